// Each run in a shared job must find the machine as a job of its own would have.
import { lstatSync, readdirSync, rmSync, type BigIntStats } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

/** What tools keep in the home and temporary folders to be quicker, and what is the runner's or ours. */
const HARMLESS =
  /^(_runner_file_commands|_diag|\.cache|\.npm|\.duckdb|node-compile-cache|v8-compile-cache-.*|tsx-\d+|uv-.*\.lock|dagwright-.*)$/;

/** Reaches `~/.docker/config.json`, and into a folder that `setup` made. */
const LEVELS_OUTSIDE = 2;

/** A mark for each entry of a folder, which changes when the entry does. */
type Marks = Map<string, string>;

export class Leftovers {
  private readonly folders = new Map<string, Marks>();
  private readonly outside: Marks;

  /** `beside` are looked at only near their top. Others use them too, so nothing is deleted there. */
  constructor(
    private readonly checkout: string,
    private readonly beside = [tmpdir(), homedir(), process.env.RUNNER_TEMP ?? tmpdir(), dirname(checkout)],
  ) {
    const pending = [checkout];
    for (const folder of pending) {
      const entries = entriesOf(folder);
      this.folders.set(folder, new Map(entries.map(([name, stats]) => [name, markOf(stats)])));
      for (const [name, stats] of entries) if (stats.isDirectory()) pending.push(join(folder, name));
    }
    this.outside = this.markOutside();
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
      const outside = this.markOutside();
      const paths = [...outside.keys(), ...this.outside.keys()];
      const written = paths.find((path) => outside.get(path) !== this.outside.get(path));
      return written && `wrote to ${dirname(written)}`;
    } catch (error) {
      return `left what cannot be removed (${(error as NodeJS.ErrnoException).code})`;
    }
  }

  private markOutside(): Marks {
    const marks: Marks = new Map();
    const visit = (folder: string, levels: number): void => {
      for (const [name, stats] of entriesOf(folder).filter(([each]) => !HARMLESS.test(each))) {
        const path = join(folder, name);
        marks.set(path, markOf(stats));
        if (levels > 1 && stats.isDirectory() && path !== this.checkout) visit(path, levels - 1);
      }
    };
    for (const folder of new Set(this.beside)) visit(folder, LEVELS_OUTSIDE);
    return marks;
  }
}

function entriesOf(folder: string): [string, BigIntStats][] {
  try {
    return readdirSync(folder).flatMap((name) => {
      const stats = lstatSync(join(folder, name), { bigint: true, throwIfNoEntry: false });
      return stats ? [[name, stats]] : [];
    });
  } catch (error) {
    // What this process cannot enter, a task cannot either.
    if (['EACCES', 'EPERM', 'ENOENT'].includes((error as NodeJS.ErrnoException).code ?? '')) return [];
    throw error;
  }
}

/** No program can set a file's `ctime` back. A folder's own changes with each file that comes and goes. */
function markOf(stats: BigIntStats): string {
  return `${stats.ino} ${stats.mode}${stats.isDirectory() ? '' : ` ${stats.size} ${stats.ctimeNs}`}`;
}
