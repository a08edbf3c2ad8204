// The scheduler and the worker that run on GitHub, joined to the local ports.
import type { FileChanges, Snapshot } from '../../core/state/files.js';
import { Ledger } from '../../core/state/ledger.js';
import { digestOf } from '../../core/state/paths.js';
import type { RunKey } from '../../core/state/references.js';
import type { Run } from '../../core/state/run.js';
import type { TaskInstance } from '../../core/state/task-instance.js';
import type { Workload } from '../../core/state/workload.js';
import { oneMachine } from '../../core/world/platform.js';
import { LocalArtifacts } from '../../local/artifacts.js';
import { systemClock } from '../../local/clock.js';
import { openLogFile } from '../../local/logs.js';
import { THIS_PROCESS } from '../../local/processes.js';
import { LocalRunners } from '../../local/runners.js';
import { messageOf } from '../../model/error-message.js';
import { stringifyJson } from '../../model/json-text.js';
import type { SchedulerPorts } from '../../scheduler/context/ports.js';
import type { Request, TickResult } from '../../scheduler/context/tick-types.js';
import { tick } from '../../scheduler/tick.js';
import type { LogSource, TaskLog } from '../../worker/ports/log.js';
import type { WorkerArtifacts } from '../../worker/ports/worker.js';
import { runWorkload } from '../../worker/workload/run.js';
import { LocalTasks, type LocalTasksOptions } from './tasks/local-tasks.js';

/** A wait is handed back at once, since a tick costs nothing here. */
const LIMITS = { maxIdleMs: 0, checkpointEveryMs: 1000, watchEveryMs: 50 };
/** Looking for another process's commit costs one `stat`. */
const WATCH_EVERY_MS = 100;
/** A process that dies leaves no commit to notice. */
const TICK_AT_LEAST_EVERY_MS = 1000;

export interface EngineListener {
  onInstance(run: RunKey, instance: TaskInstance): void;
  onOutput(source: LogSource, text: string): void;
  onWarning(message: string): void;
  note(text: string): void;
}

export interface EngineOptions extends LocalTasksOptions {
  owns(run: Run): boolean;
  listener: EngineListener;
}

export class Engine {
  /** Whether another process has committed since the first tick. */
  hasCompany = false;
  private readonly runners: LocalRunners;
  private readonly ports: SchedulerPorts;
  private readonly tasks: LocalTasks;
  /** The version that the last tick ended on. */
  private revision = '';
  private workloads: Workload[] = [];
  private news = new AbortController();

  constructor(private readonly options: EngineOptions) {
    const { local, catalog } = options;
    const head = { commit: 'local', fingerprint: digestOf(stringifyJson(catalog)) };
    this.tasks = new LocalTasks(options);
    this.runners = new LocalRunners(
      new LocalArtifacts(local.folder),
      (...job) => this.execute(...job),
      () => this.wake(),
    );
    this.ports = {
      clock: systemClock,
      store: { read: () => this.read(), commit: (parent, changes) => this.commit(parent, changes) },
      source: { head: async () => head, load: async () => catalog },
      runners: this.runners,
    };
  }

  get isBusy(): boolean {
    return this.runners.isBusy;
  }

  /** Whether anything has happened that the last tick did not see. */
  get isBehind(): boolean {
    return this.news.signal.aborted || !this.options.local.store.isLatest(this.revision);
  }

  async tick(requests: Request[]): Promise<TickResult> {
    const { local, env, owns, listener } = this.options;
    this.news = new AbortController();
    const result = await tick({ requests }, this.ports, {
      keys: local.keys,
      repository: 'local',
      tickId: THIS_PROCESS,
      platform: oneMachine({ owns, ownRunnerFor: (workload) => this.runners.runnerFor(workload) }),
      env,
      log: (level, message) => (level === 'warning' ? listener.onWarning(message) : undefined),
    });
    this.workloads = result.ledger.state.workloads;
    // A run may stop for a person before any task has run.
    if (this.options.likeGithub) for (const run of result.ledger.awakeRuns().filter(owns)) this.tasks.isLikeGitHub(run);
    this.runners.settle(result.ledger);
    return result;
  }

  wake(): void {
    this.news.abort();
  }

  /** Returns when a tick may have something to do. */
  async idle(nextTimerMs = Infinity): Promise<void> {
    const untilMs = Math.min(nextTimerMs, Date.now() + TICK_AT_LEAST_EVERY_MS);
    do {
      await systemClock.sleep(Math.min(WATCH_EVERY_MS, untilMs - Date.now()), this.news.signal);
    } while (!this.isBehind && Date.now() < untilMs);
    // A last report and its runner's end come together, and one tick should see both.
    await new Promise(setImmediate);
  }

  async close(): Promise<void> {
    await this.runners.stop();
    await this.tasks.close();
  }

  private async read(): Promise<Snapshot> {
    const snapshot = await this.options.local.store.read();
    this.hasCompany ||= this.revision !== '' && this.revision !== snapshot.revision;
    this.revision = snapshot.revision;
    return snapshot;
  }

  private async commit(parent: Snapshot, changes: FileChanges): Promise<Snapshot | 'conflict'> {
    const snapshot = await this.options.local.store.commit(parent, changes);
    if (snapshot !== 'conflict') this.revision = snapshot.revision;
    return snapshot;
  }

  private async execute(workloadId: string, artifacts: WorkerArtifacts, signal: AbortSignal): Promise<void> {
    const { local, listener } = this.options;
    try {
      const ledger = new Ledger(await local.store.read());
      const workload = ledger.state.workloads.find(({ id }) => id === workloadId);
      if (!workload) return;
      await runWorkload(
        { workload, ledger, keys: local.keys.dataKeys(workload.team), signal, limits: LIMITS },
        {
          clock: systemClock,
          runner: this.tasks.runnerFor(ledger),
          artifacts,
          openLog: (source) => this.openLog(source),
          readWorkload: async () => this.workloads.find(({ id }) => id === workloadId),
          observe: (run, instance) => listener.onInstance(run, instance),
        },
      );
    } catch (error) {
      listener.onWarning(`The workload ${workloadId} broke off: ${messageOf(error)}`);
      throw error;
    }
  }

  private openLog(source: LogSource): TaskLog {
    const file = openLogFile(this.options.local.folder, source);
    return {
      write: (text) => {
        this.options.listener.onOutput(source, text);
        return file.write(text);
      },
      close: file.close,
    };
  }
}
