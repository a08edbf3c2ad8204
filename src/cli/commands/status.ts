import { commandLine } from '../../control/command-line.js';
import { whyQueued, whyWaiting } from '../../control/see/explain.js';
import { troublesOf } from '../../control/see/troubles.js';
import { nextRunMs } from '../../control/see/views/overview.js';
import { scheduleText } from '../../control/see/views/schedule.js';
import { knownDags } from '../../control/see/views/source.js';
import { awaitedAssets } from '../../core/assets/condition.js';
import { instanceName } from '../../core/graph/instances.js';
import type { Ledger } from '../../core/state/ledger.js';
import { runName } from '../../core/state/run-keys.js';
import type { Run } from '../../core/state/run.js';
import type { TaskInstance } from '../../core/state/task-instance.js';
import { Followers } from '../../local/followers.js';
import { formatProblem } from '../../model/catalog/problems.js';
import type { Dag } from '../../model/dag/dag.js';
import { plural } from '../../model/words.js';
import { inspect, knownDag, knownRun, type Inspected, type InspectOptions } from '../common/inspect.js';
import { describePending, pendingRequests, requestJson } from '../common/requests.js';
import { runJson, runSummaryJson, tryOpen, describeFailedCallbacks } from '../common/run-json.js';
import { errorsOf } from '../common/select.js';
import { troublesJson, describeTroubles } from '../common/troubles.js';
import { present } from '../terminal/output.js';
import { elapsed, indent, isoTime, oneLine, table, type Cell } from '../terminal/text.js';
import { showRequests } from './status-requests.js';

export interface StatusOptions extends InspectOptions {
  runId?: string;
  pending?: boolean;
  answered?: boolean;
  limit: number;
}

const REASONS_SHOWN_PER_RUN = 5;

export async function status(dagId: string | undefined, options: StatusOptions): Promise<void> {
  const inspected = await inspect(options);
  const dag = dagId === undefined ? undefined : knownDag(inspected.ledger, dagId);
  if (options.pending || options.answered) showRequests(inspected.ledger, dag, options);
  else if (dag) await showDag(inspected, dag, options);
  else showAll(inspected, options);
}

function showAll(inspected: Inspected, options: StatusOptions): void {
  const { ledger } = inspected;
  const dags = knownDags(ledger).map((dag) => ({
    dag,
    facts: dagFacts(ledger, dag, options),
    last: ledger.runs(dag.id)[0],
  }));
  const live = ledger.allLiveRuns().map((run) => ({ run, reasons: reasonsOf(inspected, run) }));
  const errors = errorsOf({ problems: ledger.catalog?.problems ?? [] });
  const troubles = troublesOf(ledger, Date.now());
  const value = {
    dags: dags.map(({ facts, last }) => ({ ...facts, last_run: last ? runSummaryJson(last) : null })),
    runs: live.map(({ run, reasons }) => ({ ...runSummaryJson(run), reasons })),
    errors: errors.map(formatProblem),
    notices: troublesJson(troubles, options.repo),
  };
  present(options, value, () => {
    const rows = dags.map(({ dag, facts, last }) => [
      dag.id + (facts.paused ? ' (paused)' : ''),
      oneLine(facts.schedule, 40),
      last?.state,
      isoTime(last && wholeSeconds(last.startMs ?? last.runAfterMs)),
      facts.next_run,
    ]);
    return paragraphs([
      rows.length > 0 ? table(['DAG', 'SCHEDULE', 'LAST RUN', 'STARTED', 'NEXT RUN'], rows) : 'There are no DAGs.',
      ...live.map(({ run, reasons }) => {
        const more = reasons.length - REASONS_SHOWN_PER_RUN;
        const lines = [...reasons.slice(0, REASONS_SHOWN_PER_RUN), ...(more > 0 ? [`… and ${more} more`] : [])];
        return [`${runName(run)} is ${run.state}`, ...lines.map((line) => indent(line))].join('\n');
      }),
      describeTroubles(troubles, options.repo),
      errors.length > 0 && `${plural(errors.length, 'error')} in DAG files:\n${indent(value.errors.join('\n'))}`,
    ]);
  });
}

async function showDag(inspected: Inspected, dag: Dag, options: StatusOptions): Promise<void> {
  const { store, ledger } = inspected;
  const facts = dagFacts(ledger, dag, options);
  const runs = ledger.runs(dag.id).slice(0, options.limit);
  const run = runs.length > 0 || options.runId !== undefined ? knownRun(ledger, dag.id, options.runId) : undefined;
  const details = options.json &&
    run && {
      ...(await runJson(store, ledger, run)),
      requests: run.requests.map((request) => requestJson({ run, request })),
    };
  const taskRows =
    !options.json && run && (await Promise.all(run.instances.map((instance) => taskRow(inspected, run, instance))));

  const troubles = troublesOf(ledger, Date.now()).filter(({ dagId }) => dagId === dag.id);
  const callbacks = !options.json && run ? await describeFailedCallbacks(store, run) : [];
  present(
    options,
    { ...facts, runs: runs.map(runSummaryJson), run: details ?? null, notices: troublesJson(troubles, options.repo) },
    () => {
      const runRows = runs.map((one) => [
        one.runId,
        one.state,
        isoTime(one.logicalMs),
        elapsed(one.startMs, one.endMs),
      ]);
      const heading = [
        `${dag.id}${facts.paused ? ' (paused)' : ''}  ${dag.file}`,
        `Schedule: ${facts.schedule}`,
        facts.next_run && `Next run: ${facts.next_run}`,
        facts.awaited_assets.length > 0 && `Waits for: ${facts.awaited_assets.join(', ')}`,
      ];
      return paragraphs([
        heading.filter(Boolean).join('\n'),
        run ? table(['RUN', 'STATE', 'LOGICAL DATE', 'TOOK'], runRows) : 'It has no run yet.',
        run && [`${run.runId}: ${run.state}.`, ...runReasons(inspected, run)].join(' '),
        taskRows && table(['TASK', 'STATE', 'TRIES', 'TOOK', 'WHY'], taskRows),
        ...callbacks,
        ...pendingRequests(run ? [run] : []).map((asked) => describePending(asked, options.repo)),
        describeTroubles(troubles, options.repo),
      ]);
    },
  );
}

interface DagFacts {
  dag_id: string;
  file: string;
  team: string | null;
  paused: boolean;
  schedule: string;
  next_run: string | null;
  awaited_assets: string[];
}

function dagFacts(ledger: Ledger, dag: Dag, { repo }: StatusOptions): DagFacts {
  const paused = ledger.record(dag.id)?.paused ?? dag.pausedAtCreation;
  return {
    dag_id: dag.id,
    file: dag.file,
    team: dag.team ?? null,
    paused,
    schedule: scheduleText(dag),
    next_run: paused ? null : isoTime(nextRunMs({ ledger, repo, nowMs: Date.now() }, dag)),
    awaited_assets: awaitedAssets(ledger, dag.id).map(({ name }) => name),
  };
}

async function taskRow({ store, ledger }: Inspected, run: Run, instance: TaskInstance): Promise<Cell[]> {
  const lastTry = instance.tries?.at(-1);
  const error = instance.state === 'failed' ? await tryOpen(store, run, lastTry?.error) : undefined;
  const why = whyWaiting(ledger, run, instance, Date.now()) ?? instance.note ?? error ?? '';
  const name = instanceName(instance) + (instance.label === undefined ? '' : ` ${instance.label}`);
  return [name, instance.state, instance.tryNumber, elapsed(lastTry?.startMs, lastTry?.endMs), oneLine(why, 160)];
}

/** Tasks that only wait for their upstream are left out: the cause lies before them. */
function reasonsOf(inspected: Inspected, run: Run): string[] {
  const nowMs = Date.now();
  const ofTasks = run.instances.flatMap((instance) => {
    if (instance.state === 'running') return `${instanceName(instance)}: running`;
    const why = instance.state === 'none' ? undefined : whyWaiting(inspected.ledger, run, instance, nowMs);
    return why === undefined ? [] : `${instanceName(instance)}: ${why}`;
  });
  return [...runReasons(inspected, run), ...ofTasks];
}

function runReasons({ store, ledger }: Inspected, run: Run): string[] {
  const isLeft = store.local && ledger.liveRun(run) && !new Followers(store.local.folder).other(run.cause.origin);
  const resume = commandLine('run', run.dagId, '--resume', '--run-id', run.runId);
  return [
    run.state === 'queued' ? whyQueued(ledger, run) : run.note,
    isLeft && pendingRequests([run]).length === 0 ? `No process is running it. To carry it on: ${resume}` : undefined,
  ].filter((reason) => reason !== undefined);
}

function wholeSeconds(ms: number): number {
  return ms - (ms % 1000);
}

function paragraphs(texts: (string | false | undefined)[]): string {
  return texts.filter(Boolean).join('\n\n');
}
