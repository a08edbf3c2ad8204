import assert from 'node:assert/strict';
import { test } from 'node:test';
import { dataDays } from '../../src/core/reports/keeping.js';
import { retentionFor } from '../../src/github/artifact-retention.js';
import { setUp, STATE_BRANCH } from '../standin/index.js';
import { serve } from '../tasks/support.js';
import { messages } from './support.js';

const DAY_MS = 86_400_000;

test('artifacts last as long as the run can need them, and no longer', async (t) => {
  const server = await serve(t, () => ({ body: 'fetched\n' }));
  const tasks = {
    fetch: { http: { endpoint: server.url, output_file: 'in.txt' } },
    build: { needs: 'fetch', run: 'echo built > app.tgz; seq -s , 2000', files: 'app.tgz' },
    review: { needs: 'build', approval: { response_timeout: '20d' } },
    ship: { needs: 'review', run: 'echo $(cat in.txt app.tgz)' },
  };
  const repo = await setUp(t, { files: { 'dags/d.yml': JSON.stringify({ tasks }) } });
  const { clock } = repo.github;
  const kept = () =>
    repo.artifacts
      .filter(({ expiresMs }) => expiresMs > clock.nowMs())
      .map(
        ({ name, createdMs, expiresMs }) =>
          `${/probe|file/.exec(name) ?? 'report'} ${Math.round((expiresMs - createdMs) / DAY_MS)}`,
      );

  repo.trigger('d');
  await repo.settle();
  assert.deepEqual(kept(), ['probe 1', 'file 27', 'file 27', 'report 27']);

  // The state points into that report, so as a checkpoint it would be kept.
  const pinned = repo.artifacts.at(-1).name;
  const read = (path) => repo.git.read(repo.git.heads().get(STATE_BRANCH), path);
  const retention = retentionFor(repo.dagRuns('d'), repo.ledger(), { read: async () => ({ read }) } as never, clock);
  for (const name of [pinned, 'second', 'third']) assert.deepEqual(await retention.superseded(name), []);
  clock.jump(19 * DAY_MS);
  assert.deepEqual(await retention.superseded('fourth'), ['second']);

  repo.comment(repo.issues[0], '/approve');
  await repo.settle();
  assert.equal(await repo.xcom('d', 'ship'), 'fetched built');
  assert.deepEqual(kept(), ['file 27', 'file 27', 'report 27', 'probe 1', 'report 3']);

  clock.jump(9 * DAY_MS);
  assert.equal(repo.artifactBytes, 0);
  repo.comment(repo.issues[0], '/dagwright clear d --task ship');
  assert.match(
    messages(await repo.settle({ allowFailures: true })),
    /The files of fetch cannot be put in place: .* has expired .*retention.data_days.* Clear fetch/,
  );
});

test("an Airflow sensor's wait counts towards the days", () => {
  const daysOf = (className, args = {}) => {
    const action = { kind: 'operator', className, yaml: { args } };
    const task = { id: 'a', upstream: [], action, retry: { retries: 0 }, placement: {} };
    const ledger = {
      settings: { retention: {} },
      liveRun: () => ({ instances: [{ taskId: 'a', state: 'none' }] }),
      dagOf: () => ({ tasks: [task] }),
    };
    return dataDays(ledger as never, [{ dagId: 'd', runId: 'r' }], 0);
  };
  assert.deepEqual(
    [daysOf('x.Operator'), daysOf('x.FileSensor'), daysOf('x.FileSensor', { timeout: (30 * DAY_MS) / 1000 })],
    [7, 14, 37],
  );
});
