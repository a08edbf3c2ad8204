// The quick ways through a dense graph, beside the plain ones.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { RunGraph } from '../../src/core/graph/run-graph.js';
import { Topology } from '../../src/core/graph/topology.js';

const range = (length) => [...Array(length).keys()];
const dagOf = (tasks, groups = []) => ({ id: 'd', groups, tasks });
const taskOf = (id, upstream, rest = {}) => ({
  id,
  upstream,
  action: { kind: 'run' },
  triggerRule: 'all_done',
  ...rest,
});
const graphOf = (dag) => {
  const graph = new RunGraph({ instances: [], clears: 0 }, dag, { maxMapLength: 10 });
  graph.begin();
  return graph;
};
const upstreamOf = (picks, at) => (at === 0 ? [] : [...new Set(picks.map((pick) => `t${pick % at}`))]);
const picks = fc.array(fc.nat(1000), { maxLength: 4 });

test('a priority counts each descendant or ancestor once', () => {
  const task = fc.tuple(picks, fc.integer({ min: -5, max: 1000 }), fc.constantFrom('downstream', 'upstream'));
  const property = fc.property(fc.array(task, { maxLength: 100, size: 'max' }), (drawn) => {
    const tasks = drawn.map(([own, priorityWeight, weightRule], at) =>
      taskOf(`t${at}`, upstreamOf(own, at), { priorityWeight, weightRule }),
    );
    const topology = new Topology(dagOf(tasks));
    for (const { id, priorityWeight, weightRule } of tasks) {
      const others = weightRule === 'downstream' ? topology.descendants([id]) : topology.ancestors([id]);
      const sum = [...others].reduce((total, other) => total + topology.task(other).priorityWeight, priorityWeight);
      assert.equal(topology.priority(id), sum);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});

test('a running tally is the plain sum, through expansions, endings and resets', () => {
  const expansion = { kind: 'list', source: [{}, {}, {}] };
  const task = fc.tuple(picks, fc.constantFrom({}, { expansion }, { group: 'g' }, { group: 'g' }));
  const step = fc.tuple(fc.nat(), fc.constantFrom('success', 'success', 'failed', 'skipped', 'none', 'reset'));
  const steps = fc.array(step, { maxLength: 40, size: 'max' });
  const property = fc.property(fc.array(task, { minLength: 3, maxLength: 8 }), steps, (drawn, changes) => {
    const tasks = drawn.map(([own, rest], at) => taskOf(`t${at}`, upstreamOf(own, at), rest));
    const graph = graphOf(dagOf(tasks, [{ id: 'g', expansion }]));
    for (const [pick, change] of changes) {
      graph.propagate();
      const chosen = graph.run.instances[pick % graph.run.instances.length];
      if (change === 'reset') graph.reset(chosen.taskId);
      else graph.setState(chosen, change);
      for (const instance of graph.run.instances) {
        const { upstream } = graph.topology.inputs(instance.taskId).ids;
        assert.deepEqual(graph.runningTally(instance, upstream), graph.tallyFor(instance, upstream));
      }
    }
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
});

for (const group of [undefined, 'g']) {
  test(`rules look at each edge a few times, however wide the layers${group ? ' of a mapped group' : ''}`, (t) => {
    const lookUps = (width) => {
      const first = range(width).map((at) => taskOf(`a${at}`, [], { group }));
      const ids = first.map(({ id }) => id);
      const second = range(width).map((at) => taskOf(`b${at}`, ids, { group }));
      const graph = graphOf(dagOf([...first, ...second], [{ id: 'g', expansion: { kind: 'list', source: [{}, {}] } }]));
      const { mock } = t.mock.method(graph, 'peer');
      const ready = graph.propagate();
      for (const instance of ready) {
        graph.setState(instance, 'success');
        ready.push(...graph.propagate());
      }
      assert.ok(graph.run.instances.every(({ state }) => state === 'success'));
      return mock.callCount();
    };
    assert.ok(lookUps(30) <= 10 * lookUps(10));
  });
}
