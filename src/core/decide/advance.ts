import { isUpdateOf } from '../assets/condition.js';
import { assetsIn } from '../state/links.js';
import { consumeQueue } from '../assets/events.js';
import { isStep, isTrivial } from '../graph/step-kinds.js';
import { isDue } from '../graph/tries.js';
import { isFinal } from '../graph/trigger-rules.js';
import { groupBy } from '../group-by.js';
import { Lease } from '../leases/lease.js';
import { openRequests } from '../requests/closing.js';
import { checkDeadlines } from '../runs/callbacks.js';
import { awaitsChange, applyChanges } from '../runs/changes.js';
import { enforceTimeout, finishIfDone, hasEnded, startRun } from '../runs/lifecycle.js';
import { byAge, isPaused, roomForRuns, runsToStart } from '../runs/queue.js';
import { restBusyDags } from '../runs/ration.js';
import { renewApprovals } from '../runs/restart.js';
import { createTimedRuns } from '../runs/timed.js';
import { BUDGET_BYTES, MB } from '../state/budgets.js';
import { blockingPast, livePast } from '../state/past.js';
import { awaitsParse } from '../state/python.js';
import { runName } from '../state/run-keys.js';
import type { HumanRequest, Run } from '../state/run.js';
import type { TaskInstance } from '../state/task-instance.js';
import { beginStep } from '../steps/begin.js';
import { checkRequest } from '../steps/human.js';
import { checkWait } from '../steps/waits.js';
import { addNotice, NOTICE_LIFE_MS } from '../world/notices.js';
import type { World } from '../world/world.js';

/** Runs that must follow each other take a pass each. The last passes are for what is left once their DAGs rest. */
export const PASSES = { untilRest: 150, most: 200 };

export interface ReadyStep {
  run: Run;
  instance: TaskInstance;
}

/** Wakes the DAGs that are due. Each gets its record, and loses the queued events that it no longer listens to. */
export function registerDags(world: World): void {
  const { ledger, nowMs } = world;
  ledger.wakeDue(nowMs);
  for (const live of ledger.awakeDags()) {
    const dag = ledger.definition(live.id)?.dag;
    if (live.record && (live.record.restsUntilMs ?? Infinity) <= nowMs) {
      delete live.record.restsUntilMs;
      world.rationed.add(live.id);
    }
    if (!dag) continue;
    live.record ??= { id: dag.id, paused: dag.pausedAtCreation, firstSeenMs: nowMs, assetQueue: [], durations: [] };
    const refs = assetsIn(dag.assetCondition);
    live.record.assetQueue = live.record.assetQueue.filter((event) => refs.some((ref) => isUpdateOf(ref, event)));
  }
}

/**
 * Does all that is due, until nothing more follows. Gives the steps that can begin once their
 * templates are rendered. `isHeardOut` says that every answer written so far has been counted.
 */
export function advance(
  world: World,
  isHeardOut: (request: HumanRequest) => boolean,
  concerns: (dagId: string) => boolean = () => true,
): ReadyStep[] {
  const { ledger } = world;
  for (let pass = 1; ; pass++) {
    const awake = ledger.awakeDags().length;
    createAndStartRuns(world, concerns);
    const runs = ledger.awakeRuns();
    const ready: ReadyStep[] = [];
    let moved = false;
    for (const run of runs.filter((each) => !hasEnded(each) && concerns(each.dagId))) {
      if (advanceRun(world, run, isHeardOut, ready)) moved = true;
    }
    ledger.wakeWatchers(new Set(world.touchedRuns().map(({ dagId }) => dagId)));
    if (ledger.awakeDags().length > awake || ledger.awakeRuns().length > runs.length) moved = true;
    if (pass === PASSES.untilRest) restBusyDags(world);
    if (moved && pass < PASSES.most) continue;
    world.isUnsettled ||= moved;
    return ready;
  }
}

function waitsForPast(world: World, run: Run, taskId: string): boolean {
  return world.graph(run).topology.task(taskId).dependsOnPast && blockingPast(world.ledger, run, taskId) !== undefined;
}

export function isHeldBack(world: World, run: Run, taskId: string): boolean {
  return waitsForPast(world, run, taskId) || awaitsChange(world.graph(run), taskId);
}

/** Moves finished runs to history, once nothing refers to them. */
export function archiveFinished(world: World): void {
  const { workloads, outbox } = world.state;
  const runs = world.ledger.awakeRuns();
  const inUse = [...workloads, ...outbox.flatMap(({ effect }) => ('run' in effect ? [effect.run] : []))];
  const names = new Set(inUse.map(runName));
  world.ledger.archive(runs.filter((run) => hasEnded(run) && run.callbacks.length === 0 && !names.has(runName(run))));
}

function createAndStartRuns(world: World, concerns: (dagId: string) => boolean): void {
  const { ledger } = world;
  for (const { id, record, runs } of ledger.awakeDags()) {
    const definition = ledger.definition(id);
    if (!definition || !concerns(id) || definition.broken || record?.paused || awaitsParse(ledger, id)) continue;
    let room = roomForRuns(definition.dag, runs);
    if (consumeQueue(world, definition, () => room)) room -= 1;
    if (world.platform.createsTimedRuns) createTimedRuns(world, definition, room);
  }
  for (const [dagId, runs] of groupBy(ledger.awakeRuns(), (run) => run.dagId)) {
    if (!concerns(dagId)) continue;
    for (const run of runs) {
      if ((run.heldUntilMs ?? Infinity) > world.nowMs) continue;
      delete run.heldUntilMs;
      world.touch(run);
    }
    makeWayForPast(world, runs);
    for (const run of withinBudget(world, runs, runsToStart(ledger, runs))) startRun(world, run);
  }
}

/** Past its budget a DAG starts only a run that is older than all that are running, since they may wait for that one. */
function withinBudget(world: World, runs: [Run, ...Run[]], starting: Run[]): Run[] {
  const { dagId } = runs[0];
  if (starting.length === 0 || !world.ledger.isOverBudget(dagId, 'running')) return starting;
  const text = `The running runs of ${dagId} hold over ${BUDGET_BYTES.dag / MB} MB of state, so its queued runs wait.`;
  const remedy = 'They start as the others end. To see what those wait for:';
  if (!world.state.notices?.some((notice) => notice.text === text && notice.atMs > world.nowMs - NOTICE_LIFE_MS))
    addNotice(world, { kind: 'stalled', dagId, text, remedy, command: ['status', dagId] });
  return starting
    .slice(0, 1)
    .filter((run) => runs.every((other) => other.state !== 'running' || byAge(run, other) < 0));
}

/** A run that only waits for an earlier one, which has no room to start, gives up its place. Or neither would end. */
function makeWayForPast(world: World, runs: [Run, ...Run[]]): void {
  const { ledger } = world;
  if (!runs.some(({ state }) => state === 'queued') || runsToStart(ledger, runs).length > 0) return;
  const stuck = runs.find((run) => {
    if (run.state !== 'running' || run.stopping || world.workloadsOf(run).length > 0) return false;
    const open = run.instances.filter(({ state }) => state !== 'none' && !isFinal(state));
    const taskIds = [...new Set(open.map(({ taskId }) => taskId))];
    if (open.some(({ state }) => state !== 'scheduled') || !taskIds.every((id) => waitsForPast(world, run, id)))
      return false;
    const pasts = taskIds.flatMap((id) => livePast(ledger, run, id) ?? []);
    return pasts.some((past) => past.state === 'queued' && !isPaused(ledger, past));
  });
  if (!stuck) return;
  stuck.state = 'queued';
  delete stuck.startMs;
  world.touch(stuck);
}

/** Says whether anything ended, which another run may be waiting for. */
function advanceRun(
  world: World,
  run: Run,
  isHeardOut: (request: HumanRequest) => boolean,
  ready: ReadyStep[],
): boolean {
  // A run may have made way for an earlier one just as the job that a change waited for ended.
  applyChanges(world, run);
  if (run.state === 'queued') {
    checkDeadlines(world, run);
    return run.stopping !== undefined && finishIfDone(world, run);
  }
  const graph = world.graph(run);
  let moved = graph.propagate().length > 0;
  // A list that has grown can put work behind an approval long after the clear.
  if (renewApprovals(world, run)) moved = true;
  enforceTimeout(world, run);
  if (!run.stopping) {
    for (const instance of run.instances) if (instance.wait && checkWait(world, run, instance)) moved = true;
    for (const request of openRequests(run)) if (checkRequest(world, run, request, isHeardOut(request))) moved = true;
    if (!isPaused(world.ledger, run) && passSteps(world, run, ready)) moved = true;
  }
  graph.propagate();
  checkDeadlines(world, run);
  return finishIfDone(world, run) || moved;
}

function passSteps(world: World, run: Run, ready: ReadyStep[]): boolean {
  const graph = world.graph(run);
  const isDueStep = (instance: TaskInstance): boolean =>
    instance.wait?.kind === 'new_run' || (isDue(instance, world.nowMs) && isStep(graph.taskOf(instance)));
  const queue = run.instances.filter(isDueStep);
  if (queue.length === 0) return false;
  const lease = new Lease(world.workloadsOf(run));
  let moved = false;
  for (const instance of queue) {
    if (lease.has(instance) || isHeldBack(world, run, instance.taskId)) continue;
    if (!isTrivial(graph.taskOf(instance))) {
      ready.push({ run, instance });
      continue;
    }
    beginStep(world, run, instance, {});
    queue.push(...graph.propagate().filter(isDueStep));
    moved = true;
  }
  return moved;
}
