// Usage: npm run bench -- [--json] [name...]
import { parseArgs } from 'node:util';
import { chainOnActions, mappedOnActions, quietDay, spread } from './actions.js';
import { backfills } from './backfills.js';
import { busyDay } from './busy-day.js';
import { edges } from './edges.js';
import { chainOnLaptop, logOutput, scaling } from './laptop.js';
import { largeTick } from './large-tick.js';
import { report } from './measure.js';

const BENCHMARKS = {
  chainOnLaptop,
  scaling,
  edges,
  logOutput,
  chainOnActions,
  mappedOnActions,
  spread,
  backfills,
  busyDay,
  quietDay,
  largeTick,
};

const { values, positionals } = parseArgs({ allowPositionals: true, options: { json: { type: 'boolean' } } });
const unknown = positionals.find((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". The names are ${Object.keys(BENCHMARKS).join(', ')}.`);
  process.exit(2);
}
const rows = [];
for (const name of positionals.length > 0 ? positionals : Object.keys(BENCHMARKS)) {
  console.error(`Measuring ${name}`);
  rows.push(...(await BENCHMARKS[name]()));
}
report(rows, values.json);
