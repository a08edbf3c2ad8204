// npm run sim -- [--seeds 600] [--from 1] [--step 1] [--jobs 1]; or --seed 42 to replay one with its story.
import { parseArgs } from 'node:util';
import { CI_SEEDS, range, resultsOf, wholeNumber, withBundle } from './simulator.js';

const { values } = parseArgs({
  options: {
    seeds: { type: 'string', default: String(CI_SEEDS) },
    from: { type: 'string', default: '1' },
    jobs: { type: 'string', default: '1' },
    seed: { type: 'string' },
    step: { type: 'string', default: '1' },
  },
});
const given = (name: string) => wholeNumber(name, values[name]);
const replays = values.seed !== undefined;
const seeds = replays ? [given('seed')] : range(0, given('seeds')).map((at) => given('from') + at * given('step'));
const totals = new Map<string, number>();
let failed = 0;

async function work(file: string, queue: Iterable<number>): Promise<number> {
  let usedMs = 0;
  for await (const { seed, failure, counts, story, cpuMs } of resultsOf(file, queue, replays)) {
    usedMs = cpuMs;
    for (const [name, amount] of Object.entries<number>(counts)) totals.set(name, (totals.get(name) ?? 0) + amount);
    if (story) console.log(story);
    if (!failure) continue;
    failed += 1;
    console.log(`Seed ${seed}: ${failure.message}`);
  }
  return usedMs;
}

const queue = seeds.values();
const usedMs = await withBundle([], (file) => Promise.all(range(1, given('jobs')).map(() => work(file, queue))));
console.log([...totals].map(([name, amount]) => `${name} ${amount}`).join(', '));
const perSeedMs = Math.round(usedMs.reduce((a, b) => a + b) / seeds.length);
console.log(`${seeds.length - failed} passed, ${failed} failed, ${perSeedMs} ms of CPU a seed`);
if (failed > 0 && !replays) console.log('Replay one with: npm run sim -- --seed N');
process.exitCode = failed > 0 ? 1 : 0;
