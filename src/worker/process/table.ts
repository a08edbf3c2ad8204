// The machine's living processes: from /proc on Linux, and from `ps` elsewhere.
import { execFile } from 'node:child_process';
import { existsSync, openSync, readdirSync, readFileSync, readSync } from 'node:fs';
import { markPatterns } from './mark.js';

export const HAS_PROC = process.platform === 'linux';
/** Pids are given out in turn, and no machine goes round them this fast. */
const PID_REUSE_MS = 250;
/** Past this, listing all processes costs less than trying each pid. */
const MAX_TRIED_PIDS = 500;
const MAX_LISTINGS = 8;
const PF_EXITING = 0x4;
const PS_LINE = /^ *(\d+) +(\d+) +(\d+) +([^Z\s]\S*) +(\w+ +\w+ +\d+ [\d:]+ \d+) +(\S*)(.*)$/gm;

/** `<pid>-<start>`. The start tells this process from a later one that is given the same pid. */
export const THIS_PROCESS = `${process.pid}-${HAS_PROC ? startTicks(process.pid) : Math.floor(performance.timeOrigin / 1000)}`;

export interface ProcessEntry {
  pid: number;
  parent: number;
  group: number;
  start: number;
  name: string;
  isMarked: boolean;
  /** It has run its last instruction, and the kernel is freeing what it held. */
  isExiting: boolean;
}

/** Lists at least those that were started after the table was made, and the leader, which may have been forked ahead. */
export type ProcessTable = (leader?: number) => Promise<ProcessEntry[]>;

/** For a try that is about to start. */
export function tableFromNow(mark: string): ProcessTable {
  if (!HAS_PROC) return psTable(mark);
  const [before, atMs] = [newestPid(), performance.now()];
  // So a short try pays only for the pids given out meanwhile, however many processes the machine has.
  const recentPids = (leader?: number): number[] => {
    const count = newestPid() - before;
    const isKnown = count >= 0 && count <= MAX_TRIED_PIDS && performance.now() - atMs < PID_REUSE_MS;
    if (!isKnown) return allPids();
    return [...(leader === undefined ? [] : [leader]), ...Array.from({ length: count }, (_, at) => before + 1 + at)];
  };
  return async (leader) => readProc(mark, THIS_PROCESS, () => recentPids(leader));
}

export function tableSince(processId: string, mark: string): ProcessTable {
  return HAS_PROC ? async () => readProc(mark, processId, allPids) : psTable(mark);
}

/** Undefined for a process that has ended, even if its parent has not collected it yet. */
export function startTicks(pid: number): number | undefined {
  const stat = readStat(pid);
  return stat?.hasEnded ? undefined : stat?.start;
}

export function psTable(mark: string): ProcessTable {
  const marked = new RegExp(markPatterns(mark).environment);
  const columns = ['pid', 'ppid', 'pgid', 'stat', 'lstart', 'command'].flatMap((name) => ['-o', `${name}=`]);
  const options = { env: { PATH: process.env.PATH, LC_ALL: 'C' }, maxBuffer: Infinity };
  return async () => {
    const text = await new Promise<string>((resolve) => {
      execFile('ps', ['axeww', ...columns], options, (_error, stdout) => resolve(stdout));
    });
    return [...text.matchAll(PS_LINE)].map(([, pid, parent, group, state = '', start = '', name = '', rest = '']) => ({
      pid: Number(pid),
      parent: Number(parent),
      group: Number(group),
      start: Date.parse(start),
      name,
      isMarked: marked.test(rest),
      isExiting: state.includes('E'),
    }));
  };
}

function allPids(): number[] {
  return readdirSync('/proc').map(Number).filter(Number.isInteger);
}

let newestPidFile: number | null | undefined;
const digits = Buffer.alloc(16);

/** NaN where the kernel does not tell. */
function newestPid(): number {
  if (newestPidFile === null) return NaN;
  try {
    newestPidFile ??= openSync('/proc/sys/kernel/ns_last_pid', 'r');
    const pid = parseInt(digits.toString('latin1', 0, readSync(newestPidFile, digits, 0, digits.length, 0)));
    return pid > 0 ? pid : NaN;
  } catch {
    newestPidFile = null;
    return NaN;
  }
}

function readProc(mark: string, ownerId: string, listPids: () => number[]): ProcessEntry[] {
  const ownerStart = Number(ownerId.split('-')[1]);
  const seen = new Set<number>();
  const entries: ProcessEntry[] = [];
  // One that ends between the listing and the look at it may have forked first, as a daemon does.
  for (let listings = 0, hasMissed = true; hasMissed && listings < MAX_LISTINGS; listings++) {
    hasMissed = false;
    for (const pid of listPids()) {
      if (seen.has(pid)) continue;
      seen.add(pid);
      // Most have ended, and a read that fails costs ten times as much.
      const stat = existsSync(`/proc/${pid}`) ? readStat(pid) : undefined;
      if (stat && (stat.start < ownerStart || stat.isThread)) continue;
      const isMarked = stat && !stat.hasEnded ? hasMark(stat.pid, mark) : undefined;
      if (stat && isMarked !== undefined) entries.push({ ...stat, isMarked });
      else hasMissed = true;
    }
  }
  return entries;
}

function readStat(
  pid: number,
): (Omit<ProcessEntry, 'isMarked'> & { hasEnded: boolean; isThread: boolean }) | undefined {
  const text = readProcFile(pid, 'stat');
  if (!text) return undefined;
  // The command's name comes in brackets, and may hold spaces and brackets itself.
  const nameEnd = text.lastIndexOf(')');
  const fields = text.slice(nameEnd + 2).split(' ');
  return {
    pid,
    parent: Number(fields[1]),
    group: Number(fields[2]),
    start: Number(fields[19]),
    name: text.slice(text.indexOf('(') + 1, nameEnd),
    isExiting: (Number(fields[6]) & PF_EXITING) !== 0,
    // Only a process has a signal for its parent.
    isThread: fields[35] === '-1',
    // The state is that of the first thread, which others can outlive.
    hasEnded: (fields[0] === 'Z' || fields[0] === 'X') && Number(fields[17]) <= 1,
  };
}

/** Undefined if it has ended meanwhile. */
function hasMark(pid: number, mark: string): boolean | undefined {
  const holds = (text: string | undefined, place: 'limits' | 'environment'): boolean =>
    text !== undefined && text.includes(mark) && new RegExp(markPatterns(mark)[place]).test(text);
  const limits = readProcFile(pid, 'limits');
  if (holds(limits, 'limits') || holds(readProcFile(pid, 'environ'), 'environment')) return true;
  return limits || startTicks(pid) !== undefined ? false : undefined;
}

function readProcFile(pid: number, name: string): string | undefined {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch {
    return undefined;
  }
}
