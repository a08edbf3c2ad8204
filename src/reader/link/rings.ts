// DAGs that trigger each other with nothing between them to take time or to say no would never stop.
import type { Task } from '../../model/dag/dag.js';
import { findText, keyPosition } from '../yaml/node.js';
import type { LinkedDag } from './dag.js';

/** A ring with a real task, a wait or a condition in it may be meant, and is left to the scheduler's ration. */
export function checkRings(byId: Map<string, LinkedDag>): void {
  const instant = [...byId.values()].filter(({ dag }) => dag.tasks.every(isSureAndInstant));
  const targets = new Map(instant.map(({ dag }) => [dag.id, dag.tasks.flatMap((task) => targetOf(task) ?? [])]));
  for (const { dag, draft } of instant) {
    for (const { task, node } of draft.tasks) {
      const target = targetOf(task);
      const way = target === undefined ? undefined : wayBetween(target, dag.id, targets);
      if (target === undefined || !way) continue;
      draft.context.report.error(
        findText(node, target)?.at ?? keyPosition(node),
        'endless-ring',
        `these DAGs trigger each other without end: ${[dag.id, ...way].join(' -> ')}; give the ring a condition, a task or a wait`,
      );
      break;
    }
  }
}

function isSureAndInstant({ action, runIf, skipIf, triggerRule, expansion, dependsOnPast, placement }: Task): boolean {
  const isSure = runIf === undefined && skipIf === undefined && triggerRule === 'all_success' && !expansion;
  if (!isSure || dependsOnPast || placement.environment !== undefined) return false;
  // A run id or a date that has been used starts nothing.
  return (
    action.kind === 'empty' ||
    (action.kind === 'trigger_dag' && !action.wait && action.runId === undefined && action.logicalDate === undefined)
  );
}

function targetOf({ action }: Pick<Task, 'action'>): string | undefined {
  return action.kind === 'trigger_dag' ? action.dagId : undefined;
}

/** The shortest, with both ends. */
function wayBetween(from: string, to: string, targets: Map<string, string[]>): string[] | undefined {
  const ways = new Map([[from, [from]]]);
  for (const [id, way] of ways) {
    if (id === to) return way;
    for (const next of targets.get(id) ?? []) if (!ways.has(next)) ways.set(next, [...way, next]);
  }
  return undefined;
}
