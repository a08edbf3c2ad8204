// `npm run test:node24` starts this with Node 24, and the stand-in runs actions with the Node that runs it.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setUp } from '../standin/index.js';

const FILES = {
  'dags/versions.yml': `
schedule: '0 6 * * *'
start_date: 2026-03-10
tasks:
  make: { call: make.ts#make }
  review: { needs: make, approval: { subject: Go on? } }
  use:
    needs: review
    call: use.cts#use
    args: { made: +make, file: +make.file }
`,
  // Node 24 strips types by itself, but refuses an enum and an import with no ending.
  'dags/make.ts': `
import { writeFileSync } from 'node:fs';
import type { TaskFunction } from 'dagwright';
import { Size } from './size';

export const make: TaskFunction = async (_, { ti, files }) => {
  writeFileSync('note.txt', 'a published file');
  await ti.xcom_push('file', await files.publish('note.txt'));
  return { node: process.versions.node, rows: Array.from({ length: Size.Large }, (_, index) => index * 7919) };
};
`,
  'dags/size.ts': 'export enum Size { Large = 4000 }\n',
  'dags/use.cts': `
const { readFileSync } = require('node:fs');
const { getCurrentContext } = require('dagwright');

exports.use = ({ made, file }: { made: { node: string; rows: number[] }; file: string }) => ({
  nodes: [made.node, process.versions.node],
  rows: made.rows.length,
  text: readFileSync(file, 'utf8'),
  ds: getCurrentContext().ds,
});
`,
};

test('a scheduled run of TypeScript tasks, with every process on Node 24', async (t) => {
  const { node } = process.versions;
  assert.match(node, /^24\./, 'Run this with "npm run test:node24".');
  const preload = join(import.meta.dirname, 'note-version.cjs');
  const repo = await setUp(t, { files: FILES, preload, now: '2026-03-10T05:00:00Z' });

  repo.github.clock.jump(2 * 3_600_000);
  repo.cron();
  await repo.settle();
  // The approval parts the two tasks, so the rows and the file reach the second job as artifacts.
  repo.comment(repo.issues[0], '/approve');
  await repo.settle();
  const { run } = JSON.parse(await repo.mustRun(['status', 'versions', '--repo', repo.name, '--json']));
  assert.deepEqual(
    [run.state, run.tasks.find(({ task_id }) => task_id === 'use').xcom.return_value],
    ['success', { nodes: [node, node], rows: 4000, text: 'a published file', ds: '2026-03-10' }],
  );

  const notes = readFileSync(join(repo.github.folder, 'node-versions'), 'utf8').trim().split('\n');
  const processes = notes.map((line) => line.split('\t'));
  assert.deepEqual(
    processes.filter(([, version]) => version !== node),
    [],
  );
  const programs = new Set(processes.map(([program]) => program));
  const commands = ['tick', 'execute', 'report'].map((command) => `main.mjs ${command}`);
  assert.deepEqual(
    [...commands, 'task-host.js', 'cli.js'].filter((program) => !programs.has(program)),
    [],
  );
  assert.deepEqual(
    repo.jobs.filter(({ log }) => /\(node:\d+\)/.test(log)).map(({ log }) => log),
    [],
    'Node warns of nothing',
  );
});
