// Where a command's tries run: in this folder, or each in a checkout of its own.
import { join } from 'node:path';
import { isStep } from '../../../core/graph/step-kinds.js';
import type { Ledger } from '../../../core/state/ledger.js';
import type { RunKey } from '../../../core/state/references.js';
import { runName } from '../../../core/state/run-keys.js';
import { systemClock } from '../../../local/clock.js';
import type { Local } from '../../../local/open.js';
import { isLikeGitHub, markLikeGitHub } from '../../../local/run-folders.js';
import type { Catalog } from '../../../model/catalog/catalog.js';
import type { Dag } from '../../../model/dag/dag.js';
import { TASK_KINDS } from '../../../tasks/registry.js';
import type { SupervisorOptions } from '../../../worker/execution/resources.js';
import type { CallbackInput, TaskRunner, TryInput, TryOutcome } from '../../../worker/ports/task-runner.js';
import { createSupervisor } from '../../../worker/supervisor.js';
import type { FreshJobs } from './fresh-jobs.js';
import { Strays, type RunOf } from './strays.js';

export interface LocalTasksOptions {
  local: Local;
  catalog: Catalog;
  /** What tasks inherit, before the supervisor takes out what they were not granted. */
  env: NodeJS.ProcessEnv;
  likeGithub?: boolean;
  listener: { onWarning(message: string): void; note(text: string): void };
}

export class LocalTasks {
  private readonly laptop: SupervisorOptions;
  private readonly strays: Strays;
  private readonly modes = new Map<string, boolean>();
  private readonly watched = new Map<string, RunOf>();
  private readonly warnings = new Set<string>();
  private supervisor?: ReturnType<typeof createSupervisor>;
  private jobs?: Promise<FreshJobs>;

  constructor(private readonly options: LocalTasksOptions) {
    const { local, env } = options;
    const cacheDir = join(local.folder, 'cache');
    const onWarning = (message: string): void => void this.warnings.add(`warning: ${message}`);
    this.laptop = { root: process.cwd(), env, clock: systemClock, cacheDir, keepsBytecode: true, onWarning };
    this.strays = new Strays(this.laptop.root, env);
  }

  /** `ledger` is the draft that the workload moves forward. */
  runnerFor(ledger: Ledger): TaskRunner {
    return {
      runTry: (input) =>
        this.isLikeGitHub(keyOf(input))
          ? this.inJob(input, (runner) => runner.runTry(input))
          : this.runHere(input, ledger),
      runCallback: (input) =>
        this.isLikeGitHub(keyOf(input))
          ? this.inJob(input, (runner) => runner.runCallback(input))
          : this.here.runCallback(input),
    };
  }

  /** A run keeps the mode, also for a later `respond`, `clear` or `--resume`. */
  isLikeGitHub(run: RunKey): boolean {
    const { local, likeGithub } = this.options;
    const name = runName(run);
    if (likeGithub && !this.modes.has(name)) markLikeGitHub(local.folder, run);
    if (!this.modes.has(name)) this.modes.set(name, isLikeGitHub(local.folder, run));
    return this.modes.get(name) === true;
  }

  async close(): Promise<void> {
    const split = [...this.watched.values()].filter(({ dag }) => isSplit(dag));
    if (split.length > 0 || this.strays.found.size > 0) {
      const { describeStrays } = await import('./stray-report.js');
      for (const warning of describeStrays(this.strays, split)) this.options.listener.onWarning(warning);
    }
    for (const warning of this.warnings) this.options.listener.onWarning(warning);
    await this.supervisor?.close();
  }

  private get here(): TaskRunner {
    return (this.supervisor ??= createSupervisor(TASK_KINDS, this.laptop));
  }

  private async runHere(input: TryInput, ledger: Ledger): Promise<TryOutcome> {
    const run = ledger.liveRun(keyOf(input));
    const of = run && { run, dag: input.dag };
    // The latest run of a DAG stands for the others.
    if (of) this.watched.set(input.dag.id, of);
    const { item, map_index } = input.context;
    // The first instance of a mapped task stands for the others.
    const lookAgain = of && map_index <= 0 ? this.strays.look(of, input.task, item) : undefined;
    const outcome = await this.here.runTry(input);
    lookAgain?.();
    return outcome;
  }

  private async inJob<T>(input: TryInput | CallbackInput, work: (runner: TaskRunner) => Promise<T>): Promise<T> {
    const { catalog, listener } = this.options;
    this.jobs ??= import('./fresh-jobs.js').then(
      ({ FreshJobs }) => new FreshJobs(this.laptop, catalog, (text) => listener.note(text)),
    );
    return (await this.jobs).inJob(input, work);
  }
}

function keyOf({ context }: TryInput | CallbackInput): RunKey {
  return { dagId: context.dag_id, runId: context.run_id };
}

/** Whether GitHub would use several jobs even if nothing failed. */
function isSplit({ tasks }: Dag): boolean {
  const followers = tasks.filter(({ upstream }) => upstream.length > 0);
  return followers.some((task) => isStep(task) || task.expansion || task.placement.job !== tasks[0]?.placement.job);
}
