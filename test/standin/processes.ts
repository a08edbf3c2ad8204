import { spawn } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Activity } from './clock.js';

// A runner gives a cancelled step this long after SIGINT.
const GRACE_MS = 7500;

export interface ProcessOptions {
  cwd: string;
  env: Record<string, string | undefined>;
  input?: string;
  onLine?(line: string): void;
  /** For a Node process, whose sleeps the clock may then skip. */
  activity?: Activity;
  /** Sends SIGINT. */
  interrupt?: AbortSignal;
  /** Sends SIGKILL. */
  kill?: AbortSignal;
}

export interface ProcessResult {
  code: number;
  stdout: string;
  stderr: string;
}

/** Runs a program in a process group of its own, with exactly the given environment. */
export function runProcess(command: string, args: string[], options: ProcessOptions): Promise<ProcessResult> {
  const { cwd, env, activity, interrupt, kill, onLine } = options;
  return new Promise((resolve, reject) => {
    const child = spawn(command, args, {
      cwd,
      env: { ...env, ...(activity && { STANDIN_CLOCK_OWNER: String(process.pid) }) },
      detached: true,
      stdio: ['pipe', 'pipe', 'pipe', ...(activity ? ['ipc' as const] : [])],
    });
    activity?.follow(child);
    child.stdin.on('error', () => {}).end(options.input);
    const output = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr'] as const) {
      child[name].setEncoding('utf8');
      if (onLine) createInterface({ input: child[name], crlfDelay: Infinity }).on('line', onLine);
      else child[name].on('data', (text) => (output[name] += text));
    }

    const killGroup = () => {
      if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, 'SIGKILL');
    };
    const askToStop = () => {
      child.kill('SIGINT');
      setTimeout(killGroup, GRACE_MS).unref();
    };
    interrupt?.addEventListener('abort', askToStop);
    kill?.addEventListener('abort', killGroup);
    if (kill?.aborted) killGroup();
    child.on('error', reject).on('close', (code) => {
      interrupt?.removeEventListener('abort', askToStop);
      kill?.removeEventListener('abort', killGroup);
      resolve({ code: code ?? 128, ...output });
    });
  });
}

export async function git(args: string[], options: ProcessOptions): Promise<string> {
  const { code, stdout, stderr } = await runProcess('git', args, options);
  if (code !== 0) throw new Error(`git ${args.join(' ')} failed: ${stderr}`);
  return stdout.trim();
}

/** Null deletes the file. One that starts with `#!` is executable. */
export type Files = Record<string, string | null>;

export function writeFiles(root: string, files: Files): void {
  for (const [name, text] of Object.entries(files)) {
    const path = join(root, name);
    mkdirSync(dirname(path), { recursive: true });
    if (text === null) rmSync(path, { recursive: true });
    else writeFileSync(path, text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
  }
}
