import type { TriggerDagAction, WaitAction } from '../../model/dag/actions.js';
import type { Dag, Task } from '../../model/dag/dag.js';
import type { JsonObject } from '../../model/json.js';
import { upcomingTimes } from '../../model/timetable/timetable.js';
import { isoTime } from '../graph/describe.js';
import type { TryResult } from '../graph/tries.js';
import { Lease } from '../leases/lease.js';
import { Refusal } from '../refusal.js';
import { clearRun } from '../runs/clear.js';
import { triggerRun, existingRun, describeExisting, passSecrets } from '../runs/create.js';
import { countRun, describeRunaway, endRing, isResting, isRunaway } from '../runs/ration.js';
import type { Ledger } from '../state/ledger.js';
import { outcomesOn, taskOutcomes } from '../state/past.js';
import { awaitsParse } from '../state/python.js';
import type { TaskOutcome } from '../state/remembered.js';
import { keyOf, runName } from '../state/run-keys.js';
import type { Run } from '../state/run.js';
import type { TaskInstance, Wait } from '../state/task-instance.js';
import { digestOfSurvey, survey } from '../graph/survey.js';
import type { World } from '../world/world.js';
import { finishStep } from './finish.js';
import { dateAsAsked } from './handover.js';
import type { Rendered } from './rendered.js';

type AwaitedStates = Pick<TriggerDagAction, 'allowedStates' | 'failedStates'>;

const SUCCESS = { kind: 'success', xcom: {} } satisfies TryResult;

/** A task may start its own team's DAGs, and those that belong to no team. */
export function mayTrigger(fromTeam: string | undefined, targetTeam: string | undefined): boolean {
  return targetTeam === undefined || targetTeam === fromTeam;
}

/** Whether a step that starts a run of this DAG is to be left for a later tick. */
export function triggerMustWait(world: World, run: Run, dagId: string): boolean {
  return awaitsParse(world.ledger, dagId) || (isResting(world, dagId) && !isRunaway(world, run, dagId, 'trigger'));
}

export function beginTrigger(
  world: World,
  run: Run,
  instance: TaskInstance,
  action: Pick<TriggerDagAction, 'dagId' | 'wait' | 'ifExists' | keyof AwaitedStates>,
  { dagId = action.dagId, runId, atMs, conf, secrets, handover }: Rendered,
): void {
  const finish = (result: TryResult): void => finishStep(world, run, instance, result);
  try {
    const { team } = world.ledger.definition(dagId)?.dag ?? {};
    if (!mayTrigger(run.team, team))
      throw new Refusal(`${dagId} belongs to the team ${team}. Use an asset to reach it.`);
    const existing = existingRun(world.ledger, { dagId, runId, logicalMs: atMs });
    if (existing && action.ifExists === 'skip') return finish({ kind: 'skipped' });
    if (existing && action.ifExists === 'fail')
      return finish({ kind: 'failed', error: describeExisting(existing), final: true });
    if (existing && (existing.run ? existing.run.team : team) !== run.team) {
      throw new Refusal(`Only its own team may reset a run of ${dagId}.`);
    }
    if (isRunaway(world, run, dagId, 'trigger')) {
      endRing(world, run, dagId);
      return finish({ kind: 'failed', error: describeRunaway(dagId), final: true });
    }
    // As in Airflow, a date without an id names the run.
    const id = runId ?? (atMs === undefined ? undefined : `manual__${isoTime(atMs)}`);
    const child = existing?.run
      ? clearRun(world, existing.run, { taskIds: [], downstream: false, onlyFailed: false }, run.cause).run
      : triggerRun(world, { dagId, runId: id, logicalMs: atMs, conf }, run.cause);
    countRun(world, child, run);
    if (!existing?.run) {
      passSecrets(child, secrets);
      if (handover) dateAsAsked(child, world.ledger.dagOf(child), handover);
    }
    const task = world.graph(run).taskOf(instance);
    if (!action.wait) return finish({ kind: 'success', xcom: xcomAbout(child, world.graph(run).dag, task) });
    const { allowedStates, failedStates } = action;
    const states = task.action.kind === 'operator' ? { allowedStates, failedStates } : undefined;
    defer(world, run, instance, { kind: 'run', run: keyOf(child), states }, task.timeoutMs);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    finish({ kind: 'failed', error: error.message });
  }
}

export function beginWait(
  world: World,
  run: Run,
  instance: TaskInstance,
  action: WaitAction,
  rendered: Rendered,
): void {
  const { target } = action;
  const intervalEndMs = run.dataInterval?.endMs ?? run.runAfterMs;
  if (action.latestOnly) {
    const { dag, topology } = world.graph(run);
    const [nextMs = Infinity] = upcomingTimes({ ...dag, endMs: undefined }, intervalEndMs, 1);
    const isLatest = run.type === 'manual' || world.nowMs <= nextMs;
    return finishStep(world, run, instance, {
      ...SUCCESS,
      returned: isLatest ? topology.downstream(instance.taskId) : [],
    });
  }
  const timeoutMs = Math.min(action.timeoutMs, world.graph(run).taskOf(instance).timeoutMs ?? Infinity);
  if (target.kind === 'dag') {
    // The date that Airflow 2 gives a run of assets is no other run's.
    const isDated = run.type !== 'asset_triggered';
    const logicalMs = isDated && run.logicalMs !== undefined ? run.logicalMs - target.deltaMs : undefined;
    return defer(world, run, instance, { kind: 'dag', dagId: rendered.dagId ?? target.dagId, logicalMs }, timeoutMs);
  }
  const untilMs =
    target.kind === 'time'
      ? (rendered.atMs ?? world.nowMs)
      : (target.from === 'start' ? world.nowMs : intervalEndMs) + target.durationMs;
  defer(world, run, instance, { kind: 'time', untilMs }, timeoutMs);
}

/** Ends the wait if it is over, and says whether it did. */
export function checkWait(world: World, run: Run, instance: TaskInstance): boolean {
  const task = world.graph(run).taskOf(instance);
  const { action } = task;
  const { wait } = instance;
  if (!wait || wait.kind === 'new_run') return false;
  if (wait.kind === 'change') return wakeOnChange(world, run, instance, wait);
  const timeoutAtMs = wait.timeoutAtMs ?? Infinity;
  let result: TryResult | undefined;
  if (wait.kind === 'time') result = wait.untilMs <= Math.min(world.nowMs, timeoutAtMs) ? SUCCESS : undefined;
  else if (wait.kind === 'run') result = childResult(world.ledger, wait, world.graph(run).dag, task);
  else if (action.kind === 'wait_for') result = otherDagResult(world.ledger, wait, action);

  if (!result && timeoutAtMs <= world.nowMs) {
    result = {
      kind: 'failed',
      error: `The wait timed out at ${isoTime(timeoutAtMs)}.`,
      final: action.kind === 'wait_for',
    };
  }
  if (result?.kind === 'failed' && action.kind === 'wait_for' && action.softFail) result = { kind: 'skipped' };
  if (result) finishStep(world, run, instance, result);
  return result !== undefined;
}

function defer(world: World, run: Run, instance: TaskInstance, wait: Wait, timeoutMs: number | undefined): void {
  instance.wait = { ...wait, timeoutAtMs: timeoutMs === undefined ? undefined : world.nowMs + timeoutMs };
  world.graph(run).setState(instance, 'deferred');
}

/** The operator itself judges the new answer, or its timeout. */
function wakeOnChange(world: World, run: Run, instance: TaskInstance, wait: Wait & { kind: 'change' }): boolean {
  const hasChanged = wait.asked.some((asked) => digestOfSurvey(survey(world.ledger, asked.survey)) !== asked.digest);
  if (!hasChanged && (wait.timeoutAtMs ?? Infinity) > world.nowMs) return false;
  // A worker's later reports repeat this wait, so it stands until that job has ended.
  if (new Lease(world.workloadsOf(run)).has(instance)) return false;
  delete instance.wait;
  instance.dueMs = world.nowMs;
  world.touch(run);
  return true;
}

/** An operator has pushed this already, among XComs that the core cannot open. */
function xcomAbout({ runId, logicalMs }: Run, { airflow2 }: Dag, { action }: Task): JsonObject {
  if (action.kind === 'operator') return {};
  return { trigger_run_id: runId, ...(airflow2 && { trigger_logical_date_iso: isoTime(logicalMs) }) };
}

function childResult(ledger: Ledger, wait: Wait & { kind: 'run' }, dag: Dag, task: Task): TryResult | undefined {
  const states: AwaitedStates | undefined = task.action.kind === 'trigger_dag' ? task.action : wait.states;
  const child = ledger.run(wait.run);
  const name = runName(wait.run);
  if (!child) return { kind: 'failed', error: `The run ${name} no longer exists.` };
  const xcom = xcomAbout(child, dag, task);
  if (states?.failedStates.includes(child.state)) {
    return { kind: 'failed', error: `The run ${name} ended as ${child.state}.`, xcom };
  }
  return states?.allowedStates.includes(child.state) ? { kind: 'success', xcom } : undefined;
}

/** A run with no logical date waits for the other DAG's latest run. */
function otherDagResult(ledger: Ledger, wait: Wait & { kind: 'dag' }, { target }: WaitAction): TryResult | undefined {
  const { dagId, logicalMs } = wait;
  const [dated] = logicalMs === undefined ? ledger.runs(dagId) : outcomesOn(ledger, dagId, logicalMs);
  if (!dated || target.kind !== 'dag') return undefined;
  const { taskIds, groupId } = target;
  const all = taskIds.length > 0 || groupId !== undefined ? taskOutcomes(ledger, dagId, dated) : undefined;
  if (all?.length === 0) return undefined;
  const isMember = ({ groups }: TaskOutcome): boolean => groupId !== undefined && groups.includes(groupId);
  const tasks = all?.filter((task) => taskIds.includes(task.id) || isMember(task));
  const missing =
    tasks &&
    (taskIds.find((id) => !tasks.some((task) => task.id === id)) ?? (tasks.some(isMember) ? undefined : groupId));
  if (missing !== undefined) return { kind: 'failed', error: `${dagId} has no "${missing}".`, final: true };
  const states: string[] = tasks?.flatMap((task) => task.states) ?? [dated.state];
  const failed = states.find((state) => target.failedStates.includes(state));
  if (failed)
    return {
      kind: 'failed',
      error: `What it waits for in ${dagId} ${dated.runId ?? isoTime(logicalMs)} is ${failed}.`,
    };
  if (states.some((state) => target.skippedStates.includes(state))) return { kind: 'skipped' };
  return states.every((state) => target.allowedStates.includes(state)) ? SUCCESS : undefined;
}
