// The whole `dagwright run` command, each time on an empty store.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import {
  chain,
  dagwright,
  dagwrightWithPeak,
  elapsedMs,
  medians,
  range,
  ratio,
  scratchFolder,
  type Row,
} from './measure.js';

const BARE_LOOP = `
import { spawn } from 'node:child_process';
import { once } from 'node:events';
for (let n = 0; n < 200; n++) {
  const child = spawn('bash', ['-eo', 'pipefail', '-c', 'echo done']);
  child.stdout.resume();
  child.stderr.resume();
  if ((await once(child, 'close'))[0] !== 0) process.exit(1);
}`;

/** Each call gives the same files with an empty store. */
export function freshRoot(files: Record<string, unknown>): () => string {
  const root = scratchFolder(files);
  return () => (rmSync(join(root, '.dagwright'), { recursive: true, force: true }), root);
}

function timer(files: Record<string, unknown>): () => number {
  const root = freshRoot(files);
  return () => dagwright(root(), ['run', 'work']);
}

export function chainOnLaptop(): Row[] {
  const times = medians(9, {
    dagwrightMs: timer({ 'dags/work.yml': { tasks: chain(200, { run: 'echo done' }) } }),
    loopMs: () => elapsedMs(() => execFileSync(process.execPath, ['--input-type=module', '-e', BARE_LOOP])),
    oneTaskMs: timer({ 'dags/work.yml': { tasks: chain(1, { run: 'echo done' }) } }),
  });
  const figures = { ...times, ratio: ratio(times.dagwrightMs, times.loopMs) };
  return [
    { work: 'Chain of 200 run tasks, locally', figures, target: '1.15 times a Node loop', met: figures.ratio <= 1.15 },
  ];
}

export function scaling(): Row[] {
  const events = (count) => ({
    'dags/work.yml': { tasks: { emit: { expand: { n: range(count) }, outlets: ['x-bench://a'] } } },
    'dags/consumer.yml': { schedule: ['x-bench://a'], tasks: { read: {} } },
  });
  const kinds = {
    'tasks in a chain (200 to 2,000)': (scale) => ({ 'dags/work.yml': { tasks: chain(200 * scale, { run: 'true' }) } }),
    'mapped tasks (100 to 1,000)': (scale) => ({
      'dags/work.yml': { tasks: { each: { run: 'true', expand: { n: range(100 * scale) } } } },
    }),
    'asset events (100 to 1,000)': (scale) => events(100 * scale),
  };
  return Object.entries(kinds).map(([kind, filesAt]) => {
    const times = medians(3, { onceMs: timer(filesAt(1)), tenTimesMs: timer(filesAt(10)) });
    const figures = { ...times, ratio: ratio(times.tenTimesMs, times.onceMs) };
    return { work: `Ten times the ${kind}`, figures, target: '12 times the time', met: figures.ratio <= 12 };
  });
}

export function logOutput(): Row[] {
  const [once, tenTimes] = [300, 3000].map((megabytes) => {
    const run = `yes 'a line of a log, as long as such lines usually are' | head -c ${megabytes}000000 || true`;
    const root = freshRoot({ 'dags/work.yml': { tasks: { talk: { run } } } });
    const result = dagwrightWithPeak(root(), ['run', 'work']);
    root();
    return result;
  });
  const figures = {
    onceMs: Math.round(once.ms),
    tenTimesMs: Math.round(tenTimes.ms),
    ratio: ratio(tenTimes.ms, once.ms),
    oncePeakMb: once.peakMb,
    tenTimesPeakMb: tenTimes.peakMb,
    memoryRatio: ratio(tenTimes.peakMb, once.peakMb),
  };
  const met = figures.ratio <= 12 && figures.memoryRatio <= 1.1;
  return [
    {
      work: 'Ten times the log output (300 MB to 3 GB)',
      figures,
      target: '12 times the time, and memory within a tenth',
      met,
    },
  ];
}
