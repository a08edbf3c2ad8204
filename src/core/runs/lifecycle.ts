// A run from its start to its end.
import type { Dag } from '../../model/dag/dag.js';
import { formatDuration } from '../../model/duration.js';
import type { RunGraph } from '../graph/run-graph.js';
import { closeTry } from '../graph/tries.js';
import { isFinal } from '../graph/trigger-rules.js';
import { stopWorkload } from '../leases/release.js';
import { Refusal } from '../refusal.js';
import { withdrawRequest } from '../requests/closing.js';
import { runName, keyOf } from '../state/run-keys.js';
import type { Run } from '../state/run.js';
import type { TaskInstance } from '../state/task-instance.js';
import { addNotice } from '../world/notices.js';
import type { World } from '../world/world.js';
import { queueCallback, queueTaskCallback } from './callbacks.js';

export function hasEnded({ state }: Pick<Run, 'state'>): boolean {
  return state === 'success' || state === 'failed';
}

export function startRun(world: World, run: Run): void {
  run.state = 'running';
  run.startMs = world.nowMs;
  world.touch(run);
  if (run.instances.length > 0) return;
  world.graph(run).begin();
}

export function timeoutAtMs(run: Run, dag: Dag): number | undefined {
  return run.startMs === undefined || dag.timeoutMs === undefined ? undefined : run.startMs + dag.timeoutMs;
}

export function cancelRun(world: World, run: Run): void {
  if (hasEnded(run)) throw new Refusal(`${run.runId} has already ended (${run.state}).`);
  if (!run.stopping) stopRun(world, run, 'cancelled');
}

export function failInstance(world: World, run: Run, instance: TaskInstance, reason: string): void {
  endInstance(world, run, instance, 'failed', reason);
  queueTaskCallback(world, run, instance, 'failure');
}

export function isOverdue(world: World, run: Run): boolean {
  return (timeoutAtMs(run, world.ledger.dagOf(run)) ?? Infinity) <= world.nowMs;
}

/** Stops the run if its time is up. */
export function enforceTimeout(world: World, run: Run): void {
  if (!isOverdue(world, run) || run.stopping || run.state !== 'running') return;
  if (run.instances.some(({ state }) => !isFinal(state))) stopRun(world, run, 'timed_out');
}

/** Ends the run if nothing is left to wait for, and says whether it did. */
export function finishIfDone(world: World, run: Run): boolean {
  const graph = world.graph(run);
  const open = run.instances.filter(({ state }) => !isFinal(state));
  if (open.length > 0 && !run.stopping) return false;
  // A runner that is stopping still reports what it finished.
  if (world.workloadsOf(run).some(({ kind }) => kind === 'tasks')) return false;

  const timeoutMs = graph.dag.timeoutMs ?? 0;
  const note =
    run.stopNote ??
    (run.stopping === 'cancelled' ? 'Cancelled.' : `The run timed out after ${formatDuration(timeoutMs)}.`);
  for (const instance of open) {
    const fails = run.stopping === 'cancelled' && instance.state !== 'none';
    endInstance(world, run, instance, fails ? 'failed' : 'skipped', note);
    if (!fails) instance.isCutShort = true;
  }
  const wasCutShort = open.length > 0 || !!run.stopNote || (run.stopping !== undefined && run.instances.length === 0);
  const isIncomplete = run.instances.some(({ isCutShort }) => isCutShort);
  const state = wasCutShort || isIncomplete ? 'failed' : stateFromLeaves(graph);
  if (wasCutShort) run.note = note;
  else if (isIncomplete) run.note = 'A cancel or a timeout cut tasks short. Clear with --only-failed to run them.';
  run.state = state;
  run.endMs = world.nowMs;
  world.touch(run);
  const timedOut = (wasCutShort && run.stopping === 'timed_out') || undefined;
  queueCallback(world, run, { kind: 'dag', event: state === 'success' ? 'success' : 'failure', timedOut });
  recordDurations(world, run);
  if (run.stopping !== 'cancelled' || run.stopNote) recordHealth(world, run);
  delete run.stopping;
  delete run.stopNote;
  return true;
}

function stopRun(world: World, run: Run, reason: NonNullable<Run['stopping']>): void {
  run.stopping = reason;
  if (run.pendingChanges && reason === 'timed_out') {
    const text = `${runName(run)} timed out before a clear or a failure by hand could take effect.`;
    addNotice(world, { kind: 'refused_request', ...keyOf(run), text, remedy: 'Ask again once the run has ended.' });
  }
  delete run.pendingChanges;
  world.touch(run);
  for (const instance of run.instances) withdrawRequest(world, run, instance);
  for (const workload of world.workloadsOf(run)) if (workload.kind === 'tasks') stopWorkload(world, workload);
}

function endInstance(world: World, run: Run, instance: TaskInstance, state: 'failed' | 'skipped', note: string): void {
  withdrawRequest(world, run, instance);
  closeTry(instance, state, world.nowMs);
  instance.note = note;
  world.graph(run).setState(instance, state);
}

/** A teardown is no leaf unless it says so, and the work before it then counts in its place. */
function stateFromLeaves(graph: RunGraph): 'success' | 'failed' {
  const { topology, dag } = graph;
  const counts = (id: string): boolean => topology.task(id).role !== 'teardown' || topology.task(id).failsRun === true;
  const ids = dag.tasks.map(({ id }) => id);
  const effective = ids.filter((id) => counts(id) && !topology.downstream(id).some(counts));
  const leaves = effective.length > 0 ? effective : ids.filter((id) => topology.downstream(id).length === 0);
  return leaves.some((id) => graph.tally(id).failed + graph.tally(id).upstream_failed > 0) ? 'failed' : 'success';
}

function recordDurations(world: World, run: Run): void {
  const record = world.ledger.record(run.dagId);
  if (!record) return;
  const graph = world.graph(run);
  const before = new Map(record.durations.map(({ taskId, ms }) => [taskId, ms]));
  record.durations = graph.dag.tasks.flatMap(({ id }) => {
    const lasts = graph.of(id).flatMap(({ tries }) => (tries?.at(-1)?.state === 'success' ? tries.slice(-1) : []));
    const totalMs = lasts.reduce((sum, { startMs, endMs = startMs }) => sum + endMs - startMs, 0);
    const ms = lasts.length > 0 ? Math.round(totalMs / lasts.length) : before.get(id);
    return ms === undefined ? [] : [{ taskId: id, ms }];
  });
}

function recordHealth(world: World, run: Run): void {
  const record = world.ledger.record(run.dagId);
  if (!record || run.type === 'backfill') return;
  const issue = record.failing?.issue;
  const shows = world.settings.failureIssues && world.platform.hasIssues;
  if (run.state === 'failed') {
    record.failing = { runId: run.runId, issue };
    if (shows) world.enqueue({ kind: 'show_health', dagId: run.dagId });
    return;
  }
  delete record.failing;
  if (issue !== undefined) world.enqueue({ kind: 'show_health', dagId: run.dagId, closes: issue });
}
