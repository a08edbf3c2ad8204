import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ACTION, Project, setUp } from '../standin/index.js';
import { messages, names, SCHEDULER, SETTINGS } from './support.js';

const DAY_MS = 86_400_000;
// A task of no kind needs no worker, so these DAGs cost one job a run.
const NOTHING = 'tasks: { nothing: {} }\n';

const USERS_WORKFLOW = `
on: workflow_dispatch
permissions: { contents: write }
jobs:
  notify:
    runs-on: ubuntu-latest
    outputs: { run: "\${{ steps.start.outputs.run-id }}", event: "\${{ steps.emit.outputs.event-id }}" }
    steps:
      - id: start
        uses: ${ACTION}
        with: { command: trigger, dag-id: sized, params: "size: 7" }
      - id: emit
        uses: ${ACTION}
        with: { command: asset, uri: "s3://lake/orders", extra: '{"from": "step"}' }
`;

test('events', async (t) => {
  const repo = await setUp(t, {
    now: '2030-03-01T12:00:00Z',
    collaborators: { wendy: 'write' },
    files: {
      [SETTINGS]: `
assets:
  s3://lake/raw:
    watch: raw-landed
  s3://lake/clean:
    forward: { repository: acme/downstream, token_secret: DOWNSTREAM_TOKEN }
`,
      '.github/workflows/notify.yml': USERS_WORKFLOW,
      'dags/sized.yml': `params: { size: { type: integer, default: 1 } }\n${NOTHING}`,
      'dags/orders.yml': `schedule: ["s3://lake/orders"]\n${NOTHING}`,
      'dags/raw.yml': 'schedule: ["s3://lake/raw"]\ntasks: { clean: { outlets: ["s3://lake/clean"] } }\n',
    },
  });
  const extras = (project: Project, dagId: string) =>
    project.dagRuns(dagId).flatMap((run) => run.triggeringEvents.map(({ extra }) => extra));

  for (const [name, type, payload, reason] of [
    ['no payload', 'dagwright.trigger', undefined, /not valid.*dag_id/],
    ['a misspelt key', 'dagwright.trigger', { dag_id: 'sized', parms: {} }, /parms/],
    ['a date that is none', 'dagwright.trigger', { dag_id: 'sized', logical_date: '2030-02-30' }, /logical_date/],
    ['an unknown DAG', 'dagwright.trigger', { dag_id: 'sizde' }, /sizde.*sized/],
    ['a param of the wrong type', 'dagwright.trigger', { dag_id: 'sized', params: { size: 'big' } }, /size/],
    ['an asset with no address', 'dagwright.asset', { extra: {} }, /uri or a name/],
    ['an answer to nothing', 'dagwright.respond', { dag_id: 'sized', run_id: 'r', task_id: 't' }, /sized/],
  ] as const) {
    await t.test(`${name} fails its workflow run with the reason, starts nothing, and is audited`, async () => {
      const refusals = () =>
        repo
          .ledger()
          .history.audit(repo.github.clock.nowMs())
          .filter(({ allowed }) => !allowed);
      const before = refusals().length;
      const [run] = repo.dispatch(type, payload);
      assert.match(messages(await repo.settle({ allowFailures: true })), reason);
      assert.deepEqual([run.conclusion, repo.dagRuns('sized'), refusals().length], ['failure', [], before + 1]);
      assert.match(repo.ledger().state.notices.at(-1).text, reason);
    });
  }

  await t.test('events that arrive together all count, and repeats are ignored', async () => {
    const [first] = ['a', 'a', 'b'].map((id) => repo.trigger('sized', { run_id: id }));
    for (const rows of [1, 1]) repo.dispatch('dagwright.asset', { uri: 's3://lake/orders', id: 'e', extra: { rows } });
    await repo.settle();
    repo.rerun(first);
    await repo.settle();
    assert.deepEqual(
      repo
        .dagRuns('sized')
        .map(({ runId }) => runId)
        .sort(),
      ['a', 'b'],
    );
    assert.deepEqual(extras(repo, 'orders'), [{ rows: 1 }]);
  });

  await t.test('the "Run workflow" form triggers a DAG, once even if its run is repeated', async () => {
    const inputs = { dag_id: 'sized', params: '{"size": 3}', logical_date: '2030-01-31' };
    const run = repo.runWorkflow(SCHEDULER, inputs, { by: 'wendy' });
    await repo.settle();
    repo.rerun(run);
    await repo.settle();
    const [{ logicalMs, cause }, ...repeats] = repo.dagRuns('sized').slice(2);
    assert.deepEqual([logicalMs, cause.initiators, repeats], [Date.parse('2030-01-31'), ['wendy'], []]);
  });

  await t.test("the action is a step in a user's workflow, and passes on who started it", async () => {
    repo.runWorkflow('notify.yml', {}, { by: 'wendy' });
    const [{ outputs }] = await repo.settle();
    const { runId, cause } = repo.dagRuns('sized').at(-1);
    assert.deepEqual([runId, cause.initiators], [outputs.run, ['wendy']]);
    assert.deepEqual(extras(repo, 'orders').at(-1), { from: 'step' });
    assert.ok(
      repo
        .ledger()
        .lists.seen.all()
        .some(({ id }) => id.includes(outputs.event)),
    );
  });

  await t.test(
    'an asset watches an event type, and the one made from it is forwarded to another repository',
    async () => {
      const files = { 'dags/mirror.yml': `schedule: ["s3://lake/clean"]\n${NOTHING}` };
      const downstream = await Project.create(repo.github, {
        name: 'acme/downstream',
        files,
        collaborators: { robot: 'write' },
      });
      repo.secrets.DOWNSTREAM_TOKEN = repo.github.issueToken({ login: 'robot' });
      assert.deepEqual(repo.dispatch('unwatched'), []);
      repo.dispatch('raw-landed', { file: 'a.csv' });
      await repo.settle();
      assert.deepEqual([extras(repo, 'raw'), extras(downstream, 'mirror')], [[{ file: 'a.csv' }], [{}]]);
    },
  );

  await t.test('a branch is only validated, with its errors in place and no secret', async () => {
    const before = repo.pushes.length;
    await repo.clone.push({ 'dags/broken.yml': 'tasks:\n  a: { needs: missing }\n' }, { branch: 'feature' });
    const [job, ...others] = await repo.settle({ allowFailures: true });
    assert.deepEqual([job.name, job.conclusion, job.secrets, others], ['validate', 'failure', [], []]);
    assert.deepEqual(job.permissions, { contents: 'read' });
    assert.deepEqual(
      job.annotations.map(({ file, line }) => `${file}:${line}`),
      ['dags/broken.yml:2'],
    );
    assert.equal(repo.pushes.length, before + 1);
  });

  await t.test('a push without sync is told so, and a task with no job says what to do', async () => {
    await repo.clone.push({
      'dags/daily.yml': 'schedule: "0 6 * * *"\ncatchup: true\nstart_date: 2030-03-02\n' + NOTHING,
      'dags/new.yml': 'tasks: { a: { run: "true", connections: [new] } }\n',
    });
    assert.match(messages(await repo.settle()), /The workflows are stale/);
    assert.equal((await repo.cli(['sync', '--check'])).code, 1);
    repo.trigger('new');
    await repo.settle();
    const [{ state, note }] = repo.dagRuns('new')[0].instances;
    assert.equal(state, 'failed');
    assert.match(note, /dagwright sync/);
  });

  await t.test(
    "sync writes a DAG's own time into the workflow, and a late wake-up makes the dropped runs",
    async () => {
      await repo.change({});
      assert.equal(messages(await repo.settle()), '');
      await repo.github.advance(3 * DAY_MS);
      repo.cron('0 6 * * *');
      assert.deepEqual(names(await repo.settle()), ['tick']);
      const dates = repo.dagRuns('daily').map(({ logicalMs }) => new Date(logicalMs).toISOString().slice(0, 13));
      assert.deepEqual(dates, ['2030-03-02T06', '2030-03-03T06', '2030-03-04T06']);
    },
  );
});
