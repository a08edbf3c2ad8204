// The last catalog that was read, kept until a file, a listing or a variable that the reader asked for has changed.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Catalog } from '../model/catalog/catalog.js';
import { parseJson, stringifyJson } from '../model/json-text.js';
import { own } from '../model/json.js';
import type { RepoFiles } from '../reader/source/repo-files.js';
import { writeAtomically } from './disk.js';
import { LOCAL_FOLDER } from './open.js';
import { diskFiles } from './repo-files.js';

type Env = Record<string, string | undefined>;

interface Answers {
  read: Uint8Array | undefined;
  list: string[];
  env: string | undefined;
}
type Question = [kind: keyof Answers, name: string];

export class CatalogCache {
  /** The reader must get its input from these two, which note what it asks for. */
  readonly files: RepoFiles = { read: (path) => this.note('read', path), list: (path) => this.note('list', path) };
  readonly env: Env;
  private readonly folder: string;
  private readonly path: string;
  private readonly sources: { [Kind in keyof Answers]: (name: string) => Answers[Kind] };
  private readonly noted = new Map<string, { question: Question; answer: unknown }>();
  private isKeepable = true;

  constructor(
    private readonly root: string,
    private readonly options: object,
    env: Env,
  ) {
    this.folder = join(root, LOCAL_FOLDER);
    this.path = join(this.folder, 'cache', 'catalog');
    this.sources = { ...diskFiles(root), env: (name) => own(env, name) };
    const noting =
      <Result>(trap: (target: Env, name: string | symbol) => Result) =>
      (target: Env, name: string | symbol): Result => (this.note('env', String(name)), trap(target, name));
    this.env = new Proxy(env, {
      get: noting((target, name): unknown => Reflect.get(target, name)),
      has: noting(Reflect.has),
      getOwnPropertyDescriptor: noting(Reflect.getOwnPropertyDescriptor),
      ownKeys: (target) => (this.forgo(), Reflect.ownKeys(target)),
    });
  }

  /** For a result that depends on something else, such as the time. */
  readonly forgo = (): void => void (this.isKeepable = false);

  find(): Catalog | undefined {
    try {
      const [key, questions = '', catalog = ''] = readFileSync(this.path, 'utf8').split('\n');
      const answers = (JSON.parse(questions) as Question[]).map(([kind, name]) => this.sources[kind](name));
      return key === this.keyOf(questions, answers, catalog) ? (parseJson(catalog) as unknown as Catalog) : undefined;
    } catch {
      return undefined;
    }
  }

  /** Only where something has run, so that `validate` leaves no folder behind. */
  keep(catalog: Catalog): void {
    if (!this.isKeepable || !existsSync(this.folder)) return;
    const noted = [...this.noted.values()];
    const [questions, text] = [JSON.stringify(noted.map(({ question }) => question)), stringifyJson(catalog)];
    const answers = noted.map(({ answer }) => answer);
    try {
      writeAtomically(this.path, [this.keyOf(questions, answers, text), questions, text].join('\n'));
    } catch {
      // A folder that cannot be written still loads, only slowly.
    }
  }

  /** Each is asked once, so the key is of what the reader saw, even if a file is being edited. */
  private note<Kind extends keyof Answers>(kind: Kind, name: string): Answers[Kind] {
    const id = `${kind} ${name}`;
    try {
      if (!this.noted.has(id)) this.noted.set(id, { question: [kind, name], answer: this.sources[kind](name) });
    } catch (error) {
      this.forgo();
      throw error;
    }
    return this.noted.get(id)?.answer as Answers[Kind];
  }

  private keyOf(questions: string, answers: unknown[], catalog: string): string {
    // In the bundle this file is the whole program. Node has the rules of the time zones.
    const { ino, size, ctimeMs } = statSync(new URL(import.meta.url));
    const hash = createHash('sha256');
    hash.update(JSON.stringify([ino, size, ctimeMs, process.version, this.root, this.options])).update(questions);
    for (const answer of answers) {
      if (answer instanceof Uint8Array) hash.update(`<${answer.length}>`).update(answer);
      else hash.update(JSON.stringify([answer]));
    }
    return hash.update(catalog).digest('hex');
  }
}
