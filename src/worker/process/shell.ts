// Starts scripts and programs from a small, long-lived bash. Forking Node costs more than a short script does.
import { spawn, type ChildProcessByStdio } from 'node:child_process';
import { closeSync, ftruncateSync, openSync, writeSync } from 'node:fs';
import type { Readable, Writable } from 'node:stream';
import type { Env } from './environment.js';
import { onLines } from './lines.js';
import { markEnv } from './mark.js';
import { isPlainScript } from './plain-script.js';
import { cannotStart, KILLED, type Launch, type Started, type Wiring } from './start.js';

// It forks ahead, and prints the pid and in the end the exit code. The fork waits for a line on stdin, and says that it
// has one. The launch file either replaces it with a new bash, or leaves a plain script in $1. `set -m` gives the fork
// a process group, and is off while waiting, or a stopped child would end the wait.
// On one line, so errors have the script's numbers.
const LAUNCHER = [
  'export -n PATH',
  // This loads the locale, or each fork would on being given its variables.
  'LC_ALL=$2; unset LC_ALL',
  'while :; do set -m',
  '(read -r _ || exit; echo taken; . "$1"; eval "set --; $1") & set +m',
  'echo "pid $!"; wait "$!"; echo "exit $?" || exit',
  'done',
].join('; ');
/** Bash cannot export other names, nor those whose values it keeps for itself. `env` sets those. */
const EXPORTABLE =
  /^(?!(BASH\w*|E?UID|PPID|GROUPS|SHELLOPTS|S?RANDOM|SECONDS|EPOCH(SECONDS|REALTIME)|LINENO|HISTCMD|OPTIND|FUNCNAME|DIRSTACK|PIPESTATUS)$)[A-Za-z_]\w*$/;

export interface ScriptLaunch {
  /** Its text, or the file that holds it. */
  script: string | { path: string };
  /** `-eo pipefail` */
  stopsAtFailure: boolean;
  cwd: string;
  env: Env;
}

/** Runs one process at a time. */
export class Shell {
  private readonly launcher: ChildProcessByStdio<Writable, Readable, null>;
  private readonly launchFile: number;
  /** The latest fork. Its own line and the launcher's come in either order. */
  private fork: { pid?: number; isTaken?: boolean } = {};
  private starting?: { resolve(started: Started): void; reject(error: Error): void };
  private ended?: (exitCode: number) => void;
  private failure?: Error;

  constructor(launchPath: string, searchPath: string | undefined) {
    this.launchFile = openSync(launchPath, 'w', 0o600);
    this.launcher = spawn(
      'bash',
      ['--norc', '-c', LAUNCHER, 'bash', launchPath, process.env.LC_ALL ?? process.env.LANG ?? ''],
      {
        detached: true,
        stdio: ['pipe', 'pipe', 'ignore'],
        env: { PATH: searchPath },
      },
    );
    this.launcher.on('error', (error) => this.fail(cannotStart('bash', error)));
    this.launcher.on('exit', () => this.fail(new Error('The shell that starts scripts was killed.')));
    this.launcher.stdin.on('error', () => undefined);
    onLines(this.launcher.stdout, Infinity, (line = '') => this.receive(line));
  }

  get isAlive(): boolean {
    return this.failure === undefined;
  }

  async start(launch: ScriptLaunch | Launch, wiring: Wiring): Promise<Started> {
    ftruncateSync(this.launchFile, writeSync(this.launchFile, launchScript(launch, wiring), 0));
    this.launcher.stdin.write('\n');
    return new Promise((resolve, reject) => (this.starting = { resolve, reject }));
  }

  close(): void {
    this.launcher.stdout.destroy();
    this.launcher.stdin.destroy();
    closeSync(this.launchFile);
  }

  private receive(line: string): void {
    const [word, number] = line.split(' ');
    if (word === 'exit') {
      // Of a fork that was killed while it waited nobody hears, and the next one takes the line.
      this.ended?.(Number(number));
      [this.fork, this.ended] = [{}, undefined];
      return;
    }
    if (word === 'pid') this.fork.pid = Number(number);
    else this.fork.isTaken = true;
    const { pid, isTaken } = this.fork;
    if (pid === undefined || !isTaken) return;
    this.starting?.resolve({ pid, exitCode: new Promise((resolve) => (this.ended = resolve)) });
    this.starting = undefined;
  }

  private fail(error: Error): void {
    this.failure ??= error;
    this.starting?.reject(this.failure);
    this.ended?.(KILLED);
  }
}

function launchScript(launch: ScriptLaunch | Launch, { stdout, stderr, mark }: Wiring): string {
  let exported = '';
  let others = '';
  for (const [name, value] of Object.entries({ ...launch.env, ...markEnv(mark) })) {
    if (EXPORTABLE.test(name)) exported += ` ${name}=${quote(value)}`;
    else others += ` ${quote(`${name}=${value}`)}`;
  }
  const setUp = [
    // Where there is no such limit, the complaint goes nowhere.
    `ulimit -S -x ${mark}`,
    // Before `cd`, or an inherited PWD would name the wrong folder.
    `export${exported}`,
    `exec </dev/null >${quote(stdout.path)} 2>${quote(stderr.path)}`,
    `cd ${quote(launch.cwd)} || exit`,
  ].join('\n');
  const withOthers = others && `/usr/bin/env --${others}`;
  if ('argv' in launch) return `${setUp}\nexec ${withOthers || '--'} ${launch.argv.map(quote).join(' ')}`;

  const { script, stopsAtFailure, env } = launch;
  const flags = stopsAtFailure ? '-eo pipefail' : '';
  if (typeof script === 'string' && others === '' && isPlainScript(script, env)) {
    return `${setUp}\nset ${flags} -- ${quote(script)}`;
  }
  // $BASH is the launcher's own, whatever PATH the task has.
  const command = `"$BASH" --norc ${flags} ${typeof script === 'string' ? `-c -- ${quote(script)}` : quote(script.path)}`;
  return `${setUp}\nexec ${withOthers || '-a bash'} ${command}`;
}

function quote(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}
