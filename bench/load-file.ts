// load_file into PostgreSQL beside psql's \copy, and its peak memory at ten times the rows.
// Usage: npm run bench:load -- [--json] [--rows N] [--rounds N]
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { appendFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { startPostgres } from '../test/services/servers.js';

const { values: flags } = parseArgs({
  options: {
    json: { type: 'boolean' },
    rows: { type: 'string', default: '1000000' },
    rounds: { type: 'string', default: '5' },
  },
});
const [rows, rounds] = [Number(flags.rows), Number(flags.rounds)];
const TARGET_RATIO = 1.5;
const COLUMNS = 'id bigint, customer text, zip text, ordered_on date, amount numeric, paid boolean, note text';

const cli = resolve('dist/cli.js');
const root = mkdtempSync(join(tmpdir(), 'dagwright-bench-'));
const [csv, peakFile] = [join(root, 'orders.csv'), join(root, 'peak')];

function writeOrders(count: number): void {
  const pad = (value: number, digits: number): string => String(value).padStart(digits, '0');
  const row = (id: number): string => {
    const day = `2025-${pad((id % 12) + 1, 2)}-${pad((id % 28) + 1, 2)}`;
    const note = id % 10 === 0 ? '"Zoë said: ""urgent"", twice"' : id % 3 === 0 ? '' : 'standard delivery';
    return `${id},customer ${id % 9973},${pad(id % 99_991, 5)},${day},${id % 5000}.${pad(id % 100, 2)},${id % 2 === 0},${note}\n`;
  };
  writeFileSync(csv, `${COLUMNS.replace(/ \w+(,|$) ?/g, '$1')}\n`);
  for (let first = 0; first < count; first += 100_000) {
    appendFileSync(csv, Array.from({ length: Math.min(100_000, count - first) }, (_, n) => row(first + n)).join(''));
  }
}

function elapsedMs(work: () => void): number {
  const startMs = performance.now();
  work();
  return performance.now() - startMs;
}

function median(values: number[]): number {
  return Math.round(values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)] ?? NaN);
}

const postgres = await startPostgres();

/** Runs the whole command, as a user would. */
function dagwright(dagId: string): void {
  const onExit = `process.on('exit', () => fs.writeFileSync(${JSON.stringify(peakFile)}, '' + process.resourceUsage().maxRSS))`;
  const reportPeak = `data:text/javascript,${encodeURIComponent(`import fs from 'node:fs'; ${onExit}`)}`;
  const env = { ...process.env, AIRFLOW_CONN_DB: postgres.url };
  execFileSync(process.execPath, ['--import', reportPeak, cli, 'run', dagId], { cwd: root, env, stdio: 'pipe' });
}

/** Each load starts with no table and no writes pending, and must end with every row. */
function timeLoad(count: number, load: () => void): number {
  postgres.psql('drop table if exists orders');
  postgres.psql('checkpoint');
  const ms = elapsedMs(load);
  assert.equal(postgres.psql('select count(*) from orders'), String(count));
  return ms;
}

function peakMb(): number {
  return Math.round(Number(readFileSync(peakFile, 'utf8')) / 1024);
}

try {
  mkdirSync(join(root, 'dags'));
  writeFileSync(join(root, 'dags/empty.yml'), 'tasks:\n  nothing: {}\n');
  writeFileSync(
    join(root, 'dags/load.yml'),
    'tasks:\n  load:\n    load_file: { path: orders.csv, table: orders, conn_id: db }\n',
  );

  writeOrders(rows);
  const fileMb = Math.round(statSync(csv).size / 2 ** 20);
  const samples = Array.from({ length: rounds }, () => ({
    psql: timeLoad(rows, () =>
      postgres.psql(`create table orders (${COLUMNS})`, `\\copy orders from '${csv}' csv header`),
    ),
    startUp: elapsedMs(() => dagwright('empty')),
    command: timeLoad(rows, () => dagwright('load')),
    peak: peakMb(),
  }));
  const [psqlMs, startUpMs, commandMs, peak] = (['psql', 'startUp', 'command', 'peak'] as const).map((key) =>
    median(samples.map((sample) => sample[key])),
  ) as [number, number, number, number];

  writeOrders(10 * rows);
  timeLoad(10 * rows, () => dagwright('load'));

  const ratio = (ms: number): number => Number((ms / psqlMs).toFixed(2));
  const result = {
    machine: `${cpus().length} x ${cpus()[0]?.model}, Node ${process.version}`,
    ...{ rows, fileMb, rounds, psqlMs, commandMs, startUpMs },
    ...{ commandRatio: ratio(commandMs), taskRatio: ratio(commandMs - startUpMs), targetRatio: TARGET_RATIO },
    ...{ peakMb: peak, peakMbAtTenTimes: peakMb() },
  };
  const report = [
    `${rows.toLocaleString('en')} rows, ${fileMb} MB, median of ${rounds}, on ${result.machine}`,
    `psql \\copy                    ${psqlMs} ms`,
    `dagwright run                 ${commandMs} ms, ${result.commandRatio} times psql`,
    `  less a DAG with no work     ${commandMs - startUpMs} ms, ${result.taskRatio} times psql (target ${TARGET_RATIO})`,
    `peak memory                   ${peak} MB, and ${result.peakMbAtTenTimes} MB at ten times the rows`,
  ];
  console.log(flags.json ? JSON.stringify(result) : report.join('\n'));
} finally {
  await postgres.stop();
  rmSync(root, { recursive: true, force: true });
}
