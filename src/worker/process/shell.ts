// Starts scripts from a small, long-lived bash. Forking Node costs more than a short script does.
import { spawn, type ChildProcessByStdio } from 'node:child_process';
import { closeSync, ftruncateSync, openSync, writeSync } from 'node:fs';
import type { Readable, Writable } from 'node:stream';
import { onLines } from '../lines.js';
import { cannotStart, KILLED, type Launch, type Pipes, type Started } from './start.js';

// For each line on stdin it runs the launch file, and prints the pid and then the exit code.
// `set -m` gives the child a process group. It is off while waiting, or a stopped child would end the wait.
const LAUNCHER = `
export -n PATH
while read -r _; do
  set -m
  . "$1" &
  set +m
  echo "$!"
  wait "$!"
  echo "$?"
done`;
/** Bash cannot export other names, nor its read-only ones. `env` sets those. */
const EXPORTABLE = /^(?!(BASH\w*|E?UID|PPID|GROUPS|SHELLOPTS)$)[A-Za-z_]\w*$/;

/** Runs one process at a time. */
export class Shell {
  private readonly launcher: ChildProcessByStdio<Writable, Readable, null>;
  private readonly launchFile: number;
  private readonly awaited: ((value: number | undefined) => void)[] = [];
  private failure?: Error;

  constructor(launchPath: string, searchPath: string | undefined) {
    this.launchFile = openSync(launchPath, 'w', 0o600);
    this.launcher = spawn('bash', ['--norc', '-c', LAUNCHER, 'dagwright', launchPath], {
      detached: true,
      stdio: ['pipe', 'pipe', 'ignore'],
      env: { PATH: searchPath },
    });
    this.launcher.on('error', (error) => this.fail(cannotStart('bash', error)));
    this.launcher.on('exit', () => this.fail(new Error('The shell that starts scripts was killed.')));
    this.launcher.stdin.on('error', () => undefined);
    onLines(this.launcher.stdout, Infinity, (line) => this.awaited.shift()?.(Number(line)));
  }

  get isAlive(): boolean {
    return this.failure === undefined;
  }

  async start(launch: Launch, pipes: Pipes): Promise<Started> {
    ftruncateSync(this.launchFile, writeSync(this.launchFile, launchScript(launch, pipes), 0));
    const [nextPid, nextCode] = [this.nextNumber(), this.nextNumber()];
    this.launcher.stdin.write('\n');
    const pid = await nextPid;
    if (pid === undefined) throw this.failure;
    return { pid, exitCode: nextCode.then((code) => code ?? KILLED) };
  }

  close(): void {
    this.launcher.stdin.destroy();
    closeSync(this.launchFile);
  }

  private nextNumber(): Promise<number | undefined> {
    return new Promise((resolve) => this.awaited.push(resolve));
  }

  private fail(error: Error): void {
    this.failure ??= error;
    for (const resolve of this.awaited.splice(0)) resolve(undefined);
  }
}

/** A program named `bash` is the launcher's own, whatever PATH the task has. */
function launchScript({ argv: [program, ...args], cwd, env }: Launch, pipes: Pipes): string {
  let exported = '';
  let others = '';
  for (const [name, value] of Object.entries(env)) {
    if (EXPORTABLE.test(name)) exported += ` ${name}=${quote(value)}`;
    else others += ` ${quote(`${name}=${value}`)}`;
  }
  return [
    `exec </dev/null >${quote(pipes.stdout.path)} 2>${quote(pipes.stderr.path)}`,
    `cd ${quote(cwd)} || exit`,
    `set -- ${program === 'bash' ? '"$BASH"' : quote(program)} ${args.map(quote).join(' ')}`,
    exported && `export${exported}`,
    others ? `exec /usr/bin/env --${others} "$@"` : `exec -a ${quote(program)} "$@"`,
  ].join('\n');
}

function quote(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}
