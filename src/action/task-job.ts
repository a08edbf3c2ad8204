import * as core from '@actions/core';
import { inert } from '../control/runner-text.js';
import { instanceName } from '../core/graph/instances.js';
import { jobIdOf, workloadsInJob } from '../core/leases/jobs.js';
import type { StateReader } from '../core/state/files.js';
import { Ledger } from '../core/state/ledger.js';
import type { RunKey } from '../core/state/references.js';
import { runName } from '../core/state/run-keys.js';
import type { TaskInstance } from '../core/state/task-instance.js';
import type { Workload } from '../core/state/workload.js';
import { retentionFor } from '../github/artifact-retention.js';
import { runArtifacts, uploadProblem } from '../github/worker-artifacts.js';
import { DEFAULT_JOB_MINUTES } from '../github/workflows/tick-job.js';
import { systemClock } from '../local/clock.js';
import type { JobTemplate } from '../model/catalog/settings.js';
import type { Callback } from '../model/dag/actions.js';
import { messageOf } from '../model/error-message.js';
import { TASK_KINDS } from '../tasks/registry.js';
import type { DataKeys } from '../trust/keys.js';
import type { WorkerPorts } from '../worker/ports/worker.js';
import { createSupervisor } from '../worker/supervisor.js';
import { runWorkload } from '../worker/workload/run.js';
import { runTurns, type TurnsInput } from '../worker/workload/turns.js';
import { JobLog } from './job-log.js';
import { jobCacheDir, type ThisJob } from './job.js';
import { Leftovers } from './leftovers.js';

const SLIM_RUNNER_MINUTES = 15;

export interface Work {
  workload: Workload;
  ledger: Ledger;
  keys: DataKeys;
  store: StateReader;
  /** Where the pinned commit is checked out. */
  root: string;
  startsUntilMs: number;
  signal?: AbortSignal;
}

/** Lets a `uses` task stand in for the supervisor. */
export type Adapt = (ports: WorkerPorts) => WorkerPorts;

/** A task that starts later than half-way through a job may not get to finish. */
export function startsUntilMs(jobStartMs: number, template: JobTemplate | undefined): number {
  const limit = template?.['runs-on'] === 'ubuntu-slim' ? SLIM_RUNNER_MINUTES : Infinity;
  return jobStartMs + (Math.min(limit, template?.['timeout-minutes'] ?? DEFAULT_JOB_MINUTES) * 60_000) / 2;
}

/** Runs workloads in this job, with its log, its annotations and its artifacts. */
export class TaskJob {
  readonly log = new JobLog(process.stdout);
  private readonly interruption = new AbortController();

  constructor(private readonly job: ThisJob) {
    // A cancelled job gets ten seconds, which is enough to end the tasks and report.
    for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => this.interruption.abort());
  }

  get isInterrupted(): boolean {
    return this.interruption.signal.aborted;
  }

  async run(work: Work, adapt: Adapt = (ports) => ports): Promise<void> {
    const { workload, ledger, keys } = work;
    const signal = AbortSignal.any([this.interruption.signal, ...(work.signal ? [work.signal] : [])]);
    const input = { ledger, keys, signal, limits: { startsUntilMs: work.startsUntilMs } };
    const [, ...others] = workloadsInJob(ledger.state.workloads, jobIdOf(workload));
    const workloads: TurnsInput['workloads'] = [workload, ...others];
    const needing = workloads.find((each) => needsAirflow({ ...work, workload: each }));
    if (needing) await prepareAirflow({ ...work, workload: needing }, signal);
    if (workload.jobId === undefined) {
      return this.withPorts(work, async (ports) => void (await runWorkload({ ...input, workload }, adapt(ports))));
    }
    const leftovers = new Leftovers(work.root);
    await runTurns(
      { ...input, workloads },
      {
        clock: systemClock,
        artifacts: this.artifactsFor(workloads, work),
        store: work.store,
        during: (turn, use) => this.withPorts({ ...work, workload: turn }, use),
        tidy: async (turn) => {
          const change = leftovers.remove();
          await this.log.flush();
          if (change) core.info(inert(`${runName(turn)} ${change}, so the other runs get another job.`));
          return change === undefined;
        },
      },
    );
  }

  private artifactsFor(runs: RunKey[], { ledger, store }: Work): WorkerPorts['artifacts'] {
    return runArtifacts(this.job.repository, this.job.runId, retentionFor(runs, ledger, store, systemClock));
  }

  private async withPorts(work: Work, use: (ports: WorkerPorts) => Promise<void>): Promise<void> {
    const { workload, ledger, root } = work;
    const isShared = workload.jobId !== undefined;
    const isSealed = ledger.settings.logs === 'sealed';
    const supervisor = createSupervisor(TASK_KINDS, {
      root,
      env: process.env,
      clock: systemClock,
      cacheDir: jobCacheDir(),
      isCheckout: true,
      onSecret: core.setSecret,
      hidesParams: !isSealed,
      askIdToken: core.getIDToken,
    });
    const ports: WorkerPorts = {
      clock: systemClock,
      runner: supervisor,
      artifacts: this.artifactsFor([workload], work),
      openLog: (source) => this.log.open(source, { isSealed, isShared }),
      readWorkload: watchWorkload(work.store, workload.id),
      observe: (run, instance) => annotate(ledger, run, instance, isShared),
      onFailedCallback(run, name, error) {
        core.error(`The ${name} failed${isSealed ? '.' : `: ${error}`}`, { title: run.dagId });
        process.exitCode = core.ExitCode.Failure;
      },
    };
    try {
      await use(ports);
    } finally {
      await supervisor.close();
    }
  }
}

/** For a job that does nothing else. */
export async function runAlone(job: ThisJob, work: Work, adapt?: Adapt): Promise<void> {
  const tasks = new TaskJob(job);
  await tasks.run(work, adapt);
  await tasks.log.flush();
}

/** A task whose result cannot be reported would be taken for lost, and run again. */
export async function requireUploads({ runId }: ThisJob): Promise<void> {
  const problem = await uploadProblem(runId);
  if (problem !== undefined) throw new Error(`No task was started. ${problem}`);
}

function needsAirflow({ workload, ledger }: Work): boolean {
  const run = ledger.run(workload);
  if (!run) return false;
  const dag = ledger.dagOf(run);
  const leased = new Set(workload.lease.map(({ taskId }) => taskId));
  const tasks = dag.tasks.filter(({ id }) => workload.kind === 'callbacks' || leased.has(id));
  const callbacks = [
    ...[dag, ...tasks].flatMap((each) => Object.values<Callback[] | undefined>(each.callbacks)),
    ...tasks.map(({ action }) => (action.kind === 'human' ? action.notifiers : [])),
    ...dag.deadlines.map((deadline) => deadline.callbacks),
  ].flatMap((list) => list ?? []);
  const actions = workload.kind === 'tasks' ? tasks.map(({ action }) => action) : [];
  return [...actions, ...callbacks].some(({ kind }) => kind === 'operator' || kind === 'airflow');
}

/** A failure is left for the tasks to meet, so that it is theirs to report and to retry. */
async function prepareAirflow({ root, ledger, keys, workload }: Work, signal: AbortSignal): Promise<void> {
  const [{ environmentOf }, { airflowPython }] = await Promise.all([
    import('./airflow.js'),
    import('../worker/airflow/environment.js'),
  ]);
  const environment = environmentOf(root, ledger.settings, { keys, placement: workload.placement });
  await airflowPython({ ...environment, signal }).catch((error: unknown) => core.warning(messageOf(error)));
}

function watchWorkload(store: StateReader, id: string): () => Promise<Workload | undefined> {
  let last: { revision: string; workload?: Workload } | undefined;
  return async () => {
    const snapshot = await store.read();
    if (snapshot.revision !== last?.revision) {
      last = {
        revision: snapshot.revision,
        workload: new Ledger(snapshot).state.workloads.find((each) => each.id === id),
      };
    }
    return last.workload;
  };
}

function annotate(ledger: Ledger, key: RunKey, instance: TaskInstance, isShared: boolean): void {
  const [run, last] = [ledger.run(key), instance.tries?.at(-1)];
  if (!run || !last || (instance.state !== 'failed' && instance.state !== 'up_for_retry')) return;
  const dag = ledger.dagOf(run);
  const reason =
    ledger.settings.logs !== 'sealed' && last.error && 'plain' in last.error ? `: ${last.error.plain}` : '.';
  const title = `${dag.id}.${instanceName(instance)}${isShared ? ` in ${run.runId}` : ''}`;
  const place = { title, file: dag.file, startLine: dag.tasks.find(({ id }) => id === instance.taskId)?.line };
  if (instance.state === 'up_for_retry') return core.warning(`Try ${last.number} of ${title} failed${reason}`, place);
  core.error(`${title} failed${reason}`, place);
  process.exitCode = core.ExitCode.Failure;
}
