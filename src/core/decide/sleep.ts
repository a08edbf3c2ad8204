// A tick looks only at the DAGs that are awake. This says what each of them needs before it may be left alone.
// To wake one for nothing costs a read. To leave one asleep stalls it, so whatever is in doubt keeps it awake.
import { nextRunAfterMs } from '../../model/timetable/timetable.js';
import { holds } from '../assets/condition.js';
import { isDue } from '../graph/tries.js';
import { groupBy } from '../group-by.js';
import { openRequests } from '../requests/closing.js';
import { hasEnded } from '../runs/lifecycle.js';
import { isPaused, roomForRuns, runsToStart } from '../runs/queue.js';
import { isResting } from '../runs/ration.js';
import type { Needs } from '../state/agenda.js';
import type { LiveDag } from '../state/layout.js';
import { awaitsParse } from '../state/python.js';
import type { Run } from '../state/run.js';
import type { Wait } from '../state/task-instance.js';
import type { Workload } from '../state/workload.js';
import type { World } from '../world/world.js';
import { isHeldBack } from './advance.js';
import { firstTimerMs } from './timers.js';

/** For a world in which all has been decided. */
export function needsIn(world: World): (dag: LiveDag) => Needs {
  const { ledger, state, nowMs } = world;
  const leases = groupBy(state.workloads, ({ dagId }) => dagId);
  return (dag) => {
    const held: Workload[] = leases.get(dag.id) ?? [];
    const timedMs = timedMsOf(world, dag);
    const watches = new Set(dag.runs.flatMap(({ instances }) => instances.flatMap(({ wait }) => watchedBy(wait))));
    const isRestless =
      world.isUnsettled ||
      held.length > 0 ||
      wantsRun(world, dag, timedMs) ||
      dag.runs.some((run) => needsEveryTick(world, run)) ||
      mayStartRun(world, dag);
    return {
      isRestless: isRestless || undefined,
      timerMs: firstTimerMs(ledger, dag, held, nowMs),
      timedMs: timedMs !== undefined && timedMs > nowMs ? timedMs : undefined,
      watches: watches.size > 0 ? [...watches].sort() : undefined,
    };
  };
}

function timedMsOf({ ledger, platform, nowMs }: World, { id, record }: LiveDag): number | undefined {
  const definition = ledger.definition(id);
  if (!platform.createsTimedRuns || !definition || definition.broken || !record || record.paused) return undefined;
  return nextRunAfterMs(definition.dag, { ...record, nowMs });
}

/** A run that lacks only room waits for one of the DAG's own to end, and whatever ends that has woken the DAG. */
function wantsRun(world: World, { id, record, runs }: LiveDag, timedMs = Infinity): boolean {
  const { ledger, nowMs } = world;
  const definition = ledger.definition(id);
  if (!definition) return false;
  if (!record || awaitsParse(ledger, id)) return true;
  if (definition.broken || record.paused || isResting(world, id) || roomForRuns(definition.dag, runs) <= 0)
    return false;
  const { assetCondition } = definition.dag;
  return timedMs <= nowMs || (assetCondition !== undefined && holds(assetCondition, record.assetQueue));
}

/** A DAG that is past its budget is the dearest to read, and stays past it until one of its runs changes. */
function mayStartRun(world: World, { id, runs: [first, ...others] }: LiveDag): boolean {
  const { ledger } = world;
  if (first === undefined || runsToStart(ledger, [first, ...others]).length === 0) return false;
  return !ledger.isOverBudget(id, 'running') || world.changedRuns().some(({ dagId }) => dagId === id);
}

/** No timer tells when a slot is free, or when someone has answered. */
function needsEveryTick(world: World, run: Run): boolean {
  if (hasEnded(run) || run.stopping || run.pendingChanges || run.callbacks.length > 0) return true;
  if (openRequests(run).length > 0) return true;
  if (run.state !== 'running' || isPaused(world.ledger, run)) return false;
  const due = run.instances.filter((instance) => instance.wait?.kind === 'new_run' || isDue(instance, world.nowMs));
  return [...new Set(due.map(({ taskId }) => taskId))].some((taskId) => !isHeldBack(world, run, taskId));
}

function watchedBy(wait: Wait | undefined): string[] {
  switch (wait?.kind) {
    case 'run':
      return [wait.run.dagId];
    case 'dag':
      return [wait.dagId];
    case 'change':
      return wait.asked.map(({ survey }) => survey.dagId);
    case 'time':
    case 'new_run':
    case undefined:
      return [];
  }
}
