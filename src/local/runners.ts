import type { Ledger } from '../core/state/ledger.js';
import type { ArtifactPin, RunnerRef } from '../core/state/references.js';
import type { Workload } from '../core/state/workload.js';
import type { Runners, RunnerStatus } from '../scheduler/context/ports.js';
import type { WorkerArtifacts } from '../worker/ports/worker.js';
import { endTriesOf } from '../worker/process/family.js';
import type { LocalArtifacts } from './artifacts.js';
import { isAlive, THIS_PROCESS } from './processes.js';
import { runPath } from './run-folders.js';

/** Carries one workload out, and ends it early on the signal. */
export type Execute = (workloadId: string, artifacts: WorkerArtifacts, signal: AbortSignal) => Promise<void>;

interface Lane {
  workloadId: string;
  stop: AbortController;
  status: RunnerStatus;
  ended?: Promise<void>;
}

/**
 * Runs workloads in this process. A runner's id ends in the id of its process, so any tick can tell a
 * runner that is at work elsewhere from one that is lost.
 */
export class LocalRunners implements Runners {
  private readonly lanes = new Map<string, Lane>();

  constructor(
    private readonly store: LocalArtifacts,
    private readonly execute: Execute,
    /** Called when a runner publishes a report or ends. */
    private readonly onNews: () => void,
  ) {}

  get isBusy(): boolean {
    return [...this.lanes.values()].some(({ status }) => status.phase !== 'ended');
  }

  runnerFor(workload: Workload): RunnerRef {
    return { runId: `${runPath(workload)}/${workload.id}@${THIS_PROCESS}`, attempt: 1 };
  }

  async dispatch(workload: Workload): Promise<RunnerRef> {
    const runner = this.runnerFor(workload);
    if (!this.lanes.has(runner.runId)) {
      const status = { phase: 'queued' } as const;
      this.lanes.set(runner.runId, { workloadId: workload.id, stop: new AbortController(), status });
    }
    return runner;
  }

  /** For after a tick: starts what it dispatched, and stops what state no longer wants, whichever process decided that. */
  settle(ledger: Ledger): void {
    for (const [runnerId, lane] of this.lanes) {
      const workload = ledger.state.workloads.find(({ id }) => id === lane.workloadId);
      const isStopping = workload?.kind === 'tasks' && ledger.liveRun(workload)?.stopping;
      if (!workload || isStopping || workload.revoked.length > 0) lane.stop.abort();
      if (lane.status.phase === 'queued') lane.ended = this.start(runnerId, lane);
      if (lane.status.phase === 'ended' && !workload) this.lanes.delete(runnerId);
    }
  }

  /** Ends every running task, and waits for the last reports. */
  async stop(): Promise<void> {
    for (const lane of this.lanes.values()) lane.stop.abort();
    await Promise.all([...this.lanes.values()].map((lane) => lane.ended));
  }

  async find(workload: Workload): Promise<RunnerRef | undefined> {
    const runner = this.runnerFor(workload);
    return this.lanes.has(runner.runId) ? runner : undefined;
  }

  async statuses(workloads: Workload[]): Promise<RunnerStatus[]> {
    const dead = new Set<string>();
    const statuses = workloads.map(({ runner }): RunnerStatus => {
      const runnerId = runner?.runId ?? '';
      const processId = runnerId.slice(runnerId.lastIndexOf('@') + 1);
      if (runner && processId !== THIS_PROCESS) {
        if (isAlive(processId)) return { phase: 'running' };
        dead.add(processId);
      }
      return this.lanes.get(runnerId)?.status ?? { phase: 'ended', conclusion: 'gone' };
    });
    // Their tasks are tried again as soon as the tick hears of this.
    for (const processId of dead) await endTriesOf(processId);
    return statuses;
  }

  async artifacts(runner: RunnerRef): Promise<ArtifactPin[]> {
    return this.store.list(runner.runId);
  }

  async download(pin: ArtifactPin): Promise<string> {
    return this.store.download(pin);
  }

  /** Another process stops its own runner, in `settle`. */
  async cancel({ runId }: RunnerRef): Promise<void> {
    this.lanes.get(runId)?.stop.abort();
  }

  private async start(runnerId: string, lane: Lane): Promise<void> {
    const { store, onNews } = this;
    const artifacts: WorkerArtifacts = {
      async publish(name, text) {
        store.publish(runnerId, name, text);
        onNews();
      },
      download: (pin) => this.download(pin),
      publishFile: (name, path) => store.publishFile(runnerId, name, path),
      downloadFile: (pin, path) => store.downloadFile(pin, path),
    };
    lane.status = { phase: 'running' };
    const conclusion = await this.execute(lane.workloadId, artifacts, lane.stop.signal).then(
      () => (lane.stop.signal.aborted ? 'cancelled' : 'success'),
      () => 'failure' as const,
    );
    lane.status = { phase: 'ended', conclusion };
    onNews();
  }
}
