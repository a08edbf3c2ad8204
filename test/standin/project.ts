import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ledger } from '../../src/core/state/ledger.js';
import type { Run } from '../../src/core/state/run.js';
import { parseRootKeys, ROOT_KEY_SECRET, type RootKeys } from '../../src/trust/keys.js';
import { Vault } from '../../src/trust/vault.js';
import { Clone } from './clone.js';
import type { GitHub, SettleOptions } from './github.js';
import type { Job } from './model.js';
import { runProcess, type Files, type ProcessResult } from './processes.js';
import { Repository, type RepositoryOptions } from './repository.js';

export const ROOT = join(import.meta.dirname, '../..');
export const STATE_BRANCH = 'dagwright-state';
/** The name under which the stand-in publishes the built action. */
export const ACTION = 'acme/dagwright@v1';

export interface ProjectOptions extends RepositoryOptions {
  /** A folder in workflows-examples/ to start from. */
  example?: string;
  files?: Files;
  /** `init` copies the action into the repository, as it does by default. Using `ACTION` makes jobs cheaper. */
  copied?: boolean;
}

/** A repository that uses Dagwright, with its owner's clone. */
export class Project extends Repository {
  readonly clone = new Clone(this);

  /** Runs the real `dagwright init` and pushes the result. The push's own jobs are left queued. */
  static async create(github: GitHub, options: ProjectOptions = {}): Promise<Project> {
    publishBuild(github);
    const project = new Project(github, options);
    await project.clone.create(options.example && join(ROOT, 'workflows-examples', options.example));
    await project.clone.push({ 'README.md': `# ${project.name}\n`, ...options.files });
    await project.mustRun(['init', ...(options.copied ? [] : ['--action', ACTION])]);
    await project.clone.push();
    return project;
  }

  /** The built command line, in the clone. Jobs run meanwhile, so it can wait for them. */
  async cli(args: string[], { env = {}, input = undefined, cwd = this.clone.folder } = {}): Promise<ProcessResult> {
    const activity = this.github.clock.begin();
    const binary = join(this.github.actionFolder(ACTION), 'dist/cli.js');
    const options = { cwd, env: { ...this.clone.env, ...env }, input, activity };
    let hasEnded = false;
    const result = runProcess(process.execPath, [binary, ...args], options).finally(() => {
      hasEnded = true;
      activity.end();
    });
    await this.github.until(() => hasEnded, { allowFailures: true });
    return result;
  }

  /** Gives stdout, and throws unless the command succeeds. */
  async mustRun(args: string[]): Promise<string> {
    const { code, stdout, stderr } = await this.cli(args);
    if (code !== 0) throw new Error(`dagwright ${args.join(' ')} exited ${code}:\n${stdout}${stderr}`);
    return stdout;
  }

  /** Changes files, runs `dagwright sync` and pushes. */
  async change(files: Files): Promise<void> {
    this.clone.write(files);
    await this.mustRun(['sync']);
    await this.clone.push();
  }

  /** Sends `dagwright.trigger`. `fields` is the rest of its payload. */
  trigger(dagId: string, fields: object = {}, options: { by?: string } = {}) {
    return this.dispatch('dagwright.trigger', { dag_id: dagId, ...fields }, options)[0];
  }

  settle(options?: SettleOptions): Promise<Job[]> {
    return this.github.settle(options);
  }

  get keys(): RootKeys {
    return parseRootKeys(this.secrets[ROOT_KEY_SECRET]);
  }

  /** The state at the tip of its branch, whoever wrote it. */
  ledger(): Ledger {
    const tip = this.git.heads().get(STATE_BRANCH);
    return new Ledger({ read: (path) => this.git.read(tip, path) });
  }

  /** In the order they were created. */
  dagRuns(dagId: string): Run[] {
    const ledger = this.ledger();
    return ledger
      .runs(dagId)
      .map((summary) => ledger.run(summary))
      .reverse();
  }

  /** Of the DAG's latest run, such as `{ state: 'running', tasks: { build: 'success', 'ship[0]': 'none' } }`. */
  states(dagId: string) {
    const run = this.dagRuns(dagId).at(-1);
    const tasks = run?.instances.map(({ taskId, mapIndex, state }) => [
      mapIndex < 0 ? taskId : `${taskId}[${mapIndex}]`,
      state,
    ]);
    return run && { state: run.state, tasks: Object.fromEntries(tasks) };
  }

  /** One XCom of the named run, or of the DAG's latest, unsealed with the root key. */
  async xcom(
    dagId: string,
    taskId: string,
    { key = 'return_value', mapIndex = -1, runId = undefined } = {},
  ): Promise<unknown> {
    const run = this.dagRuns(dagId).findLast((each) => each.runId === (runId ?? each.runId));
    const { xcom } = run.instances.find((instance) => instance.taskId === taskId && instance.mapIndex === mapIndex);
    const vault = new Vault(async (pin) =>
      this.artifacts.find(({ id }) => `${id}` === pin.artifactId).bytes.toString(),
    );
    return xcom && (await vault.open(this.keys.dataKeys(run.team), xcom))[key];
  }
}

/** Only the files that are shipped, and far from node_modules, so that a gap in the bundle shows. */
function publishBuild(github: GitHub): void {
  const folder = github.actionFolder(ACTION);
  if (existsSync(folder)) return;
  for (const path of ['package.json', ...JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')).files]) {
    cpSync(join(ROOT, path), join(folder, path), { recursive: true });
  }
}
