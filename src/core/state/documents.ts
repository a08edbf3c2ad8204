import { stringifyJson, parseJson } from '../../model/json-text.js';
import type { FileChanges, Files } from './files.js';

const MAX_CONSTANTS = 2000;
const lastConstant = new Map<string, { text: string | undefined; value: unknown }>();

/** JSON files, parsed once and changed in memory until `changes` is asked for. */
export class Documents {
  private readonly open = new Map<string, unknown>();
  private readonly texts = new Map<string, string | undefined>();
  private readonly written = new Set<string>();

  constructor(private readonly files: Files) {}

  get<T>(path: string): T | undefined {
    if (!this.open.has(path)) this.open.set(path, this.parse(path));
    return this.open.get(path) as T | undefined;
  }

  /** For a large file that is replaced but never changed in place, and so can be shared between drafts. */
  getConstant<T>(path: string): T | undefined {
    if (this.open.has(path)) return this.get(path);
    const text = this.storedText(path);
    const last = lastConstant.get(path);
    const value = last && last.text === text ? last.value : this.parse(path);
    if (lastConstant.size >= MAX_CONSTANTS) lastConstant.clear();
    lastConstant.set(path, { text, value });
    this.open.set(path, value);
    return value as T | undefined;
  }

  readAhead(paths: string[]): void {
    this.files.readAhead?.(paths.filter((path) => !this.texts.has(path)));
  }

  /** The file as it was before this draft. */
  storedText(path: string): string | undefined {
    if (!this.texts.has(path)) this.texts.set(path, this.files.read(path));
    return this.texts.get(path);
  }

  /** The value is serialised late, so it may go on changing. Undefined deletes the file. */
  set(path: string, value: unknown): void {
    this.open.set(path, value);
    this.written.add(path);
  }

  /** The files whose text would differ. A file that was never read is taken to differ. */
  changes(): FileChanges {
    const changes: FileChanges = new Map();
    for (const path of this.written) {
      const value = this.open.get(path);
      const text = value === undefined ? null : `${stringifyJson(value)}\n`;
      if (!this.texts.has(path) || text !== (this.texts.get(path) ?? null)) changes.set(path, text);
    }
    return changes;
  }

  private parse(path: string): unknown {
    const text = this.storedText(path);
    try {
      return text === undefined ? undefined : parseJson(text);
    } catch (cause) {
      throw new Error(`The stored file ${path} is not valid JSON`, { cause });
    }
  }
}
