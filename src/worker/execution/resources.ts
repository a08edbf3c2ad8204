// What a supervisor's tries share. Each part starts on first use, so a run pays only for what it needs.
import type { Clock } from '../../core/clock.js';
import type { Settings } from '../../model/catalog/settings.js';
import { Masker } from '../../trust/masking/masker.js';
import { JobIdentity } from '../cloud/job-identity.js';
import type { AskIdToken } from '../cloud/token-files.js';
import { askSecretsCommand, type SecretQuestion } from '../connections/secrets-command.js';
import { inheritedEnv, withheldCredentials, type Env, type GivenEnv } from '../process/environment.js';
import { Lanes } from '../process/lane.js';
import { Workspace } from '../process/workspace.js';

export interface SupervisorOptions {
  /** The checkout where tasks run, as an absolute path. */
  root: string;
  /** The folder ends with the job, so no run may rely on what another left in it. */
  isCheckout?: boolean;
  /** The process's or the job's environment. Tasks get a part of it. */
  env: GivenEnv;
  clock: Clock;
  /** Holds Python virtualenvs. */
  cacheDir: string;
  /** Python's SDK stays compiled in `cacheDir`. Not where that folder may pass from one team's job to another's. */
  keepsBytecode?: boolean;
  /** Hears where a task on a laptop would not do the same on GitHub. */
  onWarning?(message: string): void;
  /** Told of each secret as it becomes known, so that GitHub can mask it too. */
  onSecret?(text: string): void;
  /** Anyone may read the log, so errors and Dagwright's own lines must not quote the run's params. */
  hidesParams?: boolean;
  /** Only a job on GitHub can. */
  askIdToken?: AskIdToken;
}

/** Reads connections and variables, and starts no task. */
export class SecretResources {
  readonly masker: Masker;
  private readonly inherited = new WeakMap<Settings, Env>();
  private readonly answers = new Map<string, string | undefined>();

  constructor(readonly options: Pick<SupervisorOptions, 'root' | 'env' | 'onSecret'>) {
    this.masker = new Masker(options.onSecret);
  }

  inheritedEnv(settings: Settings): Env {
    let env = this.inherited.get(settings);
    if (!env) {
      this.inherited.set(settings, (env = inheritedEnv(this.options.env, settings)));
      for (const credential of withheldCredentials(this.options.env, settings)) this.masker.add(credential);
    }
    return env;
  }

  /** An answer is kept for the supervisor's life. A failure is not, so a retry asks again. */
  async askCommand(
    question: SecretQuestion,
    command: string[],
    env: Env,
    signal: AbortSignal,
  ): Promise<string | undefined> {
    const key = JSON.stringify(question);
    if (!this.answers.has(key)) {
      this.answers.set(key, await askSecretsCommand(command, question, { cwd: this.options.root, env, signal }));
    }
    return this.answers.get(key);
  }
}

interface Closable {
  close(): unknown;
}

export class Resources extends SecretResources {
  private started: { workspace?: Workspace; lanes?: Lanes } = {};
  private readonly parts = new Map<object, Promise<Closable>>();
  readonly identity: JobIdentity;

  constructor(override readonly options: SupervisorOptions) {
    super(options);
    this.identity = new JobIdentity({
      ask: options.askIdToken,
      mask: (secret) => this.masker.add(secret),
      newFolder: () => this.workspace.newFolder(),
    });
  }

  get workspace(): Workspace {
    return (this.started.workspace ??= new Workspace());
  }

  get lanes(): Lanes {
    return (this.started.lanes ??= new Lanes(this.workspace, this.options.env.PATH ?? process.env.PATH));
  }

  /** Something that a kind of task keeps for the supervisor's life, such as a server. `key` is usually its class. */
  shared<Part extends Closable>(key: object, start: () => Promise<Part>): Promise<Part> {
    const part = this.parts.get(key) ?? start();
    this.parts.set(key, part);
    return part as Promise<Part>;
  }

  async close(): Promise<void> {
    const { workspace, lanes } = this.started;
    const parts = [...this.parts.values()];
    this.started = {};
    this.parts.clear();
    this.identity.close();
    lanes?.close();
    await Promise.allSettled(parts.map(async (part) => (await part).close()));
    await workspace?.close();
  }
}
