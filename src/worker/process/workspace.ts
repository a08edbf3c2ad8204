// The supervisor's private folder, and a watchdog that cleans up if the supervisor is killed outright.
import { spawn, type ChildProcess } from 'node:child_process';
import {
  closeSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readdirSync,
  rmdirSync,
  unlinkSync,
  writeSync,
} from 'node:fs';
import { rm } from 'node:fs/promises';
import type { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { markPatterns, markPrefix } from './mark.js';
import { THIS_PROCESS } from './table.js';

// It sleeps until its stdin closes, and only then reads the list, so it costs a try nothing.
// It looks for marks again after each kill, for what was forked meanwhile.
const WATCHDOG = `
read -r _
read -r groups < "$1/groups"
for group in $groups; do kill -s KILL -- "-$group"; done
for _ in 1 2 3 4 5 6 7 8; do
  if [ -e /proc/self/stat ]; then
    pids=$(grep -lsE -e "$2" -e "$3" /proc/[0-9]*/limits /proc/[0-9]*/environ | cut -d/ -f3)
  else
    pids=$(ps axeww -o pid= -o command= | grep -E "$3" | awk '{ print $1 }')
  fi
  [ -z "$pids" ] || kill -s KILL $pids
done
rm -rf "$1"`;
/** A socket's path may have about 100 bytes. */
const MAX_PARENT_BYTES = 64;

export class Workspace {
  /** Only its owner can enter it. */
  readonly folder = mkdtempSync(join(Buffer.byteLength(tmpdir()) > MAX_PARENT_BYTES ? '/tmp' : tmpdir(), 'dagwright-'));
  readonly markPrefix = markPrefix(THIS_PROCESS);
  private readonly groups = new Set<number>();
  private readonly groupsFile = openSync(join(this.folder, 'groups'), 'w');
  private readonly watchdog: ChildProcess;
  private folderCount = 0;

  constructor() {
    const { limits, environment } = markPatterns(this.markPrefix);
    this.watchdog = spawn('/bin/sh', ['-c', WATCHDOG, 'dagwright-watchdog', this.folder, limits, environment], {
      detached: true,
      stdio: ['pipe', 'ignore', 'ignore'],
      env: { PATH: process.env.PATH },
    });
    // Tasks still run without it.
    this.watchdog.on('error', () => undefined).unref();
    (this.watchdog.stdin as Socket | null)?.unref();
  }

  newFolder(mode?: number): string {
    const folder = join(this.folder, String(++this.folderCount));
    mkdirSync(folder, mode);
    return folder;
  }

  watch(group: number): void {
    this.groups.add(group);
    this.saveGroups();
  }

  forget(group: number): void {
    if (this.groups.delete(group)) this.saveGroups();
  }

  async close(): Promise<void> {
    this.watchdog.kill('SIGKILL');
    closeSync(this.groupsFile);
    await removeFolder(this.folder);
  }

  /** The watchdog reads one line, so what remains of a longer list does no harm. */
  private saveGroups(): void {
    writeSync(this.groupsFile, `${[...this.groups].join(' ')}\n`, 0);
  }
}

/** A task may leave files that cannot be removed, such as a container's. That is no reason to fail it. */
export async function removeFolder(folder: string): Promise<void> {
  if (!removeIfNearlyEmpty(folder)) await rm(folder, { recursive: true, force: true }).catch(() => undefined);
}

/** Most tries leave one entry, and the general way takes ten turns of the thread pool for that. */
function removeIfNearlyEmpty(folder: string): boolean {
  try {
    // Through a link, the entries would be another folder's.
    if (!lstatSync(folder).isDirectory()) return false;
    const [entry, ...others] = readdirSync(folder, { withFileTypes: true });
    if (others.length > 0) return false;
    if (entry) (entry.isDirectory() ? rmdirSync : unlinkSync)(join(folder, entry.name));
    rmdirSync(folder);
    return true;
  } catch {
    return false;
  }
}
