// Where each run in a job has its embedded database.
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { EMBEDDED_FILE } from '../../model/dag/local-data.js';
import type { Execution } from '../execution/execution.js';

/** The usual places that are in use. Supervisors in one process may share a checkout. */
const taken = new Set<string>();

export class Databases {
  private readonly files = new Map<string, string>();
  private readonly made: string[] = [];

  /** The first run gets the usual place, where a script may look for it. Undefined on a laptop. */
  fileFor({ root, resources }: Execution, run: string): string | undefined {
    if (!resources.options.isCheckout) return undefined;
    const usual = join(root, EMBEDDED_FILE);
    const file =
      this.files.get(run) ?? (taken.has(usual) ? join(resources.workspace.newFolder(), EMBEDDED_FILE) : usual);
    if (!taken.has(file) && !existsSync(file)) this.made.push(file);
    taken.add(file);
    this.files.set(run, file);
    return file;
  }

  close(): void {
    for (const file of this.made) for (const end of ['', '.wal']) rmSync(file + end, { force: true });
    for (const file of this.files.values()) taken.delete(file);
  }
}
