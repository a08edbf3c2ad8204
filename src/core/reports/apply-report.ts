// A report is replayed through the run's graph, so a worker can claim only what the graph would have let it do.
import type { Task } from '../../model/dag/dag.js';
import { own } from '../../model/json.js';
import { emissionOf, type Emission } from '../assets/events.js';
import { mayEmit } from '../assets/outlets.js';
import { carriersOf } from '../graph/carriers.js';
import { decisionFromSkips } from '../graph/decisions.js';
import { instanceName } from '../graph/instances.js';
import { MAX_NOTE_BYTES } from '../graph/parking.js';
import type { RunGraph } from '../graph/run-graph.js';
import { KEPT_TRIES, type OutcomeEvent } from '../graph/tries.js';
import { isFinal } from '../graph/trigger-rules.js';
import { Lease } from '../leases/lease.js';
import { type Report, type ReportedInstance, MAX_PASSED_SECRETS } from '../report-format.js';
import { recordFailedCallback } from '../runs/callbacks.js';
import type { ArtifactPin, Private } from '../state/references.js';
import type { Run } from '../state/run.js';
import type { TaskInstance, Try } from '../state/task-instance.js';
import type { Workload } from '../state/workload.js';
import type { World } from '../world/world.js';

/** Sealed values up to this length are copied into state, and outlive the artifact. */
export const INLINE_LENGTH = 3000;
/** Holds the longest error that a worker keeps, were every character of it escaped. */
const INLINE_ERROR_LENGTH = 9000;
/** Sealing makes a value a third longer. */
const INLINE_NOTE_LENGTH = 2 * MAX_NOTE_BYTES;

export interface Applied {
  emissions: Emission[];
  /** Parts of the report that were left out, and why. */
  refused: string[];
}

export function applyReport(world: World, run: Run, workload: Workload, report: Report, pin: ArtifactPin): Applied {
  const applied: Applied = { emissions: [], refused: [] };
  if (report.sequence <= workload.applied.sequence) return applied;
  workload.applied.sequence = report.sequence;
  const done = new Set(report.callbacksDone.filter((id) => workload.callbackIds.includes(id)));
  run.callbacks = run.callbacks.filter(({ id }) => !done.has(id));

  for (const { name, error } of report.failedCallbacks?.slice(workload.applied.failedCallbacks) ?? []) {
    recordFailedCallback(world, run, {
      name,
      error: storedValue(report, pin, error, INLINE_ERROR_LENGTH),
      runner: workload.runner,
    });
    workload.applied.failedCallbacks = (workload.applied.failedCallbacks ?? 0) + 1;
  }

  const known = new Set(run.passedSecrets?.map((secret) => ('sealed' in secret ? secret.sealed : '')));
  for (const entry of report.passedSecrets ?? []) {
    const secret = storedValue<string>(report, pin, entry, INLINE_ERROR_LENGTH);
    if (!secret || ('sealed' in secret && known.has(secret.sealed))) continue;
    run.passedSecrets = [...(run.passedSecrets ?? []), secret].slice(-MAX_PASSED_SECRETS);
  }

  const graph = world.graph(run);
  const lease = new Lease(workload.kind === 'tasks' && !workload.gate ? [workload] : []);
  for (const reported of report.instances) {
    graph.propagate();
    const instance = graph.find(reported);
    const refuse = (why: string): unknown => applied.refused.push(`${JSON.stringify(instanceName(reported))} ${why}`);
    if (!lease.has(reported)) refuse('is not in the lease');
    else if (workload.revoked.includes(reported.taskId)) keepTryNumber(graph, reported);
    else if (!instance || instance.state === 'none') refuse('was not ready to run');
    else if (reported.tryNumber < instance.tryNumber) refuse('is reported for an earlier try');
    else if (reported.state === 'deferred' && !mayDefer(graph.taskOf(instance), reported)) refuse('cannot defer');
    else if (!isFinal(instance.state)) {
      takeOver(graph, instance, reported, { report, pin, workload });
      for (const event of reported.state === 'success' ? (reported.assetEvents ?? []) : []) {
        if (mayEmit(graph.taskOf(instance), event)) applied.emissions.push(emissionOf(world, run, instance, event));
        else refuse(`has no outlet ${JSON.stringify(event.uri)}`);
      }
    }
  }
  graph.propagate();
  const owed = new Map<TaskInstance, OutcomeEvent>();
  for (const reported of report.instances) {
    const instance = graph.find(reported);
    if (instance && reported.owes && lease.has(instance)) owed.set(instance, reported.owes);
  }
  workload.owedCallbacks = [...owed].map(([{ taskId, mapIndex }, event]) => ({
    kind: 'task',
    event,
    instance: { taskId, mapIndex },
  }));
  return applied;
}

function mayDefer({ action }: Task, { wait, dueMs }: ReportedInstance): boolean {
  return action.kind === 'operator' && (wait === undefined) !== (dueMs === undefined);
}

/** The result no longer counts, but its try number must not be used again. */
function keepTryNumber(graph: RunGraph, reported: ReportedInstance): void {
  const exact = graph.find(reported);
  for (const instance of exact ? [exact] : graph.of(reported.taskId)) {
    instance.tryNumber = Math.max(instance.tryNumber, reported.tryNumber);
  }
}

function takeOver(
  graph: RunGraph,
  instance: TaskInstance,
  reported: ReportedInstance,
  { report, pin, workload }: { report: Report; pin: ArtifactPin; workload: Workload },
): void {
  const stored = <T>(entry: string | undefined, inlineLength: number): Private<T> | undefined =>
    storedValue(report, pin, entry, inlineLength);
  const { runner } = workload;
  const tries = reported.tries.map((attempt): Try => ({
    ...attempt,
    error: stored(attempt.error, INLINE_ERROR_LENGTH),
    log: stored(attempt.log, 0),
    runner: runner && { runId: runner.runId, attempt: runner.attempt, url: runner.url },
  }));
  const earlier = (instance.tries ?? []).filter(({ number }) => !tries.some((attempt) => attempt.number === number));
  const { topology } = graph;
  const task = graph.taskOf(instance);
  const decision = reported.decision ?? decisionFromSkips(topology, task, reported.skips);
  const sizes = topology.mappedKeys(instance.taskId).map((key) => [key, own(reported.sizes, key) ?? 0] as const);
  const succeeded = reported.state === 'success';
  const isDeferred = reported.state === 'deferred';

  Object.assign(instance, {
    tryNumber: reported.tryNumber,
    failures: reported.failures,
    dueMs: reported.dueMs,
    poking: reported.poking,
    wait: isDeferred ? reported.wait : undefined,
    isWatching: isDeferred ? reported.isWatching : undefined,
    resume: stored(reported.resume, INLINE_NOTE_LENGTH),
    store: stored(reported.store, INLINE_NOTE_LENGTH) ?? instance.store,
    label: reported.label,
    note: undefined,
    xcom: stored(reported.xcom, INLINE_LENGTH),
    files: succeeded && carriersOf(topology).has(task.id) ? stored(reported.files, INLINE_LENGTH) : undefined,
    sizes: succeeded && sizes.length > 0 ? Object.fromEntries(sizes) : undefined,
    decision: succeeded && task.flow ? decision : undefined,
    tries: [...earlier, ...tries].slice(-KEPT_TRIES),
  } satisfies Partial<TaskInstance>);
  graph.setState(instance, reported.state);
}

function storedValue<T>(
  report: Report,
  pin: ArtifactPin,
  entry: string | undefined,
  inlineLength: number,
): Private<T> | undefined {
  const sealed = entry === undefined ? undefined : own(report.entries, entry);
  if (entry === undefined || sealed === undefined) return undefined;
  return sealed.length <= inlineLength ? { sealed } : { artifact: pin, entry };
}
