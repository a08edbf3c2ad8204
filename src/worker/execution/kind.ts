// What every task kind is given, and what it gives back.
import type { TaskContext } from '../../core/context.js';
import type { InheritedTables } from '../../core/graph/carried.js';
import type { Parking } from '../../core/graph/parking.js';
import type { Success } from '../../core/graph/task-result.js';
import type { TableWrite } from '../../core/state/task-instance.js';
import type { Settings } from '../../model/catalog/settings.js';
import type { Dag, Task } from '../../model/dag/dag.js';
import type { Json, JsonObject } from '../../model/json.js';
import type { Scope } from '../../template/index.js';
import type { Connection } from '../connections/connection.js';
import type { OutletUpdate, TaskHost } from '../ports/task-runner.js';

export interface KindInput {
  dag: Dag;
  task: Task;
  settings: Settings;
  /** With `item` rendered. */
  context: TaskContext;
  scope: Scope;
  host: TaskHost;
  /** The checkout, as an absolute path. */
  root: string;
  /** Outlives the try, and on a laptop the run. It may not exist yet. */
  cacheDir: string;
  /** Fires on a timeout or a cancel. The supervisor words the error. */
  signal: AbortSignal;
  files: TaskFiles;
  cloud: TaskCloud;
  /** Throws when the connection is not granted, not set or malformed. Its secrets are masked from then on. */
  connection(id: string): Promise<Connection>;
  /** The text of the file that `text` names, if it ends in one of the task's template extensions. Else `text`. */
  templateSource(text: string): string;
  /** Adds one line to the task's log, masked. */
  log(line: string): void | Promise<void>;
  mask(secret: string): void;
  pushXCom(key: string, value: Json): void;
  /** A folder of this try's own, made on first use and removed when the try ends. */
  tempDir(): string;
  passing?: Passing;
}

/** How what a data task writes on this machine gets to the tasks that follow it. */
export interface Passing {
  /** Takes this local file along. */
  wroteFile(path: string): void;
  /** Throws if two earlier tasks, in no order, both wrote this file. */
  willRead(path: string): void;
  /** Of a difference from GitHub. The text follows the task's id, in its log and at the end of the command. */
  warn(text: string): Promise<void>;
  /** The file of the embedded database that this run has to itself. Without it, all runs share one. */
  ownDatabase(): string | undefined;
  /** The same for all tasks of the run, and for no other's. */
  run: string;
  clears: number;
  tables: InheritedTables[];
  /** Absent when no later task uses the embedded database. */
  wroteTables?(write: TableWrite): void;
}

export interface TaskFiles {
  /** Uploads a file or a folder, and gives the handle that travels as XCom. */
  publish(path: string): Promise<JsonObject>;
  /** The value with each handle in it replaced by the path of a fresh copy. */
  localise(value: Json): Promise<Json>;
}

export interface TaskCloud {
  /** The environment that a script of this task would get, with its executor's cloud identities. */
  env(): Promise<Record<string, string>>;
  /** A new OIDC token from GitHub, masked. It lasts five minutes. Throws, with the remedy, where there can be none. */
  idToken(audience: string): Promise<string>;
}

/** A kind fails by throwing. */
export type KindResult =
  | ({ kind: 'success'; outlets?: OutletUpdate[] } & Omit<Success, 'xcom'>)
  | { kind: 'not_yet' }
  | ({ kind: 'parked' } & Parking)
  | { kind: 'skipped'; reason?: string };

/** A failure that no retry can mend. Any other error leaves the task its retries. */
export class FinalError extends Error {}

/** A failure whose retry comes after this delay, in place of the task's own. */
export class RetryIn extends Error {
  constructor(
    message: string,
    readonly delayMs: number,
  ) {
    super(message);
  }
}

export class TooLarge extends FinalError {
  constructor(subject: string, maxBytes: number, advice = 'Publish the data as a file instead.') {
    super(`${subject} is over the limit of ${maxBytes} bytes (max_xcom_bytes). ${advice}`);
  }
}
