import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir, totalmem } from 'node:os';
import { dirname, join, resolve } from 'node:path';

export interface Row {
  work: string;
  figures: Record<string, number>;
  target: string;
  met: boolean;
}

const CLI = resolve('dist/cli.js');
const SCRATCH = mkdtempSync(join(tmpdir(), 'dagwright-bench-'));
process.on('exit', () => rmSync(SCRATCH, { recursive: true, force: true }));

export function median(values: number[]): number {
  return Math.round(values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)] ?? NaN);
}

export function ratio(a: number, b: number): number {
  return Math.round((a / b) * 100) / 100;
}

export function elapsedMs(work: () => void): number {
  const startMs = performance.now();
  work();
  return performance.now() - startMs;
}

/** The candidates take turns, so that a busy moment on the machine slows them alike. */
export function medians<Name extends string>(
  rounds: number,
  candidates: Record<Name, () => number>,
): Record<Name, number> {
  const entries = Object.entries<() => number>(candidates);
  const samples = Array.from({ length: rounds }, () => entries.map(([, measure]) => measure()));
  return Object.fromEntries(entries.map(([name], index) => [name, median(samples.map((round) => round[index]))]));
}

export function range(length: number): number[] {
  return [...Array(length).keys()];
}

export function chain(length: number, task: object): object {
  return Object.fromEntries(range(length).map((at) => [`t${at}`, { ...task, needs: at > 0 ? [`t${at - 1}`] : [] }]));
}

/** A folder with these files, which is removed when the process ends. Objects are written as JSON. */
export function scratchFolder(files: Record<string, unknown> = {}): string {
  const root = mkdtempSync(join(SCRATCH, 'work-'));
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), typeof content === 'string' ? content : JSON.stringify(content));
  }
  return root;
}

/** Runs the whole command, as a user would. It throws unless the command succeeds. */
export function dagwright(root: string, args: string[], { env = {}, node = [] } = {}): number {
  const options = { cwd: root, env: { ...process.env, ...env }, stdio: 'pipe', maxBuffer: Infinity } as const;
  return elapsedMs(() => execFileSync(process.execPath, [...node, CLI, ...args], options));
}

export function dagwrightWithPeak(root: string, args: string[], env = {}): { ms: number; peakMb: number } {
  const file = join(root, 'peak');
  const onExit = `process.on('exit', () => fs.writeFileSync(${JSON.stringify(file)}, '' + process.resourceUsage().maxRSS))`;
  const preload = `data:text/javascript,${encodeURIComponent(`import fs from 'node:fs'; ${onExit}`)}`;
  const ms = dagwright(root, args, { env, node: ['--import', preload] });
  return { ms, peakMb: Math.round(Number(readFileSync(file, 'utf8')) / 1024) };
}

export function report(rows: Row[], json: boolean | undefined): void {
  const machine = `${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}`;
  if (json) return console.log(JSON.stringify({ machine, rows }, null, 2));
  console.log(machine);
  for (const { work, figures, target, met } of rows) {
    const shown = Object.entries(figures).map(([name, value]) => `${name} ${value}`);
    console.log(`\n${work}\n  ${shown.join(', ')}\n  target: ${target}: ${met ? 'met' : 'MISSED'}`);
  }
}
