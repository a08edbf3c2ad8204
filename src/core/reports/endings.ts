// What becomes of leased work when its runner has ended.
import { closeTry, finishTry, isBetweenParts, isDue } from '../graph/tries.js';
import { isFinal } from '../graph/trigger-rules.js';
import { Lease } from '../leases/lease.js';
import { releaseWorkload } from '../leases/release.js';
import { queueCallback, queueTaskCallback, recordFailedCallback, callbackName } from '../runs/callbacks.js';
import { enforceTimeout, failInstance } from '../runs/lifecycle.js';
import type { Run, PendingCallback } from '../state/run.js';
import type { TaskInstance } from '../state/task-instance.js';
import type { Workload } from '../state/workload.js';
import type { World } from '../world/world.js';

const MAX_CALLBACK_LOSSES = 2;
/** Allows for runners whose clocks differ. */
const RUNNER_CLOCKS_MS = 60_000;

/** After a final report. What the worker did not start is simply free again. */
export function completeWorkload(world: World, run: Run, workload: Workload): void {
  releaseWorkload(world, workload);
  carryOverCallbacks(world, run, workload, 'Its job was stopped.');
  enforceTimeout(world, run);
  if (run.stopping) return;
  const graph = world.graph(run);
  for (const instance of new Lease([workload]).instances(graph).filter(({ state }) => state === 'running')) {
    if (isStopped(workload, instance)) {
      closeTry(instance, 'failed', world.nowMs, 'Stopped, because it was cleared or failed by hand.');
      graph.setState(instance, 'scheduled');
    } else if (workload.revoked.length > 0) {
      closeTry(instance, 'lost', world.nowMs, 'Stopped because another task in its job was cleared or failed.');
      repeatAfterLoss(world, run, instance, 'Its job was stopped.');
    } else {
      const error = 'Its job was cancelled, or ran out of time.';
      queueTaskCallback(world, run, instance, finishTry(graph, instance, { kind: 'failed', error }, world.nowMs));
    }
  }
}

/** The runner ended with no final report, so any leased task that it had not reported may have run. */
export function loseWorkload(world: World, run: Run, workload: Workload, reason: string): void {
  releaseWorkload(world, workload);
  carryOverCallbacks(world, run, workload, reason);
  const graph = world.graph(run);
  const open = new Lease([workload]).instances(graph).filter((instance) => {
    return !isFinal(instance.state) || workload.revoked.includes(instance.taskId);
  });
  for (const instance of open) {
    const wasUnderWay = instance.state === 'running' || isDue(instance, world.nowMs);
    const { resume } = instance;
    if (!workload.gate) retireTryNumbers(world, run, workload, instance, wasUnderWay ? reason : undefined);
    if (!wasUnderWay || run.stopping) continue;
    if (isStopped(workload, instance)) graph.setState(instance, 'scheduled');
    else repeatAfterLoss(world, run, instance, reason);
    // The next try goes on from the deferral, or it would submit the work that it waits for a second time.
    if (resume && instance.state === 'scheduled') instance.resume = resume;
  }
}

/** Like a loss, but another job would fare no better. */
export function abandonWorkload(world: World, run: Run, workload: Workload, reason: string): void {
  for (const instance of new Lease([workload]).instances(world.graph(run))) {
    if (!isFinal(instance.state)) retireTryNumbers(world, run, workload, instance, undefined);
  }
  refuseWorkload(world, run, workload, reason);
}

function isStopped({ recall, revoked }: Workload, instance: TaskInstance): boolean {
  return revoked.includes(instance.taskId) || new Lease([{ lease: recall?.stop ?? [] }]).has(instance);
}

function repeatAfterLoss(world: World, run: Run, instance: TaskInstance, reason: string): void {
  const graph = world.graph(run);
  instance.losses = (instance.losses ?? 0) + 1;
  if (instance.losses <= graph.taskOf(instance).retry.retriesOnLoss) graph.setState(instance, 'scheduled');
  else failInstance(world, run, instance, `${reason} It is not started again, because retries_on_loss is used up.`);
}

/** The workload cannot run, however often it is tried. Nothing in it has started. */
export function refuseWorkload(world: World, run: Run, workload: Workload, reason: string): void {
  releaseWorkload(world, workload);
  // Its run has not started, and meets the refusal for itself when it does.
  if (workload.follows !== undefined) return;
  world.audit({ actor: 'scheduler', action: 'dispatch', target: workload.id, allowed: false, detail: reason });
  giveUpCallbacks(world, run, reason, ({ id }) => workload.callbackIds.includes(id));
  for (const instance of new Lease([workload]).instances(world.graph(run))) {
    const isHeld = instance.state !== 'none' && !isFinal(instance.state) && !workload.revoked.includes(instance.taskId);
    if (isHeld && !run.stopping) failInstance(world, run, instance, reason);
  }
}

function giveUpCallbacks(world: World, run: Run, reason: string, isLost: (callback: PendingCallback) => boolean): void {
  for (const { source } of run.callbacks.filter(isLost)) {
    recordFailedCallback(world, run, { name: callbackName(run, source), error: { plain: reason } });
  }
  run.callbacks = run.callbacks.filter((callback) => !isLost(callback));
}

function carryOverCallbacks(world: World, run: Run, workload: Workload, reason: string): void {
  for (const callback of run.callbacks) {
    if (workload.callbackIds.includes(callback.id)) callback.losses = (callback.losses ?? 0) + 1;
  }
  giveUpCallbacks(world, run, reason, ({ losses = 0 }) => losses > MAX_CALLBACK_LOSSES);
  for (const source of workload.owedCallbacks ?? []) queueCallback(world, run, source);
}

/** No try starts twice, so every number that the lost worker could have reached is passed over. */
function retireTryNumbers(
  world: World,
  run: Run,
  workload: Workload,
  instance: TaskInstance,
  reason: string | undefined,
): void {
  const { retries, delayMs } = world.graph(run).taskOf(instance).retry;
  const sinceMs = workload.runner?.sinceMs ?? workload.createdMs;
  const retriesInTime = Math.floor((world.nowMs - sinceMs + RUNNER_CLOCKS_MS) / Math.max(delayMs, 1));
  const retriesLeft = Math.max(0, retries - (instance.failures ?? 0));
  const isOpen = instance.state === 'running' || isBetweenParts(instance);
  if (!isOpen) {
    instance.tryNumber += 1;
    const unreported = {
      number: instance.tryNumber,
      state: 'running',
      startMs: sinceMs,
      runner: workload.runner,
    } as const;
    if (reason !== undefined) instance.tries = [...(instance.tries ?? []), unreported];
  }
  if (reason !== undefined) closeTry(instance, 'lost', world.nowMs, reason);
  instance.tryNumber += Math.min(retriesLeft, retriesInTime);
  world.touch(run);
}
