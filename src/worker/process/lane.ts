// What one process at a time runs in: two named pipes, a launcher and a script's two files.
// Lanes are reused, so that a try makes no file and no folder.
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Shell } from './shell.js';
import type { Workspace } from './workspace.js';

export class Lane {
  readonly stdoutPath: string;
  readonly stderrPath: string;
  /** False once a process may still be writing to it. */
  isReusable = true;
  private launcher?: Shell;

  constructor(
    readonly folder: string,
    private readonly searchPath: string | undefined,
  ) {
    this.stdoutPath = join(folder, 'stdout');
    this.stderrPath = join(folder, 'stderr');
  }

  get shell(): Shell {
    if (this.launcher?.isAlive) return this.launcher;
    this.close();
    return (this.launcher = new Shell(join(this.folder, 'launch'), this.searchPath));
  }

  close(): void {
    this.launcher?.close();
    this.launcher = undefined;
  }
}

export class Lanes {
  private readonly idle: Lane[] = [];

  constructor(
    private readonly workspace: Workspace,
    private readonly searchPath: string | undefined,
  ) {}

  async use<T>(work: (lane: Lane) => Promise<T>): Promise<T> {
    const lane = this.idle.pop() ?? (await this.create());
    try {
      return await work(lane);
    } finally {
      if (lane.isReusable) this.idle.push(lane);
      else lane.close();
    }
  }

  close(): void {
    for (const lane of this.idle.splice(0)) lane.close();
  }

  private async create(): Promise<Lane> {
    const lane = new Lane(this.workspace.newFolder(), this.searchPath);
    await promisify(execFile)('mkfifo', [lane.stdoutPath, lane.stderrPath]);
    return lane;
  }
}
