// Starts scripts and programs from a small, long-lived bash. Forking Node costs more than a short script does.
import { spawn, type ChildProcessByStdio } from 'node:child_process';
import { closeSync, ftruncateSync, openSync, writeSync } from 'node:fs';
import type { Readable, Writable } from 'node:stream';
import type { Env } from './environment.js';
import { onLines } from './lines.js';
import { markEnv } from './mark.js';
import { isPlainScript } from './plain-script.js';
import { cannotStart, KILLED, type Launch, type Started, type Wiring } from './start.js';

// For each line on stdin it forks, and prints the pid and then the exit code. The launch file either
// replaces the fork with a new bash, or leaves a plain script in $1. `set -m` gives the fork a process group,
// and is off while waiting, or a stopped child would end the wait. On one line, so errors have the script's numbers.
// It loads the locale once, which each fork would do on being given its variables, and then goes back to none.
const LAUNCHER =
  'export -n PATH; LC_ALL=$2; unset LC_ALL; while read -r _; do set -m; (. "$1"; eval "set --; $1") & set +m; echo "$!"; wait "$!"; echo "$?"; done';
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
  private readonly awaited: ((value: number | undefined) => void)[] = [];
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
    onLines(this.launcher.stdout, Infinity, (line) => this.awaited.shift()?.(Number(line)));
  }

  get isAlive(): boolean {
    return this.failure === undefined;
  }

  async start(launch: ScriptLaunch | Launch, wiring: Wiring): Promise<Started> {
    ftruncateSync(this.launchFile, writeSync(this.launchFile, launchScript(launch, wiring), 0));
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
