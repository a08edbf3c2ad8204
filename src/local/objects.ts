import { randomBytes } from 'node:crypto';
import { readFileSync, statSync, unlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ifPresent, listFolder } from './disk.js';

/** A name that ends in a slash is a folder. Each value is an object's id. */
export type Tree = Map<string, string>;

export function damagedStore(folder: string): Error {
  return new Error(`The store in ${folder} is damaged. Restore it, or delete it to start with no history.`);
}

/** Files that are written once under a new name, and never change. */
export class Objects {
  private readonly prefix = randomBytes(8).toString('hex');
  private count = 0;

  constructor(private readonly folder: string) {}

  write(text: string): string {
    const id = `${this.prefix}-${this.count++}`;
    writeFileSync(join(this.folder, id), text, { flag: 'wx' });
    return id;
  }

  read(id: string): string {
    return readFileSync(join(this.folder, id), 'utf8');
  }

  writeTree(tree: Tree): string {
    return this.write(JSON.stringify([...tree]));
  }

  readTree(id: string): Tree {
    const text = this.read(id);
    try {
      return new Map(JSON.parse(text) as [string, string][]);
    } catch {
      throw damagedStore(dirname(this.folder));
    }
  }

  remove(id: string): void {
    ifPresent(() => unlinkSync(join(this.folder, id)));
  }

  /** Notes that it was needed until now, which keeps it from `removeUnused` for a while. */
  touch(id: string): void {
    const now = new Date();
    ifPresent(() => utimesSync(join(this.folder, id), now, now));
  }

  removeUnused(used: Set<string>, untouchedSinceMs: number): void {
    for (const id of listFolder(this.folder)) {
      if (used.has(id)) continue;
      const touchedMs = statSync(join(this.folder, id), { throwIfNoEntry: false })?.mtimeMs;
      if (touchedMs !== undefined && touchedMs < untouchedSinceMs) this.remove(id);
    }
  }
}
