import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Layout, Point } from './layout.js';

/** Beyond this they are a smear that is slow to paint, so only those of the selected node are drawn. */
export const MAX_EDGES = 4000;

export function Edges({ layout, selected }: { layout: Layout; selected?: string }): VNode {
  const pathOf = (edges: Layout['edges']): string => edges.map((edge) => curve(layout, edge)).join('');
  const all = useMemo(() => (layout.edges.length > MAX_EDGES ? '' : pathOf(layout.edges)), [layout]);
  const near = useMemo(
    () => pathOf(layout.edges.filter(({ from, to }) => from === selected || to === selected)),
    [layout, selected],
  );
  return (
    <svg class="edges" width={layout.width} height={layout.height} aria-hidden="true">
      <path d={all} />
      <path class="near" d={near} />
    </svg>
  );
}

/** From the side of one box to the side of the other, with an arrowhead. */
function curve({ boxes }: Layout, { from, to, via }: Layout['edges'][number]): string {
  const [source, target] = [boxes.get(from), boxes.get(to)];
  if (!source || !target) return '';
  const isForward = source.x < target.x;
  const start = { x: source.x + (isForward ? source.width : 0), y: source.y + source.height / 2 };
  const end = { x: target.x + (isForward ? -1 : target.width + 1), y: target.y + target.height / 2 };
  const head = isForward ? 4 : -4;

  const shortOfHead = ({ x, y }: Point): Point => ({
    x: isForward ? Math.min(x, end.x - head) : Math.max(x, end.x - head),
    y,
  });
  let last = start;
  let path = `M${start.x} ${start.y}`;
  for (const point of [...via, end].map(shortOfHead)) {
    const middle = (last.x + point.x) / 2;
    path += `C${middle} ${last.y} ${middle} ${point.y} ${point.x} ${point.y}`;
    last = point;
  }
  return `${path}H${end.x}m${-head} -3.5l${head} 3.5l${-head} 3.5`;
}
