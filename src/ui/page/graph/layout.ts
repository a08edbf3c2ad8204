// Places a graph from left to right.
import { Graph, layout as dagreLayout } from '@dagrejs/dagre';
import { groupBy } from '../../../core/group-by.js';

export interface Point {
  x: number;
  y: number;
}
export type Box = Point & { width: number; height: number };

export interface Diagram {
  nodes: { id: string; parent?: string; width: number; height: number }[];
  /** Frames around nodes. Their ids differ from every node's. */
  frames: { id: string; parent?: string }[];
  edges: { from: string; to: string }[];
}

export interface Layout {
  width: number;
  height: number;
  /** By the id of a node or a frame. A large graph has no frames. */
  boxes: Map<string, Box>;
  edges: { from: string; to: string; via: Point[] }[];
}

const MARGIN = 28;
const COLUMN_GAP = 52;
const ROW_GAP = 18;

/** Dagre's time grows faster than this count of nodes and edge segments, and it blocks the page. */
const MAX_DAGRE_SIZE = 500;

export function layOut(diagram: Diagram): Layout {
  const depths = depthsOf(diagram);
  const spanOf = (from: string, to: string): number => Math.abs((depths.get(to) ?? 0) - (depths.get(from) ?? 0));
  const size = diagram.edges.reduce((sum, { from, to }) => sum + spanOf(from, to), diagram.nodes.length);
  const { boxes, edges } = size <= MAX_DAGRE_SIZE ? withDagre(diagram) : inColumns(diagram, depths);
  const extent = (end: (box: Box) => number): number =>
    MARGIN + [...boxes.values()].reduce((most, box) => Math.max(most, end(box)), 0);
  return { boxes, edges, width: extent((box) => box.x + box.width), height: extent((box) => box.y + box.height) };
}

function withDagre({ nodes, frames, edges }: Diagram): Pick<Layout, 'boxes' | 'edges'> {
  // Dagre keeps ids as keys of plain objects, so it gets ours.
  const names = new Map([...nodes, ...frames].map(({ id }, index) => [id, `n${index}`]));
  const nameOf = (id: string): string => names.get(id) ?? '';
  const graph = new Graph({ compound: true });
  graph.setGraph({
    rankdir: 'LR',
    ranksep: COLUMN_GAP,
    nodesep: ROW_GAP,
    edgesep: 16,
    marginx: MARGIN,
    marginy: MARGIN,
  });
  for (const { id, width, height } of nodes) graph.setNode(nameOf(id), { width, height });
  for (const { id } of frames) graph.setNode(nameOf(id), {});
  for (const { id, parent } of [...nodes, ...frames]) if (parent) graph.setParent(nameOf(id), nameOf(parent));
  for (const { from, to } of edges) graph.setEdge(nameOf(from), nameOf(to), {});
  dagreLayout(graph, { useDynamic: false });

  const boxOf = (name: string): Box => {
    const { x, y, width, height } = graph.node(name) as Box;
    return { x: x - width / 2, y: y - height / 2, width, height };
  };
  // An edge runs level through each column that it meets, so that it cuts no box's corner.
  const columns = groupBy(
    nodes.map(({ id }) => boxOf(nameOf(id))),
    ({ x, width }) => Math.round(x + width / 2),
  );
  const across = ({ x, y }: Point): Point[] => {
    const reach = Math.max(0, ...(columns.get(Math.round(x)) ?? []).map(({ width }) => width / 2));
    return reach > 0
      ? [
          { x: x - reach, y },
          { x: x + reach, y },
        ]
      : [];
  };
  return {
    boxes: new Map([...names].map(([id, name]) => [id, boxOf(name)])),
    edges: edges.map(({ from, to }) => {
      const { points } = graph.edge(nameOf(from), nameOf(to)) as { points: Point[] };
      const [source, target] = [graph.node(nameOf(from)) as Point, graph.node(nameOf(to)) as Point];
      const levels = [source, ...points.slice(1, -1), target].flatMap((point) =>
        source.x < target.x ? across(point) : across(point).reverse(),
      );
      return { from, to, via: levels.slice(1, -1) };
    }),
  };
}

function inColumns({ nodes, edges }: Diagram, depths: Map<string, number>): Pick<Layout, 'boxes' | 'edges'> {
  const boxes = new Map<string, Box>();
  const incoming = groupBy(edges, ({ to }) => to);
  let x = MARGIN;
  for (const [, column] of [...groupBy(nodes, ({ id }) => depths.get(id) ?? 0)].sort(([a], [b]) => a - b)) {
    // Level with its topmost source where there is room, which keeps parallel chains straight.
    const wanted = column.map((node) => {
      const levels = (incoming.get(node.id) ?? []).flatMap(({ from }) => boxes.get(from)?.y ?? []);
      return { ...node, y: levels.length > 0 ? levels.reduce((a, b) => Math.min(a, b)) : MARGIN };
    });
    let freeY = MARGIN;
    for (const { id, width, height, y } of wanted.sort((a, b) => a.y - b.y)) {
      boxes.set(id, { x, y: Math.max(y, freeY), width, height });
      freeY = Math.max(y, freeY) + height + ROW_GAP;
    }
    x += column.reduce((widest, { width }) => Math.max(widest, width), 0) + 2 * COLUMN_GAP;
  }
  return { boxes, edges: edges.map((edge) => ({ ...edge, via: [] })) };
}

/** The longest path to each node. Lineage and folded groups can form cycles, which are cut where first met. */
function depthsOf({ nodes, edges }: Diagram): Map<string, number> {
  const outgoing = groupBy(edges, ({ from }) => from);
  const unmet = new Map([...groupBy(edges, ({ to }) => to)].map(([id, incoming]) => [id, incoming.length]));
  const depths = new Map<string, number>();
  const placed = new Set<string>();
  const place = (ready: string[]): void => {
    for (const id of ready) {
      placed.add(id);
      for (const { to } of outgoing.get(id) ?? []) {
        if (placed.has(to)) continue;
        depths.set(to, Math.max(depths.get(to) ?? 0, (depths.get(id) ?? 0) + 1));
        unmet.set(to, (unmet.get(to) ?? 0) - 1);
        if (unmet.get(to) === 0) ready.push(to);
      }
    }
  };
  place(nodes.flatMap(({ id }) => (unmet.has(id) ? [] : id)));
  for (const { id } of nodes) if (!placed.has(id)) place([id]);
  return depths;
}
