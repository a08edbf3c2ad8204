// Which carried files lie in the working folder. On a laptop it is remembered from one command to the next.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { lstat, mkdir, rename, rm, rmdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import * as z from 'zod';
import { isWithin } from '../../model/paths.js';

const FOLDER = 'folder';
const entrySchema = z.object({
  digest: z.string(),
  stamps: z.array(z.tuple([z.string(), z.string()])),
  run: z.string().optional(),
  /** Paths that one template gave share it. */
  family: z.string().optional(),
});
const storedSchema = z.array(z.tuple([z.string(), entrySchema]));

type Entry = z.infer<typeof entrySchema>;
export type Origin = Pick<Entry, 'run' | 'family'>;

export class Placed {
  private readonly entries: Map<string, Entry>;
  private readonly aside: Map<string, Entry>;

  /** Without `store`, the folder is a job's, and nothing in it has to last. */
  constructor(
    private readonly root: string,
    private readonly store?: string,
  ) {
    this.entries = this.load('carried.json');
    this.aside = this.load('aside.json');
  }

  async note(digest: string, contents: Map<string, string[]>, originOf: (path: string) => Origin): Promise<void> {
    for (const [path, names] of contents) {
      const stamps: [string, string][] = [];
      for (const name of names) stamps.push([name, await this.stampOf(name)]);
      this.entries.set(path, { digest, stamps, ...originOf(path) });
    }
  }

  has(path: string, digest: string): boolean {
    return this.entries.get(path)?.digest === digest;
  }

  async isUntouched(path: string): Promise<boolean> {
    for (const [name, stamp] of this.entries.get(path)?.stamps ?? [])
      if (stamp !== (await this.stampOf(name))) return false;
    return true;
  }

  /** The size and time of each file that was put at these paths, and is still there. */
  async contents(paths: string[]): Promise<Map<string, string>> {
    const found = new Map<string, string>();
    for (const [name] of paths.flatMap((path) => this.entries.get(path)?.stamps ?? [])) {
      const stats = await lstat(join(this.root, name), { bigint: true }).catch(() => undefined);
      if (stats?.isFile()) found.set(name, `${stats.size} ${stats.mtimeNs}`);
    }
    return found;
  }

  /** Removes what other archives left at the path, as a fresh checkout would lack it. What was edited since stays. */
  async clear(path: string, kept: Set<string>): Promise<void> {
    for (const [at, { digest, stamps }] of this.entries) {
      if (kept.has(digest) || !(isWithin(path, at) || isWithin(at, path))) continue;
      await this.remove(stamps.filter(([name]) => isWithin(path, name)));
      if (isWithin(path, at)) this.entries.delete(at);
    }
  }

  /** Takes other runs' files out of a pattern's reach. On a laptop they are someone's results, and come back at the end. */
  async hideOthers(family: string, run: string): Promise<void> {
    for (const [path, entry] of this.entries) {
      if (entry.family !== family || entry.run === run) continue;
      this.entries.delete(path);
      if (this.store === undefined) {
        await this.remove(entry.stamps);
        continue;
      }
      // Noted first, so that the next command finds them after a kill.
      this.aside.set(path, entry);
      this.write('aside.json', this.aside);
      await this.remove(entry.stamps, (name) => move(join(this.root, name), this.asidePath(name)));
    }
  }

  async close(): Promise<void> {
    if (this.store === undefined) return;
    for (const [path, { digest, stamps, ...origin }] of this.aside) {
      const back: string[] = [];
      for (const [name, stamp] of this.entries.has(path) ? [] : stamps) {
        const [from, to] = [this.asidePath(name), join(this.root, name)];
        if (stamp === FOLDER) await mkdir(to, { recursive: true });
        else if ((await exists(from)) && !(await exists(to))) await move(from, to);
        else continue;
        back.push(name);
      }
      if (back.length === stamps.length) await this.note(digest, new Map([[path, back]]), () => origin);
      await rm(this.asidePath(path), { recursive: true, force: true });
    }
    if (this.aside.size > 0) this.write('aside.json', new Map());
    this.write('carried.json', this.entries);
  }

  private async remove(stamps: Entry['stamps'], take = (name: string) => rm(join(this.root, name))): Promise<void> {
    for (const [name, stamp] of stamps.toReversed()) {
      if (stamp !== (await this.stampOf(name))) continue;
      await (stamp === FOLDER ? rmdir(join(this.root, name)).catch(() => undefined) : take(name));
    }
  }

  private asidePath(name: string): string {
    return join(this.store ?? '', 'aside', name);
  }

  private load(name: string): Map<string, Entry> {
    if (this.store === undefined) return new Map();
    try {
      return new Map(storedSchema.parse(JSON.parse(readFileSync(join(this.store, name), 'utf8'))));
    } catch {
      return new Map();
    }
  }

  private write(name: string, entries: Map<string, Entry>): void {
    if (this.store === undefined) return;
    mkdirSync(this.store, { recursive: true });
    writeFileSync(join(this.store, name), JSON.stringify([...entries]));
  }

  /** A folder's time changes with whatever else is put in it. */
  private async stampOf(name: string): Promise<string> {
    const stats = await lstat(join(this.root, name), { bigint: true }).catch(() => undefined);
    return stats?.isDirectory() ? FOLDER : `${stats?.ino} ${stats?.size} ${stats?.ctimeNs}`;
  }
}

function exists(path: string): Promise<boolean> {
  return lstat(path).then(Boolean, () => false);
}

async function move(from: string, to: string): Promise<void> {
  await mkdir(dirname(to), { recursive: true });
  await rename(from, to);
}
