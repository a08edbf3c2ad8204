// Each run in a shared job must find the machine as a job of its own would have.
import { lstatSync, readdirSync, rmSync, type BigIntStats } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';

/** What tools keep in the home and temporary folders to be quicker, and what is ours. */
const HARMLESS = /^(\.cache|\.npm|\.duckdb|node-compile-cache|v8-compile-cache-.*|tsx-\d+|uv-.*\.lock|dagwright-.*)$/;

/** A mark for each entry of a folder, which changes when the entry does. */
type Marks = Map<string, string>;

export class Leftovers {
  private readonly folders = new Map<string, Marks>();
  private readonly outside: string;

  /** `beside` are looked at one level deep. Others use them too, so nothing is deleted there. */
  constructor(
    checkout: string,
    private readonly beside: string[] = [tmpdir(), homedir()],
  ) {
    const pending = [checkout];
    for (const folder of pending) {
      const entries = entriesOf(folder);
      this.folders.set(folder, new Map(entries.map(([name, stats]) => [name, markOf(stats)])));
      for (const [name, stats] of entries) if (stats.isDirectory()) pending.push(join(folder, name));
    }
    this.outside = this.describeOutside();
  }

  /** Deletes what was added to the checkout. Gives the first other change, which cannot be undone. */
  remove(): string | undefined {
    try {
      for (const [folder, marks] of this.folders) {
        const now = new Map(entriesOf(folder));
        for (const [name, mark] of marks) {
          const stats = now.get(name);
          if (!stats || markOf(stats) !== mark) return `changed ${join(folder, name)}`;
        }
        for (const name of now.keys()) if (!marks.has(name)) rmSync(join(folder, name), { recursive: true });
      }
      return this.describeOutside() === this.outside ? undefined : `wrote to ${this.beside.join(' or ')}`;
    } catch (error) {
      return `left what cannot be removed (${(error as NodeJS.ErrnoException).code})`;
    }
  }

  private describeOutside(): string {
    const entries = this.beside.flatMap((folder) => entriesOf(folder).filter(([name]) => !HARMLESS.test(name)));
    return JSON.stringify(entries.map(([name, stats]) => [name, markOf(stats)]));
  }
}

function entriesOf(folder: string): [string, BigIntStats][] {
  let names: string[];
  try {
    names = readdirSync(folder);
  } catch (error) {
    // What this process cannot enter, a task cannot either.
    if (['EACCES', 'ENOENT'].includes((error as NodeJS.ErrnoException).code ?? '')) return [];
    throw error;
  }
  return names.flatMap((name) => {
    const stats = lstatSync(join(folder, name), { bigint: true, throwIfNoEntry: false });
    return stats ? [[name, stats]] : [];
  });
}

/** No program can set a file's `ctime` back. A folder's own changes with each file that comes and goes. */
function markOf(stats: BigIntStats): string {
  return `${stats.ino} ${stats.mode}${stats.isDirectory() ? '' : ` ${stats.size} ${stats.ctimeNs}`}`;
}
