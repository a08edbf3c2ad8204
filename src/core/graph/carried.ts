// Which of the files and tables that earlier tasks carry a task is to find in place.
import * as z from 'zod';
import type { Task } from '../../model/dag/dag.js';
import { localOutputOf, mayReadFiles, usesEmbedded } from '../../model/dag/local-data.js';
import { carryProblem, cleanPath, isWithin, PathIndex } from '../../model/paths.js';
import { quoted } from '../../model/quoted.js';
import type { ArtifactPin, InstanceKey } from '../state/references.js';
import type { CarriedFiles, TableWrite, TaskInstance } from '../state/task-instance.js';
import { carriersOf } from './carriers.js';
import { instanceName, type Instances } from './instances.js';
import type { Opener } from './xcom.js';

/** One file or folder, as an upstream task left it. */
export interface Inherited {
  path: string;
  archive: ArtifactPin;
  from: string;
  /** The entry of `files`, or the `output_file`, that gave the path. */
  template: string;
  /** A data task wrote it, and nobody declared it. */
  isOutput?: boolean;
  /** Another task that wrote the same output, and neither follows the other. */
  rival?: string;
}

export type InheritedTables = TableWrite & InstanceKey;

export interface Inheritance {
  /** In the order to put them in place. What a later task carried again is left out. */
  files: Inherited[];
  /** In the order that they were written. */
  tables: InheritedTables[];
  readers: { files: boolean; tables: boolean };
  /** How often the run has been cleared. */
  clears: number;
}

const pin = z.object({ runId: z.string(), artifactId: z.string(), name: z.string(), digest: z.string() });
const names = z.array(z.string());
const carriedSchema = z.object({
  paths: names,
  outputs: names.optional(),
  removed: names.optional(),
  archive: pin.optional(),
  tables: z.object({ archive: pin, order: z.number(), changed: names, replaced: names }).optional(),
});

/** Undefined where nothing is carried to the task or from it. */
export async function inheritance(
  instances: Instances,
  instance: TaskInstance,
  open: Opener,
): Promise<Inheritance | undefined> {
  const task = instances.topology.task(instance.taskId);
  const carriers = carriersOf(instances.topology);
  const before = carriers.before(task.id);
  if (before.size === 0 && !carriers.has(task.id)) return undefined;
  const files = new Gathered(instances, task);
  const tables: InheritedTables[] = [];
  for (const source of [...before].flatMap((id) => instances.peer(instance, id) ?? instances.of(id))) {
    if (source.state !== 'success' || !source.files) continue;
    const carried = carriedSchema.parse(await open(source.files));
    files.add(source, carried);
    const wroteTables = usesEmbedded(task) && usesEmbedded(instances.topology.task(source.taskId));
    if (carried.tables && wroteTables)
      tables.push({ ...carried.tables, taskId: source.taskId, mapIndex: source.mapIndex });
  }
  return {
    files: [...files.all],
    tables: tables.sort((a, b) => a.order - b.order),
    readers: carriers.readersAfter(task.id),
    clears: instances.run.clears,
  };
}

type Sourced = Inherited & { taskId: string };

class Gathered {
  readonly all = new Set<Sourced>();
  private readonly index = new PathIndex<Sourced>();

  constructor(
    private readonly instances: Instances,
    private readonly reader: Task,
  ) {}

  add(source: TaskInstance, { paths, outputs = [], removed = [], archive }: CarriedFiles): void {
    const { taskId } = source;
    const task = this.instances.topology.task(taskId);
    const from = instanceName(source);
    const takesOutputs = mayReadFiles(this.reader);
    for (const path of takesOutputs ? removed : [])
      for (const earlier of this.index.holding(path)) if (earlier.isOutput) this.all.delete(earlier);
    if (!archive) return;
    // The record is the word of a job that may be trusted with less than this one.
    for (const path of paths) {
      const template = task.files?.find((declared) => mayGive(declared, path));
      if (template === undefined) throw undeclared(from, path);
      this.put({ path, archive, from, taskId, template });
    }
    for (const path of takesOutputs ? outputs : []) {
      const template =
        outputTemplates(task).find((output) => mayGive(output, path)) ??
        this.index.holding(path).find((earlier) => earlier.isOutput && earlier.path === path)?.template;
      // Otherwise it is a change to a file whose writer has since been cleared.
      if (template !== undefined) this.put({ path, archive, from, taskId, template, isOutput: true });
    }
  }

  private put(next: Sourced): void {
    const ancestors = carriersOf(this.instances.topology).before(next.taskId);
    for (const earlier of this.index.overlapping(next.path)) {
      if (earlier.from === next.from || !this.all.has(earlier)) continue;
      if (!ancestors.has(earlier.taskId)) {
        if (!earlier.isOutput && !next.isOutput) throw new Error(clash(earlier, next));
        if (earlier.path !== next.path) continue;
        next.rival = earlier.from;
      }
      if (isWithin(next.path, earlier.path)) this.all.delete(earlier);
    }
    this.all.add(next);
    this.index.add(next.path, next);
  }
}

/** SQL on the embedded database can write any path, with `copy ... to`. */
function outputTemplates(task: Task): string[] {
  const copies = task.action.kind === 'sql' && usesEmbedded(task) ? ['{{ copy }}'] : [];
  return [localOutputOf(task) ?? [], copies].flat();
}

/** Whether the path starts as the template does. */
export function mayGive(declared: string, path: string): boolean {
  if (path !== cleanPath(path) || carryProblem(path) !== undefined) return false;
  const [fixed = '', ...rest] = declared.split(/\{[{%#]/);
  return rest.length === 0 ? cleanPath(declared) === path : path.startsWith(cleanPath(`${fixed}x`).slice(0, -1));
}

function undeclared(from: string, path: string): Error {
  return new Error(`${from} carries ${quoted(path)}, which is not among its "files". Clear it.`);
}

export function clash(one: Pick<Inherited, 'path' | 'from'>, other: Pick<Inherited, 'path' | 'from'>): string {
  const path = one.path.length < other.path.length ? one.path : other.path;
  return `${one.from} and ${other.from} both carry ${quoted(path)}, and neither follows the other. Give each a path of its own.`;
}
