// Ten times the edges: DAGs of layers in which every task follows every task of the layer before.
import { freshRoot } from './laptop.js';
import { dagwright, medians, range, ratio, type Row } from './measure.js';

type Size = [layers: number, width: number];

/** About 50,000 edges and about 500,000, which is the most that a DAG may have. */
const SHAPES: Record<string, { sizes: [Size, Size]; write: typeof asLists }> = {
  'more layers of 100, by lists': {
    sizes: [
      [6, 100],
      [51, 100],
    ],
    write: asLists,
  },
  'two wider layers, each task naming a group': {
    sizes: [
      [2, 223],
      [2, 707],
    ],
    write: asGroups,
  },
};

/** Empty tasks leave nothing but the graph to measure. Scripts take it through the planner, a worker and its reports. */
const WORK = {
  validate: { args: ['validate'], keys: 'run: "true"' },
  'run of empty tasks': { args: ['run', 'work'], keys: '' },
  'run of scripts': { args: ['run', 'work'], keys: 'run: "true"' },
};

export function edges(): Row[] {
  return Object.entries(SHAPES).flatMap(([shape, { sizes, write }]) =>
    Object.entries(WORK).map(([work, { args, keys }]) => {
      const [once, tenTimes] = sizes.map((size) => freshRoot({ 'dags/work.yml': write(size, keys) }));
      const times = medians(3, {
        onceMs: () => dagwright(once(), args),
        tenTimesMs: () => dagwright(tenTimes(), args),
      });
      const figures = { ...times, ratio: ratio(times.tenTimesMs, times.onceMs) };
      return {
        work: `Ten times the edges (50,000 to 500,000): ${work}, ${shape}`,
        figures,
        target: '12 times the time',
        met: figures.ratio <= 12,
      };
    }),
  );
}

/** A layer's first task spells its `needs` out and the rest are aliases, or the file would be over its limit. */
function asLists([layers, width]: Size, keys: string): string {
  const names = (layer: number): string[] => range(width).map((at) => `t${layer}_${at}`);
  const needs = (layer: number, at: number): string =>
    layer === 0 ? '[]' : at === 0 ? `&before${layer} [${names(layer - 1).join(', ')}]` : `*before${layer}`;
  const tasks = range(layers).flatMap((layer) =>
    names(layer).map((name, at) => `  ${name}: { needs: ${needs(layer, at)} , ${keys} }`),
  );
  return ['tasks:', ...tasks].join('\n');
}

function asGroups([layers, width]: Size, keys: string): string {
  const groups = range(layers).flatMap((layer) => [
    `  layer${layer}:`,
    '    tasks:',
    ...range(width).map((at) => `      t${at}: { needs: [${layer === 0 ? '' : `layer${layer - 1}`}], ${keys} }`),
  ]);
  return ['tasks:', ...groups].join('\n');
}
