// Why something has not started, in a sentence, for `status` and the dashboard.
import { isoTime } from '../../core/graph/describe.js';
import { Instances, isSameInstance } from '../../core/graph/instances.js';
import { isFinal } from '../../core/graph/trigger-rules.js';
import { jobIdOf } from '../../core/leases/jobs.js';
import { Lease } from '../../core/leases/lease.js';
import { roomFor } from '../../core/plan/room.js';
import { Usage } from '../../core/plan/slots.js';
import { openRequests } from '../../core/requests/closing.js';
import { isPaused } from '../../core/runs/queue.js';
import type { Ledger } from '../../core/state/ledger.js';
import { blockingPast } from '../../core/state/past.js';
import { isSameRun } from '../../core/state/run-keys.js';
import type { HumanRequest, Run } from '../../core/state/run.js';
import type { TaskInstance, Wait } from '../../core/state/task-instance.js';
import type { Workload } from '../../core/state/workload.js';
import { votesMissing } from '../../core/steps/human.js';

const NAMES_SHOWN = 4;

interface View {
  instances: Instances;
  usage: Usage;
  held: { workload: Workload; lease: Lease }[];
}

/** Built once for a run, since each of its thousand instances may ask. */
const views = new WeakMap<Run, View>();

export function whyQueued(ledger: Ledger, run: Run): string | undefined {
  if (run.state !== 'queued') return undefined;
  if (isPaused(ledger, run)) return 'The DAG is paused.';
  if (run.heldUntilMs !== undefined) return `It was asked to start at ${isoTime(run.heldUntilMs)}.`;
  const follows = ledger.state.workloads.find((workload) => isSameRun(workload, run))?.follows;
  if (follows !== undefined) return `It has a job, and starts there when ${follows} has ended.`;
  const { maxActiveRuns } = ledger.definition(run.dagId)?.dag ?? ledger.dagOf(run);
  if (maxActiveRuns === 0) return 'No run starts while max_active_runs is 0.';
  return `Waits for another run to end: max_active_runs is ${maxActiveRuns}.`;
}

export function whyWaiting(ledger: Ledger, run: Run, instance: TaskInstance, nowMs: number): string | undefined {
  const { state, dueMs = 0, wait } = instance;
  if (isFinal(state) || state === 'running') return undefined;
  if (run.stopping) return 'The run is stopping.';
  if (run.state === 'queued') return whyQueued(ledger, run);
  const view = viewOf(ledger, run);
  if (wait) return describeWait(wait);
  if (state === 'awaiting_input') {
    const request = openRequests(run).find((each) => isSameInstance(each, instance));
    if (request?.unshown) return `Its issue could not be opened: ${request.unshown.reason}`;
    return request && describeRequest(request);
  }
  if (state === 'none') {
    const { instances } = view;
    const open = instances.topology
      .inputs(instance.taskId)
      .all.filter((id) => instances.tallyFor(instance, [id]).open > 0);
    return open.length > 0 ? `Waits for ${listed(open)}.` : 'Waits for the next tick.';
  }
  if (instance.isWatching && view.held.some(({ lease }) => lease.has(instance))) return 'Waits for its trigger.';
  if (dueMs > nowMs && state === 'deferred') return `Waits until ${isoTime(dueMs)}.`;
  if (dueMs > nowMs) return `${state === 'up_for_retry' ? 'Tries' : 'Pokes'} again at ${isoTime(dueMs)}.`;
  return whyNotStarted(ledger, run, instance, view);
}

function whyNotStarted(ledger: Ledger, run: Run, instance: TaskInstance, { instances, usage, held }: View): string {
  const workload = held.find(({ lease }) => lease.has(instance))?.workload;
  if (workload?.gate === 'waiting') return `Waits at the gate of the environment ${workload.placement.environment}.`;
  const dispatch = ledger.state.outbox.find(
    ({ effect }) => effect.kind === 'dispatch' && effect.workloadId === (workload && jobIdOf(workload)),
  );
  if (dispatch?.failure !== undefined) return `Its job cannot be dispatched: ${dispatch.failure}`;
  if (workload && !workload.gate)
    return workload.runner ? 'Its job is queued or running.' : 'Its job is being dispatched.';
  if (isPaused(ledger, run)) return 'The DAG is paused.';

  const task = instances.topology.task(instance.taskId);
  const past = task.dependsOnPast ? blockingPast(ledger, run, task.id) : undefined;
  if (past) {
    const where =
      past.runId ??
      `the run of ${isoTime(past.logicalMs)}, which has left retention. Backfill that date with --reprocess failed`;
    return `depends_on_past: waits for ${task.id} to succeed in ${where}.`;
  }
  if (run.pendingChanges) return 'Waits for a job to report, so that a clear or a failure by hand can take effect.';
  const [limit] = Object.entries(roomFor(ledger, usage, run, task)).find(([, room]) => room <= 0) ?? [];
  if (limit === 'pool')
    return `Waits for ${task.poolSlots > 1 ? `${task.poolSlots} slots` : 'a slot'} in the pool ${task.pool}.`;
  if (limit) return `Waits for another task to end, because of ${limit}.`;
  const executor = ledger.settings.executors.find(({ name }) => name === task.placement.executor);
  if (executor && usage.jobs(executor.name) >= executor.maxJobs) {
    return `The executor ${executor.name} is running its max_jobs of ${executor.maxJobs}.`;
  }
  return `Waits for the next tick, or behind a task that is first in line for the pool ${task.pool}.`;
}

function describeWait(wait: Wait): string {
  if (wait.kind === 'time') return `Waits until ${isoTime(wait.untilMs)}.`;
  if (wait.kind === 'run') return `Waits for the run ${wait.run.runId} of ${wait.run.dagId}.`;
  if (wait.kind === 'new_run') return 'Waits for the scheduler to start the run that it asked for.';
  if (wait.kind === 'change') return `Waits for ${listed([...new Set(wait.asked.map(({ survey }) => survey.dagId))])}.`;
  return `Waits for ${wait.dagId}${wait.logicalMs === undefined ? '' : ` of ${isoTime(wait.logicalMs)}`}.`;
}

function describeRequest(request: HumanRequest): string {
  const { environment, requiredApprovals, issue, deadlineMs } = request;
  const what = requiredApprovals > 1 ? `${votesMissing(request)} of ${requiredApprovals} approvals` : 'an answer';
  const where =
    environment === undefined ? (issue ? ` in issue #${issue.number}` : '') : ` from the reviewers of ${environment}`;
  return `Waits for ${what}${where}${deadlineMs === undefined ? '' : `, until ${isoTime(deadlineMs)}`}.`;
}

function listed(names: string[]): string {
  const more = names.length - NAMES_SHOWN;
  return names.slice(0, NAMES_SHOWN).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

function viewOf(ledger: Ledger, run: Run): View {
  const { workloads } = ledger.state;
  const view = views.get(run) ?? {
    instances: new Instances(run, ledger.dagOf(run)),
    usage: new Usage(workloads),
    held: workloads
      .filter((each) => isSameRun(each, run))
      .map((workload) => ({ workload, lease: new Lease([workload]) })),
  };
  views.set(run, view);
  return view;
}
