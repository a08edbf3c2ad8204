// Sees one process group through: its output reaches the log, and nothing of it outlives the call.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Lane } from './lane.js';
import { PipeReader, type Receiver } from './pipe.js';
import type { Pipes, Started } from './start.js';
import type { Workspace } from './workspace.js';

/** From TERM to KILL. */
export const KILL_GRACE_MS = 5000;
/** How long a child such as `tee` may go on writing after the leader has exited, and then take to stop. */
const STRAGGLER_GRACE_MS = 1000;
const POLL_MS = 10;

export interface Supervised {
  start(pipes: Pipes): Promise<Started>;
  stdout: Receiver;
  /** Without it, both streams share one pipe, and keep their order. */
  stderr?: Receiver;
  signal: AbortSignal;
}

/** Gives the leader's exit code. */
export async function supervise(workspace: Workspace, lane: Lane, job: Supervised): Promise<number> {
  job.signal.throwIfAborted();
  const stdout = new PipeReader(lane.stdoutPath, job.stdout);
  const stderr = job.stderr ? new PipeReader(lane.stderrPath, job.stderr) : stdout;
  const readers = [...new Set([stdout, stderr])];
  const isDrained = (): boolean => readers.filter((reader) => !reader.drain()).length === 0;
  let group: number | undefined;
  let ending: Promise<void> | undefined;
  const end = (graceMs: number): Promise<void> => (ending ??= endGroup(group, graceMs));
  const onAbort = (): void => void end(KILL_GRACE_MS);
  try {
    const { pid, exitCode } = await job.start({ stdout, stderr });
    workspace.watch((group = pid));
    if (job.signal.aborted) onAbort();
    else job.signal.addEventListener('abort', onAbort);
    return await exitCode;
  } finally {
    job.signal.removeEventListener('abort', onAbort);
    for (const reader of readers) reader.releaseWriteEnd();
    if (!ending && !isDrained()) await waitUntil(isDrained, STRAGGLER_GRACE_MS);
    await end(STRAGGLER_GRACE_MS);
    // A daemon that left the group may still hold the pipe. It must not write to another task's log.
    lane.isReusable = isDrained();
    for (const reader of readers) reader.close();
    if (group !== undefined) workspace.forget(group);
  }
}

async function endGroup(group: number | undefined, graceMs: number): Promise<void> {
  if (group === undefined || !signalGroup(group, 'SIGTERM')) return;
  await waitUntil(() => !signalGroup(group, 0), graceMs);
  signalGroup(group, 'SIGKILL');
}

/** False when the group has no process left. */
function signalGroup(group: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(-group, signal);
  } catch {
    return false;
  }
}

async function waitUntil(holds: () => boolean, limitMs: number): Promise<void> {
  const deadlineMs = performance.now() + limitMs;
  do await sleep(POLL_MS);
  while (!holds() && performance.now() < deadlineMs);
}
