import { stopsLoading } from '../../model/catalog/problems.js';
import type { Dag } from '../../model/dag/dag.js';
import { checkParams, paramFromText, type Params } from '../../model/dag/params.js';
import { stringifyJson } from '../../model/json-text.js';
import { own, type JsonObject } from '../../model/json.js';
import { nearest } from '../../model/suggest.js';
import { dating, manualInterval, type TimedRun } from '../../model/timetable/timetable.js';
import type { CommandOf } from '../commands.js';
import { isoTime } from '../graph/describe.js';
import { Refusal } from '../refusal.js';
import { MAX_PASSED_SECRETS } from '../report-format.js';
import { BUDGET_BYTES, MB } from '../state/budgets.js';
import type { Definition } from '../state/catalog.js';
import type { Ledger } from '../state/ledger.js';
import { outcomesOn } from '../state/past.js';
import { commitFor } from '../state/python.js';
import type { Cause, Run } from '../state/run.js';
import type { World } from '../world/world.js';

const MAX_CONF_BYTES = 64 * 1024;
const MAX_QUEUED_RUNS = 2000;
const RUN_ID = /^[A-Za-z0-9_.~:+-]+$/;
const RESERVED_RUN_ID = /^(scheduled|backfill|asset_triggered)__/;

type NewRun = Pick<Run, 'runId' | 'type' | 'runAfterMs' | 'cause'> &
  Partial<Pick<Run, 'logicalMs' | 'dataInterval' | 'conf' | 'triggeringEvents' | 'ignoresPause' | 'backfill'>>;

export function createRun(world: World, { dag, version }: Definition, fields: NewRun): Run {
  const run: Run = {
    dagId: dag.id,
    sequence: world.nextId(),
    state: 'queued',
    team: dag.team,
    dagVersion: version,
    commit: commitFor(world.ledger, dag, world.commit),
    queuedMs: world.nowMs,
    triggeringEvents: [],
    instances: [],
    requests: [],
    callbacks: [],
    settledDeadlines: [],
    clears: 0,
    ...fields,
  };
  // An edited schedule can give another date the same time.
  if (run.type !== 'manual' && world.ledger.run(run)) run.runId += `_${run.sequence}`;
  world.ledger.addRun(run);
  world.touch(run);
  return run;
}

/** Airflow 3 names a run after its time, and Airflow 2 after its logical date. */
export function timedRunId(type: 'scheduled' | 'backfill', { airflow2 }: Dag, run: TimedRun): string {
  return `${type}__${isoTime(airflow2 ? run.logicalMs : run.runAfterMs)}`;
}

/** The current definition of a DAG that can start runs. */
export function runnableDefinition(world: World, dagId: string): Definition {
  const { catalog } = world.ledger;
  const definition = world.ledger.definition(dagId);
  if (definition && !definition.broken) return definition;
  const problem = catalog?.problems.find(
    (each) => stopsLoading(each) && (each.dagId === dagId || each.file === definition?.dag.file),
  );
  if (problem) throw new Refusal(`The DAG ${dagId} does not load: ${problem.file}:${problem.line}: ${problem.message}`);
  throw unknownDag(world.ledger, dagId);
}

export function unknownDag(ledger: Ledger, dagId: string): Refusal {
  const hint = nearest(
    dagId,
    ledger.listed().map(({ id }) => id),
  );
  return new Refusal(`There is no DAG named ${JSON.stringify(dagId)}${hint ? `; did you mean "${hint}"?` : '.'}`);
}

export interface Existing {
  dagId: string;
  /** Absent when retention has dropped all but the outcome of its date. */
  run?: Run;
  /** Present when it was found by its date. */
  logicalMs?: number;
}

/** The run that a trigger would repeat: the one with its id, or as in Airflow the one with its logical date. */
export function existingRun(
  ledger: Ledger,
  { dagId, runId, logicalMs }: Omit<CommandOf<'trigger'>, 'kind'>,
): Existing | undefined {
  const named = runId === undefined ? undefined : ledger.run({ dagId, runId });
  if (named) return { dagId, run: named };
  const [dated] = logicalMs === undefined ? [] : outcomesOn(ledger, dagId, logicalMs);
  return (
    dated && {
      dagId,
      logicalMs,
      run: dated.runId === undefined ? undefined : ledger.run({ dagId, runId: dated.runId }),
    }
  );
}

export function describeExisting({ dagId, run, logicalMs }: Existing): string {
  const date = logicalMs === undefined ? '' : ` for ${isoTime(logicalMs)}`;
  return run ? `${dagId} already has a run ${run.runId}${date}.` : `${dagId} has already run${date}.`;
}

export function triggerRun(world: World, command: Omit<CommandOf<'trigger'>, 'kind'>, cause: Cause): Run {
  const definition = runnableDefinition(world, command.dagId);
  if (command.runId !== undefined && (!RUN_ID.test(command.runId) || RESERVED_RUN_ID.test(command.runId))) {
    throw new Refusal(
      'A run id holds only letters, digits and _ . ~ : + -, and does not start with scheduled__, backfill__ or asset_triggered__.',
    );
  }
  checkRoomInQueue(world, command.dagId, 1);
  const logicalMs = command.logicalMs ?? world.nowMs;
  return createRun(world, definition, {
    runId: command.runId ?? freshRunId(world, command.dagId, definition.dag.airflow2 ? logicalMs : world.nowMs),
    type: 'manual',
    logicalMs,
    dataInterval: manualInterval(dating(definition.dag), logicalMs),
    runAfterMs: world.nowMs,
    conf: checkedConf(definition.dag, command),
    cause,
  });
}

/** A new run was not granted the secrets that another run has put in its params, but it must mask them. */
export function passSecrets(run: Run, secrets: string[] = []): void {
  const conf = run.conf && 'plain' in run.conf ? stringifyJson(run.conf.plain) : '';
  const inConf = secrets.filter((secret) => conf.includes(JSON.stringify(secret).slice(1, -1)));
  if (inConf.length > 0) run.passedSecrets = inConf.slice(0, MAX_PASSED_SECRETS).map((plain) => ({ plain }));
}

export function checkRoomInQueue(world: World, dagId: string, wanted: number): void {
  if (wanted > 0 && world.ledger.isOverBudget(dagId, 'queued')) {
    throw new Refusal(
      `The queued runs of ${dagId} hold over ${BUDGET_BYTES.dag / MB} MB, which is the limit. Let some run, or cancel them.`,
    );
  }
  const queued = world.ledger.liveRunsOf(dagId).filter((run) => run.state === 'queued').length;
  if (queued + wanted <= MAX_QUEUED_RUNS) return;
  throw new Refusal(`${dagId} would have ${queued + wanted} queued runs, and the limit is ${MAX_QUEUED_RUNS}.`);
}

export function checkedConf(dag: Dag, given: { conf?: JsonObject; confText?: Record<string, string> }): Run['conf'] {
  const taskParams: Params = Object.fromEntries(dag.tasks.flatMap((task) => Object.entries(task.params)));
  const problems: string[] = [];
  const typed = Object.entries(given.confText ?? {}).flatMap(([name, text]) => {
    const result = paramFromText(own(dag.params, name) ?? own(taskParams, name), text);
    if ('value' in result) return [[name, result.value] as const];
    problems.push(`param "${name}": ${result.error}`);
    return [];
  });
  const conf = { ...given.conf, ...Object.fromEntries(typed) };
  if (stringifyJson(conf).length > MAX_CONF_BYTES)
    throw new Refusal(`A run's params may take ${MAX_CONF_BYTES} bytes.`);
  if (problems.length === 0) {
    const overridden = Object.entries(taskParams).filter(([name]) => Object.hasOwn(conf, name));
    problems.push(...checkParams({ ...Object.fromEntries(overridden), ...dag.params }, conf));
  }
  if (problems.length > 0) throw new Refusal(problems.map((problem) => `${dag.file}: ${problem}`).join('\n'));
  return Object.keys(conf).length > 0 ? { plain: conf } : undefined;
}

function freshRunId(world: World, dagId: string, atMs: number): string {
  const runId = `manual__${isoTime(atMs)}`;
  return world.ledger.run({ dagId, runId }) ? `${runId}_${world.nextId()}` : runId;
}
