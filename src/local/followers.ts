import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { listFolder } from './disk.js';
import { isAlive, pidOf, THIS_PROCESS } from './processes.js';

/**
 * Which live process carries out the runs of each origin. A run that nobody follows was interrupted,
 * or waits for a person. Two followers of one run do no harm, since leases go through the store.
 */
export class Followers {
  private readonly folder: string;

  constructor(localFolder: string) {
    this.folder = join(localFolder, 'followers');
  }

  add(origin: string): void {
    mkdirSync(this.folder, { recursive: true });
    writeFileSync(this.path(origin), '');
  }

  remove(origin: string): void {
    rmSync(this.path(origin), { force: true });
  }

  /** The pid of another process that follows this origin. */
  other(origin: string | undefined): number | undefined {
    const found = this.list().find(
      (entry) => entry.origin === origin && entry.processId !== THIS_PROCESS && isAlive(entry.processId),
    );
    return found && pidOf(found.processId);
  }

  forgetDead(): void {
    for (const { name, processId } of this.list()) {
      if (!isAlive(processId)) rmSync(join(this.folder, name), { force: true });
    }
  }

  private list(): { name: string; processId: string; origin: string }[] {
    return listFolder(this.folder).map((name) => {
      const [processId = '', origin = ''] = name.split('@');
      return { name, processId, origin };
    });
  }

  private path(origin: string): string {
    return join(this.folder, `${THIS_PROCESS}@${origin}`);
  }
}
