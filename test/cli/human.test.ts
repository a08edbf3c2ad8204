import assert from 'node:assert/strict';
import { test } from 'node:test';
import { until } from '../local/scratch.js';
import { CLI, project, states } from './project.js';

const REVIEW = {
  max_active_runs: 1,
  tasks: {
    review: { approval: { subject: 'Ship it?' } },
    ship: { needs: 'review', run: 'echo {{ run_id }} >> shipped' },
  },
};

test('with no answer a run exits 3, and the command that it prints resumes it', async (t) => {
  const { cli, json, lines } = project(t, { 'dags/d.yml': REVIEW });
  const waiting = await cli(['run', 'd', '--run-id', 'r1']);
  assert.equal(waiting.code, 3);
  assert.match(waiting.out, /d: review asks: Ship it\?/);
  assert.equal((await json(['status', '--pending'])).requests[0].subject, 'Ship it?');
  assert.equal((await cli(['respond', 'd', 'review', '/choose', 'maybe'])).code, 2);

  const printed = /To answer: dagwright (.*)/.exec(waiting.out)[1].split(' ');
  const [run] = (await json([...printed, '--reason', 'totals match'])).runs;
  assert.deepEqual(states(run), { review: 'success', ship: 'success' });
  assert.deepEqual(lines('shipped'), ['r1']);
  const [answered] = (await json(['status', 'd', '--answered'])).requests;
  assert.deepEqual([answered.chosen_options, answered.votes[0].reason], [['Approve'], 'totals match']);
});

test('a run that is queued behind a waiting one says so, and leaves that request to its person', async (t) => {
  const { cli, lines } = project(t, { 'dags/d.yml': REVIEW });
  await cli(['run', 'd', '--run-id', 'r1']);
  const { code, out } = await cli(['run', 'd', '--run-id', 'r2', '--answer', 'review=/approve']);
  assert.equal(code, 3);
  assert.match(out, /respond d review \/approve --run-id r1\n.*d r2 is queued.*max_active_runs/s);
  assert.deepEqual(lines('shipped'), []);
});

test('--answer serves every mapped request, and one with an index serves its own', async (t) => {
  const pick = { expand: { n: [1, 2, 3] }, choice: { subject: 'Which for {{ item.n }}?', options: ['a', 'b'] } };
  const { json } = project(t, { 'dags/d.yml': { tasks: { pick } } });
  const [run] = (await json(['run', 'd', '--answer', 'pick=/choose a', '--answer', 'pick[1]=/choose b'])).runs;
  assert.deepEqual(
    run.tasks.flatMap((task) => task.xcom.return_value.chosen_options),
    ['a', 'b', 'a'],
  );
});

test('a wrong --answer is explained once, and the request stays open', async (t) => {
  const { cli } = project(t, {
    'dags/d.yml': { tasks: { pick: { choice: { subject: 'Which?', options: ['a', 'b'] } } } },
  });
  const { code, out } = await cli(['run', 'd', '--answer', 'pick=/choose zebra']);
  assert.equal(code, 3);
  assert.equal(out.match(/zebra/g).length, 1);
});

test('on a terminal it asks, asks again after a mistake, and fills the form', async (t) => {
  const params = { days: { type: 'integer', default: 1 }, note: { type: 'string', default: 'none', maxLength: 5 } };
  const { start, json } = project(t, {
    'dags/d.yml': {
      tasks: {
        pick: { choice: { subject: 'Which?', options: ['eu', 'us'] } },
        fill: { needs: 'pick', form: { subject: 'How?', params } },
      },
    },
  });
  const inTerminal = 'import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))';
  const { child, output, done } = start(['run', 'd'], {
    input: null,
    program: ['python3', '-c', inTerminal, process.execPath, CLI],
  });
  let read = 0;
  for (const [question, reply] of [
    ['\n> ', 'mars'],
    ['\n> ', 'us'],
    ['days [1]: ', '3'],
    ['note ["none"]: ', 'far too long'],
    ['note ["none"]: ', ''],
  ]) {
    await until(() => output.out.includes(question, read), `it asks "${question}"`);
    read = output.out.length;
    child.stdin.write(`${reply}\n`);
  }
  assert.equal((await done).code, 0, output.out);
  const [pick, fill] = (await json(['status', 'd'])).run.tasks.map((task) => task.xcom.return_value);
  assert.deepEqual([pick.chosen_options, fill.params_input], [['us'], { days: 3, note: 'none' }]);
});
