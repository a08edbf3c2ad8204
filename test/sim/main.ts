// npm run sim -- --seeds 500 [--from 1] [--sabotage NAME]; or --seed 42 to replay one with its log.
import { parseArgs } from 'node:util';
import { simulate } from './scenario.js';

const { values } = parseArgs({
  options: {
    seeds: { type: 'string', default: '100' },
    from: { type: 'string', default: '1' },
    seed: { type: 'string' },
    sabotage: { type: 'string' },
  },
});
const first = Number(values.seed ?? values.from);
const count = values.seed === undefined ? Number(values.seeds) : 1;
const totals = new Map<string, number>();
const add = (name, amount) => totals.set(name, (totals.get(name) ?? 0) + amount);
let failed = 0;

for (let seed = first; seed < first + count; seed++) {
  const { error, platform } = await simulate(seed, values.sabotage);
  add('jobs', platform.jobs.length);
  add('tries', platform.tasks.starts.length);
  add('commits', platform.pushesMs.length);
  for (const [fault, times] of platform.network.fired) add(fault, times);
  if (values.seed !== undefined)
    console.log([...platform.log, platform.branch.tip.read('live/state.json'), error?.stack ?? ''].join('\n'));
  if (!error) continue;
  failed += 1;
  console.log(`Seed ${seed}: ${error.message.split('\n')[0]} (replay it with npm run sim -- --seed ${seed})`);
}
console.log([...totals].map(([name, amount]) => `${name} ${amount}`).join(', '));
console.log(`${count - failed} passed, ${failed} failed`);
process.exitCode = failed > 0 || !(count > 0) ? 1 : 0;
