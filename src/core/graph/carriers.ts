// Which tasks of a DAG may leave files or tables for later ones.
import type { Task } from '../../model/dag/dag.js';
import { localOutputOf, mayReadFiles, usesEmbedded } from '../../model/dag/local-data.js';
import type { Topology } from './topology.js';

const known = new WeakMap<Topology, Carriers>();

export function carriersOf(topology: Topology): Carriers {
  const carriers = known.get(topology) ?? new Carriers(topology);
  known.set(topology, carriers);
  return carriers;
}

class Carriers {
  private readonly all = new Set<string>();
  private readonly beforeFileReaders: Set<string>;
  private readonly beforeTableReaders: Set<string>;
  private readonly earlier = new Map<string, Set<string>>();

  constructor(private readonly topology: Topology) {
    const ids = (holds: (task: Task) => unknown): string[] => topology.dag.tasks.filter(holds).map(({ id }) => id);
    const writers = ids((task) => localOutputOf(task) !== undefined || usesEmbedded(task));
    this.beforeFileReaders = topology.ancestors(writers.length > 0 ? ids(mayReadFiles) : []);
    this.beforeTableReaders = topology.ancestors(ids(usesEmbedded));
    // Whatever follows a data task may change or remove the file that it wrote.
    for (const id of [...ids(({ files }) => files), ...writers, ...topology.descendants(writers)]) this.all.add(id);
  }

  has(id: string): boolean {
    return this.all.has(id);
  }

  /** The carriers among its ancestors, each after those that it follows. */
  before(id: string): Set<string> {
    const { topology, all, earlier } = this;
    if (all.size === 0) return all;
    const found =
      earlier.get(id) ??
      new Set(
        [...topology.ancestors([id])]
          .filter((each) => all.has(each))
          .sort((a, b) => topology.order(a) - topology.order(b)),
      );
    earlier.set(id, found);
    return found;
  }

  /** What a data task writes is kept only if a later task could use it. */
  readersAfter(id: string): { files: boolean; tables: boolean } {
    return { files: this.beforeFileReaders.has(id), tables: this.beforeTableReaders.has(id) };
  }
}
