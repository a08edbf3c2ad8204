// A runner's work folder. A hosted runner's is new for each job, and a self-hosted one keeps its own.
import { lchownSync, lstatSync, mkdirSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { GitHub } from '../github.js';
import type { Job } from '../model.js';

/** A container's steps are root, and the runner is not. Only tests that run as root can play both. */
export const HAS_TWO_USERS = process.getuid() === 0;
const RUNNER_UID = 1001;

const idleDisks = new WeakMap<GitHub, Disk[]>();

export class Disk {
  readonly workspace: string;
  readonly temp: string;
  readonly tools: string;
  readonly home: string;
  readonly systemTemp: string;
  /** A file that a container job left as root. Every later job fails on it, as its checkout would. */
  blockedBy?: string;

  private constructor(
    private readonly root: string,
    readonly isSelfHosted: boolean,
    private readonly labels: string,
  ) {
    this.workspace = join(root, 'repository/work');
    this.temp = join(root, '_temp');
    this.tools = join(root, '_tool');
    this.home = join(this.temp, '_home');
    this.systemTemp = join(this.temp, '_tmp');
  }

  static take(github: GitHub, job: Job): Disk {
    const idle = idleDisks.get(github) ?? [];
    const at = idle.findIndex(({ labels }) => labels === job.runsOn.join());
    const isSelfHosted = job.runsOn.includes('self-hosted');
    const disk =
      at >= 0
        ? idle.splice(at, 1)[0]
        : new Disk(mkdtempSync(join(github.folder, 'job-')), isSelfHosted, job.runsOn.join());
    for (const folder of [disk.workspace, disk.home, disk.systemTemp, disk.tools])
      mkdirSync(folder, { recursive: true });
    if (job.container && HAS_TWO_USERS) disk.giveTo(RUNNER_UID);
    return disk;
  }

  /** For a file that the runner itself writes during a container job. */
  own(path: string): void {
    if (HAS_TWO_USERS) lchownSync(path, RUNNER_UID, RUNNER_UID);
  }

  release(github: GitHub, job: Job): void {
    if (this.isSelfHosted && job.container && HAS_TWO_USERS) {
      this.blockedBy ??= this.paths().find((path) => lstatSync(path).uid !== RUNNER_UID);
      this.giveTo(0);
    }
    rmSync(this.isSelfHosted ? this.temp : this.root, { recursive: true, force: true, maxRetries: 3 });
    if (this.isSelfHosted) idleDisks.set(github, [...(idleDisks.get(github) ?? []), this]);
  }

  private giveTo(uid: number): void {
    for (const path of this.paths()) lchownSync(path, uid, uid);
  }

  private paths(): string[] {
    const entries = readdirSync(this.root, { recursive: true, withFileTypes: true });
    return [this.root, ...entries.map(({ parentPath, name }) => join(parentPath, name))];
  }
}
