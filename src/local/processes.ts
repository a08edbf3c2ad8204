import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { errorCode } from './disk.js';

const HAS_PROC = process.platform === 'linux';
/** `ps` gives whole seconds, and Node's clock starts a moment after its process does. */
const START_TOLERANCE_S = 5;

/** `<pid>-<start>`. The start tells this process from a later one that is given the same pid. */
export const THIS_PROCESS = `${process.pid}-${HAS_PROC ? startTicks(process.pid) : Math.floor(performance.timeOrigin / 1000)}`;

export function pidOf(processId: string): number {
  return Number.parseInt(processId, 10);
}

export function isAlive(processId: string): boolean {
  if (processId === THIS_PROCESS) return true;
  const [pid = 0, start = 0] = processId.split('-').map(Number);
  if (!(pid > 0)) return false;
  if (HAS_PROC) return startTicks(pid) === start;
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (errorCode(error) !== 'EPERM') return false;
  }
  const startS = startSeconds(pid);
  return Number.isNaN(startS) || Math.abs(startS - start) <= START_TOLERANCE_S;
}

/** Undefined for a process that has ended, even if its parent has not collected it yet. */
function startTicks(pid: number): number | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    // The command's name comes in brackets, and may hold spaces and brackets itself.
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return fields[0] === 'Z' || fields[0] === 'X' ? undefined : Number(fields[19]);
  } catch {
    return undefined;
  }
}

/** NaN where there is no `ps`. */
function startSeconds(pid: number): number {
  const env = { PATH: process.env.PATH, LC_ALL: 'C', TZ: 'UTC' };
  const started = spawnSync('ps', ['-o', 'lstart=', '-p', String(pid)], { encoding: 'utf8', env }).stdout;
  return Date.parse(`${started?.trim()} UTC`) / 1000;
}
