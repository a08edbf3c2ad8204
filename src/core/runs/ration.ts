// How many runs a DAG may get in one tick without anyone asking, and what ends DAGs that start each other for ever.
import { isStep } from '../graph/step-kinds.js';
import type { Run } from '../state/run.js';
import type { World } from '../world/world.js';

const MAX_RUNS_PER_TICK = 500;
const MAX_CHAIN_LENGTH = 100;
/** A DAG that has had this many is among those that keep a tick going. */
const BUSY_RUNS = 10;

export function isResting({ ledger, nowMs }: World, dagId: string): boolean {
  return (ledger.record(dagId)?.restsUntilMs ?? 0) > nowMs;
}

/** Of a run that a timetable, an asset or a step has made or reset. */
export function countRun(world: World, run: Run, parent?: Run): void {
  const made = (world.runsMade.get(run.dagId) ?? 0) + 1;
  world.runsMade.set(run.dagId, made);
  if (made >= MAX_RUNS_PER_TICK) rest(world, run.dagId);
  if (!parent || !isInstant(world, parent)) return void delete run.chain;
  const { dagIds = [], length = 0 } = parent.chain ?? {};
  run.chain = { dagIds: [...new Set([...dagIds, parent.dagId])].slice(-MAX_CHAIN_LENGTH), length: length + 1 };
}

/** For a tick whose passes are running out, since runs that must follow each other take one each. */
export function restBusyDags(world: World): void {
  for (const [dagId, made] of world.runsMade) if (made >= BUSY_RUNS) rest(world, dagId);
}

/** Whether one more run of the DAG would carry on a ring that has had its share. To wait would only put off the next lap. */
export function isRunaway(world: World, parent: Run | undefined, dagId: string, by: 'trigger' | 'asset'): boolean {
  if (!parent?.chain?.dagIds.includes(dagId) || !isInstant(world, parent)) return false;
  const { length } = parent.chain;
  // Runs of several steps use up a tick's passes early. A ring that does not branch is counted on while its trigger waits.
  const mayWait = by === 'trigger' && (world.runsMade.get(dagId) ?? 0) <= length + 1;
  return length >= MAX_CHAIN_LENGTH || (isResting(world, dagId) && !mayWait);
}

/** A ring that branches may have queued more runs than this tick can end. They must not multiply again after the rest. */
export function endRing(world: World, parent: Run, dagId: string): void {
  if (!isResting(world, dagId)) return;
  for (const id of new Set([parent.dagId, ...(parent.chain?.dagIds ?? [])])) {
    for (const { chain } of world.ledger.liveRunsOf(id)) if (chain) chain.length = MAX_CHAIN_LENGTH;
  }
}

/** For a tick in which all has been decided. Any run that is left waits for something, unless its step was put off. */
export function endChains({ ledger }: World, putOff: { run: Run }[]): void {
  const goesOn = new Set(putOff.map(({ run }) => run));
  for (const run of ledger.awakeRuns()) if (!goesOn.has(run)) delete run.chain;
}

export function describeRunaway(dagId: string): string {
  return `${dagId} is in a ring of runs that start each other with no work or wait between them. Such a ring ends after ${MAX_CHAIN_LENGTH} runs in a row, or ${MAX_RUNS_PER_TICK} of one DAG in a tick. Give it a condition, a task or a wait.`;
}

/** It has no task for a runner, and none of its steps has waited. */
function isInstant(world: World, run: Run): boolean {
  const graph = world.graph(run);
  return run.instances.every((instance) => {
    if (instance.state === 'skipped' || instance.state === 'upstream_failed') return true;
    const hasWaited = instance.tries?.some(({ startMs, endMs = world.nowMs }) => endMs > startMs);
    return isStep(graph.taskOf(instance)) && !hasWaited;
  });
}

function rest({ ledger, nowMs, platform }: World, dagId: string): void {
  const record = ledger.record(dagId);
  if (record) record.restsUntilMs = nowMs + platform.restMs;
}
