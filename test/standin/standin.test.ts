// The stand-in's own behaviour, with no Dagwright in it. Every other test leans on these.
import assert from 'node:assert/strict';
import { test, type TestContext } from 'node:test';
import { Octokit } from 'octokit';
import { Clone } from './clone.js';
import { GitHub } from './github.js';
import { ROOT } from './project.js';
import { readWorkflow } from './runner/definitions.js';
import { ADMIN, Repository, type RepositoryOptions } from './repository.js';

const DAY_MS = 86_400_000;
const names = { owner: 'acme', repo: 'demo' };

async function withWorkflow(t: TestContext, text: string, options: RepositoryOptions & { files?: object } = {}) {
  const github = await GitHub.start({ now: '2030-01-01T00:00:00Z' });
  t.after(() => github.close());
  const repository = new Repository(github, options);
  const clone = new Clone(repository);
  await clone.create();
  await clone.push({ '.github/workflows/w.yml': text, ...options.files });
  const auth = github.issueToken({ login: ADMIN });
  const octokit = new Octokit({
    auth,
    baseUrl: github.apiUrl,
    retry: { enabled: false },
    throttle: { enabled: false },
  });
  return { github, repository, clone, octokit };
}

function nodeAction(source: string) {
  return { 'action.yml': 'name: a\ndescription: a\nruns: { using: node24, main: main.mjs }\n', 'main.mjs': source };
}

const conclusions = (run) => Object.fromEntries(run.jobs.map((job) => [job.name, job.conclusion ?? job.status]));

test('jobs follow needs and conditions, and pass outputs through a called workflow', async (t) => {
  const called = `
on:
  workflow_call:
    inputs: { word: { type: string } }
    outputs: { loud: { value: "\${{ jobs.shout.outputs.loud }}" } }
jobs:
  shout:
    runs-on: x
    outputs: { loud: "\${{ steps.s.outputs.loud }}" }
    steps: [{ id: s, run: 'echo "loud=\${{ inputs.word }}!" >> $GITHUB_OUTPUT' }]`;
  const { github, repository } = await withWorkflow(
    t,
    `
on: { workflow_dispatch: { inputs: { word: { required: true } } } }
run-name: Say \${{ inputs.word }}
jobs:
  call: { uses: ./.github/workflows/called.yml, with: { word: "\${{ inputs.word }}" } }
  fails: { needs: call, runs-on: x, steps: [{ run: exit 1 }, { run: echo unreached }] }
  skipped: { needs: fails, runs-on: x, steps: [{ run: exit 0 }] }
  last:
    needs: [call, fails]
    if: always()
    runs-on: x
    steps: [{ run: 'echo "\${{ needs.call.outputs.loud }} \${{ needs.fails.result }}" >> $GITHUB_STEP_SUMMARY' }]`,
    { files: { '.github/workflows/called.yml': called } },
  );
  assert.throws(() => repository.runWorkflow('w.yml', { word: 'a', other: 'b' }), /Unexpected inputs/);
  assert.throws(() => repository.runWorkflow('w.yml', {}), /Required input 'word'/);
  const run = repository.runWorkflow('w.yml', { word: 'hi' });
  await assert.rejects(github.settle(), /A job failed/);
  assert.equal(run.title, 'Say hi');
  assert.deepEqual(conclusions(run), {
    'call / shout': 'success',
    fails: 'failure',
    skipped: 'skipped',
    last: 'success',
  });
  assert.equal(run.jobs.at(-1).summary, 'hi! failure\n');
  assert.doesNotMatch(repository.jobs[1].log, /unreached/);
  assert.deepEqual(repository.usage, { jobs: 3, billedMinutes: 3, restCalls: 0, pushes: 0 });
});

test('a token does what its permissions say, and what it writes starts nothing', async (t) => {
  const steps = `
    steps:
      - uses: actions/checkout@v5
      - uses: acme/comment@v1
        env: { TOKEN: "\${{ github.token }}" }
      - run: git -c user.name=a -c user.email=a@b commit -qm x --allow-empty && git push origin HEAD:refs/heads/new`;
  const { github, repository } = await withWorkflow(
    t,
    `
on: { repository_dispatch: { types: [go] }, issue_comment: {}, push: { branches: [new] } }
jobs:
  reader:
    runs-on: x
    permissions: { contents: read }${steps}
  writer:
    runs-on: x
    permissions: { contents: write, issues: write }${steps}`,
  );
  const source = `const { GITHUB_API_URL, TOKEN } = process.env;
    const options = { method: 'POST', headers: { authorization: 'token ' + TOKEN }, body: '{"body":"hi"}' };
    const reply = await fetch(GITHUB_API_URL + '/repos/acme/demo/issues/1/comments', options);
    console.log('status', reply.status, 'left', reply.headers.get('x-ratelimit-remaining'));`;
  github.publishAction('acme/comment@v1', nodeAction(source));
  repository.openIssue({ title: 'An issue' });
  assert.deepEqual(repository.dispatch('other'), []);
  const [run] = repository.dispatch('go');
  await github.settle({ allowFailures: true });
  assert.deepEqual(conclusions(run), { reader: 'failure', writer: 'success' });
  assert.match(run.jobs[0].log, /status 403 left 99[89][^]*error: 403/);
  assert.match(run.jobs[1].log, /status 201/);
  assert.deepEqual(repository.runs, [run]);
  assert.deepEqual(repository.usage, { jobs: 2, billedMinutes: 2, restCalls: 2, pushes: 1 });
});

test('a job gets the secrets it names, masked, and commands count in both forms', async (t) => {
  const { github, repository } = await withWorkflow(
    t,
    `
on: push
jobs:
  named:
    runs-on: x
    outputs: { leak: "\${{ secrets.A }}" }
    steps:
      - env: { A: "\${{ secrets.A }}" }
        run: |
          echo "saw $A, artifacts: \${ACTIONS_RUNTIME_TOKEN:-none}"
          echo "prefix ##[warning]legacy"
          printf '::stop-commands::t\\n::error::inert\\n::t::\\n::error file=f,line=2::real\\n'
  all: { runs-on: x, steps: [{ env: { S: "\${{ secrets[github.job] }}" }, run: exit 0 }] }`,
    { secrets: { A: 'first-secret', B: 'second-secret' } },
  );
  await github.settle();
  const [named, all] = repository.runs[0].jobs;
  assert.deepEqual([named.secrets, all.secrets], [['A'], ['A', 'B']]);
  assert.match(named.log, /saw \*\*\*, artifacts: none/);
  assert.deepEqual(named.outputs, {});
  assert.deepEqual(named.annotations.slice(0, 2), [
    { level: 'warning', message: 'legacy' },
    { level: 'error', message: 'real', file: 'f', line: '2' },
  ]);
});

test('every `pre` comes first, whatever its `if`, and a composite is read again for its `post`', async (t) => {
  const { github, repository } = await withWorkflow(
    t,
    `
on: push
jobs:
  a:
    runs-on: x
    steps:
      - { id: first, run: echo word=late >> $GITHUB_OUTPUT }
      - { uses: acme/staged@v1, if: false, with: { word: "\${{ steps.first.outputs.word }}" } }
      - uses: actions/checkout@v6
      - uses: ./outer
      - run: rm -r outer`,
    {
      files: {
        'outer/action.yml': 'name: a\ndescription: a\nruns: { using: composite, steps: [{ uses: ./inner }] }',
        'inner/action.yml': nodeAction('')['action.yml'],
        'inner/main.mjs': '',
      },
    },
  );
  github.publishAction('acme/staged@v1', {
    'action.yml':
      'name: a\ndescription: a\ninputs: { word: {} }\nruns: { using: node24, pre: a.mjs, main: a.mjs, post: a.mjs }',
    'a.mjs': 'console.log(`saw [${process.env.INPUT_WORD}]`)',
  });
  await github.settle({ allowFailures: true });
  assert.deepEqual(repository.jobs[0].log.match(/saw .*|Can't find 'action.yml'/g), [
    'saw []',
    "Can't find 'action.yml'",
    'saw [late]',
  ]);
});

test('environments hold jobs for reviewers and timers, at no cost', async (t) => {
  const job = (environment) =>
    `{ runs-on: x, environment: ${environment}, steps: [{ run: "echo \${{ secrets.S }}" }] }`;
  const { github, repository, octokit } = await withWorkflow(
    t,
    `on: workflow_dispatch\njobs: { a: ${job('prod')}, b: ${job('prod')}, timer: ${job('later')}, new: ${job('missing')} }`,
    { environments: { prod: { reviewers: ['rita'], secrets: { S: 'gated' } }, later: { waitMinutes: 2 * 1440 } } },
  );
  const [approved, rejected] = [repository.runWorkflow('w.yml'), repository.runWorkflow('w.yml')];
  await github.settle();
  assert.deepEqual(conclusions(approved), { a: 'waiting', b: 'waiting', timer: 'waiting', new: 'success' });
  const rulesOf = async (environment_name) =>
    (await octokit.rest.repos.getEnvironment({ ...names, environment_name })).data.protection_rules.map(
      ({ type }) => type,
    );
  assert.deepEqual([await rulesOf('missing'), await rulesOf('prod')], [[], ['required_reviewers']]);

  assert.throws(() => repository.review('prod', { by: ADMIN }), /no reviewer/);
  repository.review('prod', { by: 'rita', comment: 'fine' });
  repository.review('prod', { by: 'rita', approved: false, run: rejected });
  await github.advance(DAY_MS);
  assert.deepEqual(conclusions(approved), { a: 'success', b: 'success', timer: 'waiting', new: 'success' });
  await github.advance(DAY_MS);
  assert.deepEqual(conclusions(rejected), { a: 'failure', b: 'failure', timer: 'success', new: 'success' });
  assert.deepEqual(
    approved.jobs.map(({ secrets }) => secrets),
    [['S'], ['S'], [], []],
  );
  assert.equal(repository.usage.billedMinutes, 6);
  const { data } = await octokit.rest.actions.getReviewsForRun({ ...names, run_id: approved.id });
  assert.deepEqual(
    data.map(({ state, user, comment }) => [state, user.login, user.type, comment]),
    [
      ['approved', 'github-actions[bot]', 'Bot', '2880 minute wait timer'],
      ['approved', 'rita', 'User', 'fine'],
    ],
  );
});

test('a wait timer is listed as an approval while the reviewers have yet to answer', async (t) => {
  const { github, repository } = await withWorkflow(
    t,
    'on: workflow_dispatch\njobs: { a: { runs-on: x, environment: prod, steps: [{ run: a }] } }',
    { environments: { prod: { reviewers: ['rita'], waitMinutes: 720 } } },
  );
  const run = repository.runWorkflow('w.yml');
  await github.settle();
  assert.deepEqual(run.reviews, []);
  await github.advance(DAY_MS);
  assert.deepEqual(
    [run.reviews.map(({ login }) => login), conclusions(run)],
    [['github-actions[bot]'], { a: 'waiting' }],
  );
});

test('time jumps over a sleeping action, is billed, and fires cron lines only when asked', async (t) => {
  const { github, repository } = await withWorkflow(
    t,
    'on: { schedule: [{ cron: "0 6 * * *" }] }\njobs: { a: { runs-on: x, steps: [{ uses: acme/sleep@v1 }] } }',
  );
  const source = `import { setTimeout as sleep } from 'node:timers/promises';
    await sleep(3_600_000);
    await new Promise((resolve) => setTimeout(resolve, 3_600_000));
    console.log(new Date().toISOString());`;
  github.publishAction('acme/sleep@v1', nodeAction(source));
  assert.deepEqual(await github.advance(DAY_MS), []);
  const jobs = await github.advance(DAY_MS, { crons: true });
  assert.deepEqual(
    jobs.map(({ log }) => /2030-\S{8}/.exec(log)[0]),
    ['2030-01-02T08'],
  );
  assert.equal(repository.usage.billedMinutes, 121);
});

test('a cancel interrupts the step and spares always(), a re-run hides artifacts, and a full quota refuses them', async (t) => {
  const { github, repository, octokit } = await withWorkflow(
    t,
    `
on: workflow_dispatch
jobs:
  work: { runs-on: x, steps: [{ uses: acme/upload@v1 }] }
  report: { needs: work, if: always(), runs-on: x, steps: [{ run: "echo was \${{ needs.work.result }}" }] }`,
  );
  const source = `import artifact from '${ROOT}/node_modules/@actions/artifact/lib/artifact.js';
    import { spawn } from 'node:child_process';
    await artifact.uploadArtifact('', [process.env.GITHUB_EVENT_PATH], '/', { skipArchive: true });
    spawn('cat');
    console.log('the artifact is listed');`;
  github.publishAction('acme/upload@v1', nodeAction(source));
  const run = repository.runWorkflow('w.yml');
  await github.until(() => run.jobs[0]?.log.includes('the artifact is listed'));
  await octokit.rest.actions.cancelWorkflowRun({ ...names, run_id: run.id });
  await github.settle();
  assert.match(run.jobs[1].log, /was cancelled/);
  assert.equal((await octokit.rest.actions.getWorkflowRun({ ...names, run_id: run.id })).data.conclusion, 'cancelled');

  const [{ id }] = (await octokit.rest.actions.listWorkflowRunArtifacts({ ...names, run_id: run.id })).data.artifacts;
  const download = () => octokit.rest.actions.downloadArtifact({ ...names, artifact_id: id, archive_format: 'zip' });
  assert.equal(JSON.parse(Buffer.from((await download()).data).toString()).sender.login, ADMIN);
  repository.rerun(run);
  repository.artifactQuotaIsFull = true;
  await assert.rejects(download(), { status: 404 });
  await assert.rejects(github.settle(), /Artifact storage quota has been hit/);
});

test('a job deletes a superseded checkpoint, which makes room in a quota of bytes', async (t) => {
  const { github, repository } = await withWorkflow(
    t,
    'on: workflow_dispatch\njobs: { work: { runs-on: x, steps: [{ uses: acme/upload@v1 }] } }',
  );
  const source = `import { register } from '${ROOT}/node_modules/tsx/dist/esm/api/index.mjs';
    register();
    const { runArtifacts } = await import('${ROOT}/src/github/worker-artifacts.ts');
    const retention = { daysFor: () => 1, superseded: async (name) => (name === 'second' ? ['first'] : []) };
    const { publish } = runArtifacts({ name: 'acme/demo', apiUrl: process.env.GITHUB_API_URL }, '1', retention);
    for (const name of ['first', 'second', 'third', 'fourth']) await publish(name, 'x'.repeat(100));`;
  github.publishAction('acme/upload@v1', nodeAction(source));
  repository.artifactQuotaBytes = 200;
  repository.runWorkflow('w.yml');
  await assert.rejects(github.settle(), /Artifact storage quota has been hit/);
  assert.deepEqual(
    repository.artifacts.map(({ name }) => name),
    ['second', 'third'],
  );
});

test('the API pages, has limits, fails on demand and is held to its description', async (t) => {
  const { github, repository, octokit } = await withWorkflow(
    t,
    'on: fork\njobs: { a: { runs-on: x, steps: [{ run: a }] } }',
  );
  const { issues } = octokit.rest;
  await assert.rejects(issues.create({ ...names, title: 'a', body: 'x'.repeat(65_537) }), { status: 422 });
  await assert.rejects(issues.create({ ...names, title: 'a', assignees: ['stranger'] }), { status: 422 });
  github.faults.fail('issues/create', { applied: true });
  await assert.rejects(issues.create({ ...names, title: 'a' }), { status: 502 });
  assert.equal(repository.issues.length, 1);

  for (let count = 0; count < 101; count++) repository.comment(repository.issues[0], 'hi');
  const query = { ...names, issue_number: 1, per_page: 500 };
  assert.equal((await issues.listComments(query)).data.length, 100);
  assert.equal((await octokit.paginate(issues.listComments, query)).length, 101);
  await github.settle();

  const deleted = repository.openIssue({ title: 'b' });
  repository.comment(deleted, 'gone');
  repository.deleteIssue(deleted);
  for (const route of [issues.get, issues.listComments]) {
    await assert.rejects(route({ ...names, issue_number: 2 }), { status: 410 });
  }
  assert.equal((await issues.listForRepo({ ...names, state: 'all' })).data.length, 1);
  assert.equal((await octokit.paginate(issues.listCommentsForRepo, { ...names, per_page: 100 })).length, 101);

  await assert.rejects(issues.update({ ...names, issue_number: 1, state: 'done', titel: 'b' }), { status: 422 });
  await assert.rejects(github.settle(), /unknown field "titel"[^]*body\/state must be equal to one of/);
  repository.issues[0].title = 7 as never;
  await issues.get({ ...names, issue_number: 1 });
  await assert.rejects(github.settle(), /reply\/title must be string/);
});

test('a workflow that GitHub would refuse is an error', async (t) => {
  const { github, clone } = await withWorkflow(t, 'on: fork\njobs: { a: { runs-on: x, steps: [{ run: a }] } }');
  await assert.rejects(
    clone.push({ '.github/workflows/w.yml': 'on: push\njobs: { a: { runs-on: "${{ secrets.A }}" } }' }),
  );
  await assert.rejects(github.settle(), /Unrecognized named-value: 'secrets'/);
});

test('a cron line or a time zone that GitHub would refuse is an error', () => {
  const read = (entry: string) => () =>
    readWorkflow('w.yml', `on: { schedule: [${entry}] }\njobs: { a: { runs-on: x, steps: [{ run: a }] } }`);
  assert.doesNotThrow(read('{ cron: "0 0 * * 0", timezone: Asia/Kolkata }'));
  assert.throws(read('{ cron: "0 0 L * 7" }'), /Invalid cron/);
  for (const zone of ['PST', 'europe/berlin', 'Mars/Base']) {
    assert.throws(read(`{ cron: "0 0 * * 0", timezone: ${zone} }`), /Invalid time zone/);
  }
});

test("a workflow past GitHub's limits is an error", () => {
  const read = (script: string) => () =>
    readWorkflow('w.yml', `on: push\njobs:\n  a:\n    runs-on: x\n    steps:\n      - run: ${script}`);
  assert.doesNotThrow(read('${{ github.sha }}'.repeat(254)));
  assert.throws(read('${{ github.sha }}'.repeat(255)), /Too many parameters/);
  assert.throws(read(`\${{ github.sha }} ${'x'.repeat(21_000)}`), /max expression length/);
  assert.throws(read('x'.repeat(512_000)), /maximum size/);
});
