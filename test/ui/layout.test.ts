import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { layOut } from '../../src/ui/page/graph/layout.js';

const node = (id, parent?) => ({ id, parent, width: 140, height: 48 });
const overlap = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;

function assertApart({ nodes }, { boxes, width, height }) {
  const placed = nodes.map(({ id }) => boxes.get(id));
  for (const [index, box] of placed.entries()) {
    assert.ok(box.x >= 0 && box.y >= 0 && box.x + box.width <= width && box.y + box.height <= height);
    assert.ok(!placed.slice(0, index).some((other) => overlap(box, other)));
  }
}

const ids = Array.from({ length: 1000 }, (_, index) => `t${index}`);
for (const [name, names, pairs] of [
  [
    'inherited names',
    ['constructor', '__proto__', 'toString'],
    [
      ['constructor', '__proto__'],
      ['__proto__', 'toString'],
    ],
  ],
  ['a chain of 1,000', ids, ids.slice(1).map((id, index) => [ids[index], id])],
  ['a fan of 1,000', ids, ids.slice(1).map((id) => ['t0', id])],
]) {
  test(`${name} runs left to right, with no box on another`, () => {
    const diagram = {
      nodes: names.map((id) => node(id)),
      frames: [],
      edges: pairs.map(([from, to]) => ({ from, to })),
    };
    const layout = layOut(diagram);
    assertApart(diagram, layout);
    for (const [from, to] of pairs) assert.ok(layout.boxes.get(from).x + 140 < layout.boxes.get(to).x);
  });
}

test('any graph is placed, with nested frames and with cycles', () => {
  const parents = fc.array(fc.constantFrom(undefined, 'outer', 'inner', 'other'), { minLength: 8, maxLength: 8 });
  const pairs = fc.uniqueArray(
    fc.tuple(fc.nat(10), fc.nat(10)).filter(([a, b]) => a !== b),
    { selector: String, maxLength: 20 },
  );
  fc.assert(
    fc.property(parents, pairs, (drawn, edges) => {
      const diagram = {
        nodes: ['outer', 'inner', 'other', ...drawn].map((parent, index) => node(`t${index}`, parent)),
        frames: [{ id: 'outer' }, { id: 'inner', parent: 'outer' }, { id: 'other' }],
        edges: edges.map(([from, to]) => ({ from: `t${from}`, to: `t${to}` })),
      };
      assertApart(diagram, layOut(diagram));
    }),
    { numRuns: 60 },
  );
});
