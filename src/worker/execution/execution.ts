// One try of a task, or one callback, while it lives.
import type { TaskContext } from '../../core/context.js';
import type { Settings } from '../../model/catalog/settings.js';
import type { Dag, Task } from '../../model/dag/dag.js';
import { stringifyJson } from '../../model/json-text.js';
import type { Json, JsonObject } from '../../model/json.js';
import { renderValue, type Scope } from '../../template/index.js';
import { Masker } from '../../trust/masking/masker.js';
import { sensitiveValues } from '../../trust/masking/sensitive.js';
import type { Connection } from '../connections/connection.js';
import type { GrantedSecrets } from '../connections/granted.js';
import type { CallbackInput, OutletUpdate, TaskHost, TryInput, TryOutcome } from '../ports/task-runner.js';
import { contextEnv, envText, oidcEnv, type Env } from '../process/environment.js';
import type { Lane } from '../process/lane.js';
import type { Receiver } from '../process/pipe.js';
import { supervise, type Supervised } from '../process/supervise.js';
import { removeFolder } from '../process/workspace.js';
import { FileXCom } from './files.js';
import { TooLarge, type KindInput, type TaskCloud } from './kind.js';
import { ExecutionLog } from './log.js';
import type { Job, Request } from './messages.js';
import type { OperatorProcess } from './operator-messages.js';
import type { Resources } from './resources.js';
import { buildScope, envelopeOf, grantedSecrets } from './scope.js';
import { templateSource } from './template-files.js';

export class Execution implements Omit<KindInput, 'task'> {
  /** Absent in a callback, which is what narrows its requests. */
  readonly task: Task | undefined;
  readonly dag: Dag;
  readonly settings: Settings;
  readonly host: TaskHost;
  readonly root: string;
  readonly cacheDir: string;
  readonly signal: AbortSignal;
  readonly secrets: GrantedSecrets;
  readonly files: FileXCom;
  readonly output: ExecutionLog;
  readonly kept: TryInput['kept'];
  readonly watchUntil: TryInput['watchUntil'];
  scope: Scope;

  // What its requests have left behind.
  readonly xcom = new Map<string, Json>();
  readonly outlets: OutletUpdate[] = [];
  labelValues: JsonObject = {};
  /** The function being called, and how it said that it ended. */
  call?: { job: Job; finish(verdict: Request<'finish'>): void };

  operator?: OperatorProcess;
  label?: string;
  store?: JsonObject;
  carried?: TryOutcome['files'];
  passing?: KindInput['passing'];
  calledBack?: TryOutcome['calledBack'];
  readonly failedCallbacks: NonNullable<TryOutcome['failedCallbacks']> = [];

  /** Names the processes that could not be killed, if there are any. */
  stillRunning?: string;

  private grantedEnv: Env = {};
  private folder?: string;
  private readonly folders: string[] = [];
  private readonly paramMasker = new Masker();

  constructor(
    private readonly input: TryInput | CallbackInput,
    readonly resources: Resources,
    controller: AbortController,
  ) {
    this.task = 'task' in input ? input.task : undefined;
    this.kept = 'task' in input ? input.kept : undefined;
    this.watchUntil = 'task' in input ? input.watchUntil : undefined;
    this.dag = input.dag;
    this.settings = input.settings;
    this.host = input.host;
    this.root = resources.options.root;
    this.cacheDir = resources.options.cacheDir;
    this.signal = controller.signal;
    this.secrets = grantedSecrets(input, resources, this.signal);
    this.files = new FileXCom(this);
    this.output = new ExecutionLog(input.log, resources.masker, (error) => controller.abort(error));
    this.scope = { ...buildScope(input, this.root, this.secrets), nowMs: resources.options.clock.nowMs() };
    if (resources.options.hidesParams)
      for (const value of sensitiveValues(input.context.conf, true)) this.paramMasker.add(value);
  }

  get context(): TaskContext {
    return this.scope.context as TaskContext;
  }

  readonly log = (line: string): void | Promise<void> => this.output.line(this.withoutParams(line));
  /** Secrets go first, since a param that is part of one would leave the rest of it unknown. */
  readonly withoutParams = (text: string): string =>
    this.paramMasker.isEmpty ? text : this.paramMasker.mask(this.resources.masker.mask(text));
  readonly mask = (secret: string): void => this.resources.masker.add(secret);
  readonly connection = (id: string): Promise<Connection> => this.secrets.connection(id);
  readonly cloud: TaskCloud = {
    env: () => this.processEnv({ inherits: true }),
    idToken: (audience) => this.resources.identity.idToken(audience, envelopeOf(this.input).placement),
  };
  readonly tempDir = (): string => (this.folder ??= this.newFolder());
  readonly templateSource = (text: string): string =>
    templateSource(this.root, this.dag, this.task?.templateExtensions ?? [], text);

  readonly pushXCom = (key: string, value: Json): void => {
    const { maxXComBytes } = this.settings;
    if (Buffer.byteLength(stringifyJson(value)) > maxXComBytes) throw new TooLarge(`The XCom "${key}"`, maxXComBytes);
    this.xcom.set(key, value);
  };

  /** Empty, and removed when the try ends. */
  newFolder(mode?: number): string {
    const folder = this.resources.workspace.newFolder(mode);
    this.folders.push(folder);
    return folder;
  }

  /** Before any of its code runs: what is required must exist, and what is granted is masked. */
  async readGrants(): Promise<void> {
    this.grantedEnv = await this.secrets.environment();
  }

  /** Renders templates, and puts paths in place of file handles. */
  async render(value: Json, native = this.task?.nativeTemplates ?? true): Promise<Json> {
    return this.files.localise(await renderValue(value, this.scope, { native }));
  }

  async processEnv({ inherits }: { inherits: boolean }): Promise<Env> {
    const { resources, settings } = this;
    const own = Object.entries((await this.render(this.task?.env ?? {}, false)) as JsonObject);
    const { placement } = envelopeOf(this.input);
    const inherited = inherits ? resources.inheritedEnv(settings) : settings.env;
    return {
      ...(await resources.identity.apply(inherited, placement, settings)),
      ...oidcEnv(resources.options.env, placement),
      ...this.grantedEnv,
      ...Object.fromEntries(own.map(([name, value]) => [name, envText(value)])),
      ...contextEnv(this.context),
      DAGWRIGHT_ROOT: this.root,
    };
  }

  /** Runs a process and all that it starts to their end, with its output in the log. `tap` sees stdout before masking. */
  async supervise(
    lane: Lane,
    start: Supervised['start'],
    options: { tap?: (text: string) => void; splitsStderr?: boolean; signal?: AbortSignal } = {},
  ): Promise<number> {
    const toLog = this.output.receiver();
    const stdout: Receiver = (text) => {
      options.tap?.(text);
      return toLog(text);
    };
    const stderr = options.splitsStderr ? this.output.receiver() : undefined;
    const signal = options.signal ?? this.signal;
    const { exitCode, survivors } = await supervise(this.resources.workspace, lane, { start, stdout, stderr, signal });
    await this.output.flush();
    if (survivors.length > 0) {
      const list = survivors.map(({ name, pid }) => `${name} (pid ${pid})`).join(', ');
      this.stillRunning = `Dagwright could not kill ${list}. A task must itself stop what it starts as another user.`;
      await this.log(this.stillRunning);
    }
    this.signal.throwIfAborted();
    return exitCode;
  }

  async close(): Promise<void> {
    await this.output.flush();
    for (const folder of this.folders) await removeFolder(folder);
  }
}
