// A stray is a file that one task wrote and a later one uses, and that nothing would carry between two jobs.
// Only what a task names is looked at, so that a chain of short tasks pays nothing for it.
import { lstatSync, readdirSync, type Stats } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { mayGive } from '../../../core/graph/carried.js';
import { isStep } from '../../../core/graph/step-kinds.js';
import { topologyOf } from '../../../core/graph/topology.js';
import type { Run } from '../../../core/state/run.js';
import type { Dag, Task } from '../../../model/dag/dag.js';
import { localOutputOf, usesEmbedded } from '../../../model/dag/local-data.js';
import type { Json } from '../../../model/json.js';
import { namedPaths, pathsInSource } from './named-paths.js';

/** A file's times come from a coarser clock than a try's. */
const CLOCK_SLACK_MS = 10;
const MAX_ENTRIES = 200;
/** Every task of a chain may name the same folder. */
const MAX_WALKS = 3;
const PROGRAM = /\.(py|[cm]?[jt]s|sh|rb|R)$/;
export const NEVER_PASSED = /^\/(dev|proc|sys)\/|(^|\/)(\.git|\.dagwright|__pycache__|\.\w+_cache|\.cache)(\/|$)/;

export interface Stray {
  dag: Dag;
  /** From the root, or absolute when it lies outside. */
  path: string;
  /** The folder that the reader names, if it does not name the file. */
  folder?: string;
  writer: string;
  reader: string;
}

export interface RunOf {
  run: Run;
  dag: Dag;
}

export class Strays {
  readonly found = new Map<string, Stray>();
  private readonly starts = new WeakMap<Run, number>();
  private readonly walks = new Map<string, number>();
  private readonly sources = new Map<string, string[]>();

  constructor(
    readonly root: string,
    private readonly env: NodeJS.ProcessEnv,
  ) {}

  /** Call it as a try starts, and call what it gives as the try ends. */
  look(of: RunOf, task: Task, item: Json): (() => void) | undefined {
    if (task.upstream.length === 0) return undefined;
    const named = namedPaths(task, item, this.env);
    for (const word of named) for (const each of this.matches(word)) this.check(of, task.id, each);
    const spelled = programsOf(of.dag, task, named).flatMap((file) => this.spelledIn(file));
    if (spelled.length === 0) return undefined;
    const startMs = Date.now() - CLOCK_SLACK_MS;
    return () => {
      for (const each of spelled.flatMap((word) => this.matches(word)))
        if (each.stats.atimeMs >= startMs && wasRead(each.stats)) this.check(of, task.id, each);
    };
  }

  check({ run, dag }: RunOf, reader: string, { file, stats, folder }: Match): void {
    if (stats.ctimeMs < this.firstStartMs(run) - CLOCK_SLACK_MS) return;
    const path = file.startsWith(`${this.root}/`) ? relative(this.root, file) : file;
    if (NEVER_PASSED.test(path)) return;
    const key = `${dag.id} ${folder ?? path}`;
    const during = this.found.has(key) ? [] : runningAt(run, stats.ctimeMs);
    if (during.length === 0) return;
    const topology = topologyOf(dag);
    const ancestors = [...topology.ancestors([reader])].map((id) => topology.task(id));
    const writers = ancestors.filter((task) => during.includes(task.id) && !isStep(task));
    if (ancestors.some((task) => carries(task, path))) return;
    const writer = writers.find((task) => names(task, path));
    // Tries that follow each other closely can both be in reach, and a file is rarely a try's very first act.
    const first = writer ?? writers.at(-1);
    const isCopied = first?.action.kind === 'sql' && usesEmbedded(first);
    if (first && !isCopied) this.found.set(key, { dag, path, folder, writer: first.id, reader });
  }

  private firstStartMs(run: Run): number {
    const startMs =
      this.starts.get(run) ??
      run.instances.reduce((least, { tries }) => Math.min(least, tries?.[0]?.startMs ?? Infinity), Infinity);
    this.starts.set(run, startMs);
    return startMs;
  }

  private spelledIn(file: string): string[] {
    if (!this.sources.has(file)) this.sources.set(file, pathsInSource(this.root, file));
    return this.sources.get(file) ?? [];
  }

  private matches(word: string): Match[] {
    const file = resolve(this.root, word);
    try {
      if (!/[*?]/.test(word)) return this.filesAt(file);
      const name = basename(file);
      if (/^[*?.]*$/.test(name)) return this.filesAt(dirname(file));
      const pattern = new RegExp(`^${name.replace(/[^\w*?]/g, '\\$&').replace(/[*?]+/g, '.*')}$`);
      const names = readdirSync(dirname(file)).filter((each) => pattern.test(each));
      return names.slice(0, MAX_ENTRIES).flatMap((each) => this.filesAt(join(dirname(file), each)));
    } catch {
      // It is no path, or not one that we may see.
      return [];
    }
  }

  private filesAt(file: string): Match[] {
    const stats = lstatSync(file, { throwIfNoEntry: false });
    if (stats?.isFile()) return [{ file, stats }];
    if (!stats?.isDirectory() || !file.startsWith(`${this.root}/`)) return [];
    const folder = relative(this.root, file);
    const walks = (this.walks.get(folder) ?? 0) + 1;
    this.walks.set(folder, walks);
    if (walks > MAX_WALKS) return [];
    const matches: Match[] = [];
    const paths = [file];
    for (const path of paths) {
      const each = lstatSync(path);
      if (each.isFile()) matches.push({ file: path, stats: each, folder });
      if (each.isDirectory() && paths.length < MAX_ENTRIES)
        paths.push(
          ...readdirSync(path)
            .slice(0, MAX_ENTRIES)
            .map((name) => join(path, name)),
        );
    }
    return matches;
  }
}

interface Match {
  file: string;
  stats: Stats;
  folder?: string;
}

/** Most file systems note the first read after a change. */
export function wasRead({ atimeMs, ctimeMs }: Stats): boolean {
  return atimeMs > ctimeMs;
}

/** The ids of the tasks that had a try under way. */
export function runningAt({ instances }: Run, timeMs: number): string[] {
  return instances
    .filter(({ tries }) =>
      tries?.some(({ startMs, endMs = Infinity }) => startMs - CLOCK_SLACK_MS <= timeMs && timeMs <= endMs + 1),
    )
    .map(({ taskId }) => taskId);
}

export function names({ action }: Task, path: string): boolean {
  return action.kind === 'run' && action.script.includes(basename(path));
}

export function carries(task: Task, path: string): boolean {
  const above = path.split('/').map((_, index, parts) => parts.slice(0, index + 1).join('/'));
  const templates = [task.files ?? [], localOutputOf(task) ?? []].flat();
  return templates.some((template) => above.some((each) => mayGive(template, each)));
}

function programsOf(dag: Dag, { action }: Task, named: string[]): string[] {
  if (action.kind === 'operator') return [dag.file];
  if (action.kind !== 'call') return named.filter((word) => PROGRAM.test(word));
  const { callable } = action;
  if ('file' in callable) return [callable.file];
  return callable.searchPath.map((folder) => `${folder}/${callable.module.replaceAll('.', '/')}.py`);
}
