// Two tasks that carry one path, in no order, fail the first task that follows both. That can be told beforehand.
import type { Task } from '../../model/dag/dag.js';
import { isTemplate } from '../../model/data/assets.js';
import { localOutputOf } from '../../model/dag/local-data.js';
import { cleanPath, PathIndex } from '../../model/paths.js';
import { quoted } from '../../model/quoted.js';
import type { DraftDag } from '../common/draft.js';
import { fieldPosition } from '../yaml/node.js';
import type { Vertex } from './graph.js';

type Carried = { vertex: Vertex; path: string };

/** `vertices` are in an order that can run. */
export function checkCarriedPaths(vertices: Vertex[], { context }: DraftDag): void {
  const index = new PathIndex<Carried>();
  for (const vertex of vertices) {
    const { task, node } = vertex.draft;
    const warn = (message: string): void => context.report.warn(fieldPosition(node, 'files'), 'carried-twice', message);
    for (const path of literalPaths(task)) {
      const [next] = vertex.downstream;
      if (task.expansion && next) {
        warn(
          `each instance of "${task.id}" carries ${quoted(path)}, so "${next.draft.task.id}" cannot tell which to take; put {{ ti.map_index }} in the path`,
        );
      }
      for (const other of index.overlapping(path).filter((each) => each.vertex !== vertex)) {
        // An output may lie in a folder that another task declares.
        if (other.path !== path && !(task.files && other.vertex.draft.task.files)) continue;
        const reader = commonFollower(other.vertex, vertex);
        if (!reader) continue;
        const shared = quoted(path.length < other.path.length ? path : other.path);
        warn(
          `"${other.vertex.draft.task.id}" and "${task.id}" both carry ${shared}, and neither follows the other, so "${reader.draft.task.id}" cannot tell which to take; give each a path of its own`,
        );
        break;
      }
      index.add(path, { vertex, path });
    }
  }
}

function literalPaths(task: Pick<Task, 'files' | 'action'>): string[] {
  return [task.files ?? [], localOutputOf(task) ?? []]
    .flat()
    .filter((path) => !isTemplate(path))
    .map(cleanPath);
}

/** Undefined if `later` follows `earlier`. Alternatives are left alone: what joins them does not wait for both. */
function commonFollower(earlier: Vertex, later: Vertex): Vertex | undefined {
  const behind = followers(earlier, () => true);
  if (behind.has(later)) return undefined;
  const needsAll = ({ draft }: Vertex): boolean => draft.task.triggerRule === 'all_success';
  const certain = followers(earlier, needsAll);
  return [...followers(later, needsAll)].find((vertex) => certain.has(vertex));
}

function followers(start: Vertex, counts: (vertex: Vertex) => boolean): Set<Vertex> {
  const found = new Set([...start.downstream].filter(counts));
  for (const vertex of found) for (const next of vertex.downstream) if (counts(next)) found.add(next);
  return found;
}
