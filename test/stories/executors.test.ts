import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gunzipSync } from 'node:zlib';
import { setUp } from '../standin/index.js';
import { startProxy } from '../standin/server/proxy.js';
import { messages, names, SETTINGS } from './support.js';

const GREETER = `
name: Greet
description: Greets someone
inputs: { who: { description: Whom to greet } }
outputs: { greeting: { description: The greeting, value: "\${{ steps.greet.outputs.greeting }}" } }
runs:
  using: composite
  steps:
    - id: greet
      shell: bash
      env: { WHO: "\${{ inputs.who }}" }
      run: '[ "$WHO" != nobody ] && echo "greeting=Hello, $WHO" >> "$GITHUB_OUTPUT"'
`;

const STAMPER = `
name: Stamp
description: Changes a file
runs: { using: composite, steps: [{ shell: bash, run: echo stamped >> site/index }] }
`;

const GUARD = {
  'action.yml': `
name: Guard
description: Starts before every step
inputs: { policy: { description: a }, run: { description: a } }
outputs: { seen: { description: a } }
runs: { using: node24, pre: pre.mjs, main: main.mjs }
`,
  'pre.mjs': `import { appendFileSync } from 'node:fs';
    appendFileSync(process.env.GITHUB_STATE, 'policy=' + process.env.INPUT_POLICY + '\\n');`,
  'main.mjs': `import { appendFileSync } from 'node:fs';
    const { GITHUB_OUTPUT, STATE_policy, INPUT_RUN } = process.env;
    appendFileSync(GITHUB_OUTPUT, 'seen=' + STATE_policy + ' ' + INPUT_RUN + '\\n');`,
};

/** The runner masks each of its lines, such as `{`, `],` and `1`. */
const PRETTY_SECRET = JSON.stringify({ hosts: [{ id: 'a' }, true, 1], password: 'hunter{2}hunter' }, null, 2);

const SHOUTER = `
on:
  workflow_call:
    inputs: { text: { type: string } }
    outputs: { loud: { value: "\${{ jobs.shout.outputs.loud }}" } }
jobs:
  shout:
    runs-on: ubuntu-latest
    outputs: { loud: "\${{ steps.shout.outputs.loud }}" }
    steps:
      - id: shout
        env: { TEXT: "\${{ inputs.text }}" }
        run: echo "loud=$(tr a-z A-Z <<<"$TEXT")" >> "$GITHUB_OUTPUT"
`;

test('executors', async (t) => {
  const repo = await setUp(t, {
    secrets: { AIRFLOW_VAR_CLOUD_SECRET: PRETTY_SECRET },
    files: {
      [SETTINGS]: `
executors:
  gpu:
    runs-on: [self-hosted, gpu]
    permissions: { id-token: write }
    setup:
      - uses: actions/checkout@v6
      - run: echo "TOOL=$(cat version.txt)" >> "$GITHUB_ENV"
`,
      'version.txt': 'first',
      '.github/workflows/shout.yml': SHOUTER,
      'dags/train.yml': `
tasks:
  ask: { approval: { subject: Train? } }
  train:
    needs: ask
    executor: gpu
    run: |
      echo '::error::forged' && echo 'in passing ##[error]forged'
      echo "$TOOL $(cat version.txt)"
`,
      'dags/site.yml': `
tasks:
  build: { run: 'mkdir site && echo built > site/index && chmod 700 site/index && touch stray', files: site }
  stamp: { needs: build, uses: acme/stamp@v1, files: site/index }
  ship: { needs: stamp, run: 'echo $(cat site/index) $(stat -c %a site/index) $(ls stray 2>/dev/null)' }
`,
      'dags/guarded.yml': `
tasks:
  guard: { uses: acme/guard@v1, with: { policy: "it's {strict}", run: "{{ run_id }}" } }
`,
      'dags/leak.yml': `
tasks:
  shout: { uses: ./.github/workflows/shout.yml, with: { text: "{{ var.value.cloud_secret }}" } }
`,
      'dags/market.yml': `
params: { who: { type: string } }
tasks:
  greet: { uses: acme/greet@v1, with: { who: "{{ params.who }}" } }
  shout:
    needs: greet
    uses: ./.github/workflows/shout.yml
    variables: [cloud_secret]
    with: { text: "{{ ti.xcom_pull(task_ids='greet', key='greeting') }}" }
`,
    },
  });
  repo.github.publishAction('acme/greet@v1', { 'action.yml': GREETER });
  repo.github.publishAction('acme/stamp@v1', { 'action.yml': STAMPER });
  repo.github.publishAction('acme/guard@v1', GUARD);

  await t.test("a named executor shapes the job, and its set-up runs at the run's own commit", async () => {
    repo.trigger('train');
    await repo.settle();
    await repo.clone.push({ 'version.txt': 'second' });
    repo.comment(repo.issues[0], '/approve');
    const [, execute] = await repo.settle();
    assert.deepEqual(execute.runsOn, ['self-hosted', 'gpu']);
    assert.deepEqual(execute.permissions, { actions: 'read', contents: 'read', 'id-token': 'write' });
    assert.equal(await repo.xcom('train', 'train'), 'first first');
    assert.match(execute.log, /forged/);
    assert.equal(messages([execute]), '', "a task's output is no command to the runner");
  });

  await t.test(
    'an action and a reusable workflow are tasks, with their outputs as XComs, beside a JSON secret',
    async () => {
      repo.trigger('market', { params: { who: '"$(x)" ${{ github.token }}' } });
      const jobs = await repo.settle();
      assert.deepEqual(names(jobs), ['tick', 'execute', 'report', 'plan', 'call / shout', 'finish', 'report']);
      assert.equal(await repo.xcom('market', 'shout', { key: 'loud' }), 'HELLO, "$(X)" ${{ GITHUB.TOKEN }}');
    },
  );

  await t.test('a secret is not handed to a reusable workflow, which would not mask it', async () => {
    repo.trigger('leak');
    const jobs = await repo.settle({ allowFailures: true });
    assert.deepEqual(names(jobs), ['tick', 'plan', 'finish', 'report']);
    assert.match(messages(jobs), /Its inputs did not reach it/);
    assert.doesNotMatch(JSON.stringify(jobs.map(({ log, outputs }) => [log, outputs])), /hunter/);
  });

  await t.test("an action's `pre` step gets the inputs that are no templates", async () => {
    repo.trigger('guarded', { run_id: 'mine' });
    const [, execute] = await repo.settle();
    assert.doesNotMatch(execute.log, /\[error\]/);
    assert.equal(await repo.xcom('guarded', 'guard', { key: 'seen' }), "it's {strict} mine");
  });

  await t.test('declared files follow a run from job to job, through an action, and are sealed', async () => {
    repo.trigger('site');
    const jobs = await repo.settle();
    assert.equal(names(jobs).filter((name) => name === 'execute').length, 3);
    assert.equal(await repo.xcom('site', 'ship'), 'built stamped 700');
    const archives = repo.artifacts.filter(({ name }) => name.startsWith('dagwright-file-'));
    assert.equal(archives.length, 2);
    for (const { bytes } of archives) assert.throws(() => gunzipSync(bytes));
  });

  await t.test('an action that fails fails its task, on runners behind a proxy', async (t) => {
    repo.github.proxy = await startProxy(t);
    t.after(() => (repo.github.proxy = undefined));
    repo.trigger('market', { params: { who: 'nobody' } });
    await repo.settle({ allowFailures: true });
    assert.deepEqual(repo.states('market'), { state: 'failed', tasks: { greet: 'failed', shout: 'upstream_failed' } });
  });

  await t.test("the local executor runs a DAG inside the scheduler's job", async () => {
    await repo.change({
      [SETTINGS]: repo.clone.read(SETTINGS).replace('executors:', 'executors:\n  local: {}'),
      'dags/inside.yml': `
default_args: { executor: local }
tasks:
  first: { run: 'echo "\${DAGWRIGHT_KEY:-no key}"' }
  pause: { needs: first, wait_for: 2m }
  second: { needs: pause, env: { FIRST: +first }, run: 'echo "$FIRST, $(cat version.txt)"' }
`,
    });
    await repo.settle();
    repo.trigger('inside');
    assert.deepEqual(names(await repo.settle()), ['tick']);
    assert.deepEqual([repo.states('inside').state, await repo.xcom('inside', 'second')], ['success', 'no key, second']);
  });
});
