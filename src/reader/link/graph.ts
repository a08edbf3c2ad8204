// From the edges that a reader found to each task's upstream tasks, in an order that can run.
import type { Position } from '../../model/catalog/catalog.js';
import type { DraftDag, DraftTask } from '../common/draft.js';
import { LIMITS } from '../source/limits.js';

export interface Vertex {
  draft: DraftTask;
  /** Each with the place that asks for the edge. */
  upstream: Map<Vertex, Position>;
  downstream: Set<Vertex>;
}

/** Every task comes after its upstream tasks, and otherwise in the file's order. */
export function buildGraph({ tasks, groups, edges, context }: DraftDag): Vertex[] {
  const vertices = new Map(
    tasks.map((draft): [string, Vertex] => [draft.task.id, { draft, upstream: new Map(), downstream: new Set() }]),
  );
  const parents = new Map(groups.map((group) => [group.id, group.parent]));
  const members = new Map(groups.map((group) => [group.id, new Set<Vertex>()]));
  for (const vertex of vertices.values()) {
    for (let id = vertex.draft.task.group; id !== undefined; id = parents.get(id)) members.get(id)?.add(vertex);
  }
  // Each task of a wide layer may name the same group. Only an edge inside a group changes its ends.
  const known = { roots: new Map<string, Vertex[]>(), leaves: new Map<string, Vertex[]>() };
  const endsOf = (id: string, side: keyof typeof known): Vertex[] => {
    const vertex = vertices.get(id);
    if (vertex) return [vertex];
    const ends = known[side].get(id) ?? (side === 'roots' ? rootsOf : leavesOf)(members.get(id) ?? new Set());
    known[side].set(id, ends);
    return ends;
  };

  let count = 0;
  for (const { from, to, at } of edges) {
    const enclosing = [from, to].find((id, index) => isInside(index === 0 ? to : from, id));
    if (enclosing !== undefined) {
      context.report.error(at, 'cycle', `"${to}" cannot follow "${from}": one is inside the group "${enclosing}"`);
      continue;
    }
    const [sources, targets] = [endsOf(from, 'leaves'), endsOf(to, 'roots')];
    count += sources.length * targets.length;
    if (count > LIMITS.dependenciesPerDag) {
      context.report.error(
        at,
        'limit',
        `a DAG has at most ${LIMITS.dependenciesPerDag} dependencies; join wide groups by an empty task`,
      );
      break;
    }
    for (let around = groupOf(to); around !== undefined; around = parents.get(around)) {
      if (isInside(from, around)) for (const ends of [known.roots, known.leaves]) ends.delete(around);
    }
    for (const target of targets) {
      for (const source of sources) {
        if (!target.upstream.has(source)) target.upstream.set(source, at);
        source.downstream.add(target);
      }
    }
  }
  return sortVertices([...vertices.values()], (cycle, at) => context.report.error(at, 'cycle', describeCycle(cycle)));

  function groupOf(id: string): string | undefined {
    return vertices.get(id)?.draft.task.group ?? parents.get(id);
  }

  function isInside(id: string, groupId: string): boolean {
    let around = groupOf(id);
    while (around !== undefined && around !== groupId) around = parents.get(around);
    return around !== undefined;
  }
}

function rootsOf(inside: Set<Vertex>): Vertex[] {
  return [...inside].filter(({ upstream }) => ![...upstream.keys()].some((other) => inside.has(other)));
}

/** As in Airflow, what follows a group waits for the work before a closing teardown, not for the teardown. */
function leavesOf(inside: Set<Vertex>): Vertex[] {
  const roleOf = (vertex: Vertex): string | undefined => vertex.draft.task.role;
  const followers = (vertex: Vertex): Vertex[] => [...vertex.downstream].filter((other) => inside.has(other));
  // The loop also visits what it adds.
  const ends = new Set([...inside].filter((vertex) => followers(vertex).length === 0));
  for (const end of ends) {
    if (roleOf(end) !== 'teardown') continue;
    for (const before of end.upstream.keys()) {
      if (!inside.has(before) || roleOf(before) === 'setup') continue;
      if (roleOf(before) === 'teardown' || followers(before).every((other) => roleOf(other) === 'teardown'))
        ends.add(before);
    }
  }
  return [...ends].filter((end) => roleOf(end) !== 'teardown');
}

/** Depth first, with a stack of its own: a chain may be thousands of tasks long. */
function sortVertices(vertices: Vertex[], onCycle: (ids: string[], at: Position) => void): Vertex[] {
  const sorted = new Set<Vertex>();
  const depthOnPath = new Map<Vertex, number>();
  const inReportedCycle = new Set<Vertex>();
  const path: { vertex: Vertex; rest: Iterator<[Vertex, Position]> }[] = [];
  const enter = (vertex: Vertex): void => {
    if (sorted.has(vertex)) return;
    depthOnPath.set(vertex, path.length);
    path.push({ vertex, rest: vertex.upstream.entries() });
  };

  for (const start of vertices) {
    enter(start);
    for (let top = path.at(-1); top; top = path.at(-1)) {
      const next = top.rest.next();
      if (next.done) {
        path.pop();
        depthOnPath.delete(top.vertex);
        sorted.add(top.vertex);
        continue;
      }
      const [before, at] = next.value;
      const depth = depthOnPath.get(before);
      if (depth === undefined) enter(before);
      else if (!inReportedCycle.has(before) && !inReportedCycle.has(top.vertex)) {
        const cycle = [
          before,
          ...path
            .slice(depth)
            .map((step) => step.vertex)
            .reverse(),
        ];
        cycle.forEach((vertex) => inReportedCycle.add(vertex));
        onCycle(
          cycle.map((vertex) => vertex.draft.task.id),
          at,
        );
      }
    }
  }
  return [...sorted];
}

function describeCycle(ids: string[]): string {
  const shown = ids.length > 40 ? [...ids.slice(0, 20), `(${ids.length - 30} more)`, ...ids.slice(-10)] : ids;
  return `${ids.length === 2 ? 'a task cannot follow itself' : 'these tasks form a cycle'}: ${shown.join(' -> ')}`;
}
