import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { test } from 'node:test';
import { downloadFile, downloadText } from '../../src/github/rest/artifacts.js';
import { openRest } from '../../src/github/rest/client.js';
import { GitHubHub } from '../../src/github/rest/hub.js';
import { WorkflowRunners } from '../../src/github/rest/runners.js';
import { PermanentError } from '../../src/scheduler/context/ports.js';
import { tempFolder } from './origin.js';
import { startProxy } from '../standin/server/proxy.js';

const NOW_MS = Date.parse('2026-03-01T12:00:00Z');
const BOT = { login: 'github-actions[bot]', type: 'Bot' };

/** `answer` gets "METHOD path" without the repository's prefix, and gives [status, body, headers]. */
async function serve(t, answer) {
  const calls = [];
  const server = createServer(async (request, response) => {
    const url = new URL(request.url, 'http://127.0.0.1');
    const text = Buffer.concat(await request.toArray()).toString();
    const route = `${request.method} ${url.pathname.replace('/repos/acme/demo/', '')}`;
    const call = {
      route,
      query: url.searchParams,
      body: text && JSON.parse(text),
      token: request.headers.authorization,
    };
    calls.push(call);
    const [status, body = {}, headers = {}] = answer(route, call) ?? [404, { message: 'Not Found' }];
    response.writeHead(status, { 'content-type': 'application/json', ...headers });
    response.end(typeof body === 'string' ? body : JSON.stringify(body));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  t.after(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${server.address().port}`;
  const repository = { name: 'acme/demo', serverUrl: url, apiUrl: url, token: 'job-token' };
  const rest = openRest(repository);
  return {
    calls,
    rest,
    routes: () => calls.map(({ route }) => route),
    runners: new WorkflowRunners(rest, 'main', { nowMs: () => NOW_MS }),
    hub: new GitHubHub(repository, rest, { TEAMS: 'teams-token' }, 'TEAMS'),
  };
}

const workload = (id = 'w1', runId = '1', sinceMs = NOW_MS - 3_600_000) => ({
  id,
  dagId: 'orders',
  runId: 'manual__1',
  kind: 'tasks',
  lease: [{ taskId: 'extract' }, { taskId: 'load' }],
  placement: { executor: 'default', job: 'execute' },
  createdMs: sinceMs,
  runner: { runId, attempt: 1, sinceMs },
});

test('a dispatch names the workflow, the default branch and a readable title', async (t) => {
  const { runners, calls } = await serve(t, () => [200, { workflow_run_id: 77, html_url: 'page' }]);
  assert.deepEqual(await runners.dispatch({ ...workload(), team: 'ml' }, 'jwt'), {
    runId: '77',
    attempt: 1,
    url: 'page',
  });
  assert.equal(calls[0].route, 'POST actions/workflows/dagwright-worker-ml.default.yml/dispatches');
  assert.deepEqual(calls[0].body, {
    ref: 'main',
    return_run_details: true,
    inputs: {
      workload: 'w1',
      token: 'jwt',
      job: 'execute',
      environment: '',
      title: 'orders: extract and 1 more · manual__1',
    },
  });
});

for (const [name, reply, isPermanent] of [
  ['a 502', [502], false],
  [
    'the primary limit',
    [403, { message: 'API rate limit exceeded' }, { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': '1' }],
    false,
  ],
  [
    'the secondary limit',
    [403, { message: 'You have exceeded a secondary rate limit' }, { 'retry-after': '1' }],
    false,
  ],
  ['a 429', [429], false],
  ['a missing permission', [403, { message: 'Resource not accessible by integration' }], true],
  ['a missing workflow', [404], true],
  ['a disabled workflow', [422], true],
]) {
  test(`${name} on a dispatch is ${isPermanent ? 'permanent' : 'passing'}, and is not retried`, async (t) => {
    const { runners, calls } = await serve(t, () => reply);
    const error = await runners.dispatch(workload(), 'the-jwt').then(assert.fail, (thrown) => thrown);
    assert.equal(error instanceof PermanentError, isPermanent);
    assert.doesNotMatch(error.message, /the-jwt|job-token/);
    assert.equal(calls.length, 1);
  });
}

test('a read is retried, and its reply gives the budget', async (t) => {
  const replies = [[503], [200, { permission: 'write' }, { 'x-ratelimit-remaining': '41', 'x-ratelimit-reset': '9' }]];
  const { hub } = await serve(t, () => replies.shift());
  assert.equal(await hub.permission('ann'), 'write');
  assert.deepEqual(hub.restBudget(), { remaining: 41, resetMs: 9000 });
});

test("find takes the bot's oldest run of that name on the default branch", async (t) => {
  const run = (id, fields) => ({ id, display_title: 'orders [w1]', head_branch: 'main', actor: BOT, ...fields });
  const workflow_runs = [
    run(6, {}),
    run(5, {}),
    run(4, { display_title: 'orders [w1] [w11]' }),
    run(3, { head_branch: 'side' }),
    run(2, { actor: { login: 'mallory' } }),
  ];
  const { runners } = await serve(t, () => [200, { total_count: 5, workflow_runs }]);
  assert.equal((await runners.find(workload())).runId, '5');
});

test('statuses of many workloads cost one listing, and a call for each that it lacks', async (t) => {
  const ended = (conclusion) => ({ phase: 'ended', conclusion });
  const cases = [
    [{ status: 'queued' }, { phase: 'queued' }],
    [{ status: 'waiting' }, { phase: 'waiting' }],
    [{ status: 'in_progress' }, { phase: 'running' }],
    [{ status: 'in_progress', run_attempt: 2 }, ended('failure')],
    [{ status: 'completed', conclusion: 'success' }, ended('success')],
    [{ status: 'completed', conclusion: 'cancelled' }, ended('cancelled')],
    [{ status: 'completed', conclusion: 'timed_out' }, ended('failure')],
  ];
  const workflow_runs = cases.map(([run], id) => ({ id, ...run }));
  const { runners, routes } = await serve(t, (route) =>
    route === 'GET actions/runs' ? [200, { workflow_runs }] : undefined,
  );
  const workloads = [
    ...cases.map((_, id) => workload(`w${id}`, `${id}`)),
    workload('old', '98'),
    workload('new', '99', NOW_MS),
  ];
  assert.deepEqual(await runners.statuses(workloads), [
    ...cases.map(([, status]) => status),
    ended('gone'),
    { phase: 'queued' },
  ]);
  assert.deepEqual(await runners.statuses([]), []);
  assert.deepEqual(routes(), ['GET actions/runs', 'GET actions/runs/98', 'GET actions/runs/99']);
});

test('a download is checked against its digest, and a bad file is not left behind', async (t) => {
  const { runners, rest } = await serve(t, (route) => {
    if (route === 'GET actions/artifacts/1/zip') return [302, '', { location: '/blob' }];
    return route === 'GET /blob' ? [200, '{ "é": 1 }'] : [410];
  });
  const digest = `sha256:${createHash('sha256').update('{ "é": 1 }').digest('hex')}`;
  const pin = { runId: '1', artifactId: '1', name: 'report.json', digest };
  const file = join(tempFolder(), 'out');
  assert.equal(await runners.download(pin), '{ "é": 1 }');
  await downloadFile(rest, pin, file);
  assert.equal(readFileSync(file, 'utf8'), '{ "é": 1 }');

  await assert.rejects(runners.download({ ...pin, artifactId: '2' }), PermanentError);
  await assert.rejects(downloadFile(rest, { ...pin, digest: 'sha256:00' }, file), PermanentError);
  assert.equal(existsSync(file), false);
});

test('an issue opens once although GitHub refuses its labels and assignees', async (t) => {
  const { hub, calls } = await serve(t, (route, { body }) =>
    route === 'POST issues' && !body.labels ? [201, { number: 3, html_url: 'page' }] : [422],
  );
  const assignees = Array.from({ length: 12 }, (_, n) => `user${n}`);
  assert.deepEqual(await hub.issues.open({ title: 't', body: 'b', labels: ['x'], assignees }), {
    number: 3,
    url: 'page',
  });
  assert.deepEqual(calls.at(-1).body, { assignees: assignees.slice(0, 10) });
});

const comment = (id, issue, fields = {}) => ({
  id,
  issue_url: `/issues/${issue}`,
  user: { login: 'ann', type: 'User' },
  created_at: '2026-03-01T12:00:00Z',
  updated_at: '2026-03-01T12:00:00Z',
  ...fields,
});

test('the comments of many issues come from one listing, oldest first', async (t) => {
  const listing = [
    comment(5, 9),
    comment(4, 1, { user: { login: 'ci[bot]', type: 'Bot' } }),
    comment(3, 2, { user: BOT }),
    comment(2, 3),
  ];
  const { hub, routes } = await serve(t, () => [200, listing]);
  const comments = await hub.issues.comments([1, 2, 3], NOW_MS);
  assert.deepEqual(
    comments.map(({ id, author, edited }) => [id, author, edited]),
    [
      [2, 'person', false],
      [3, 'self', false],
      [4, 'bot', false],
    ],
  );
  assert.deepEqual(routes(), ['GET issues/comments']);
});

test('a comment with two timestamps is edited unless GraphQL says that it never was', async (t) => {
  const listing = [1, 2, 3].map((id) => comment(id, 1, { node_id: `C${id}`, updated_at: '2026-03-01T12:00:01Z' }));
  const nodes = [{ id: 'C1', lastEditedAt: null }, { id: 'C2', lastEditedAt: '2026-03-01T12:00:01Z' }, null];
  let graphql = [200, { data: { nodes } }];
  const { hub } = await serve(t, (route) => (route === 'POST /graphql' ? graphql : [200, listing]));
  const edited = async () => (await hub.issues.comments([1], NOW_MS)).map((each) => each.edited);
  assert.deepEqual(await edited(), [false, true, true]);
  graphql = [403, { message: 'Resource not accessible by integration' }];
  assert.deepEqual(await edited(), [true, true, true]);
  graphql = [200, { errors: [{ message: 'Something went wrong' }] }];
  await assert.rejects(edited(), (error) => !(error instanceof PermanentError));
});

test('calls go through the proxy, and a redirect to a host in no_proxy goes direct', async (t) => {
  const blobs = await serve(t, () => [200, 'bytes']);
  const blobUrl = blobs.rest.octokit.request.endpoint.DEFAULTS.baseUrl;
  const api = await serve(t, () => [302, {}, { location: `${blobUrl}/blob` }]);
  const proxy = await startProxy(t);
  const before = process.env;
  t.after(() => (process.env = before));
  process.env = { http_proxy: proxy.url, no_proxy: new URL(blobUrl).host };
  const digest = `sha256:${createHash('sha256').update('bytes').digest('hex')}`;
  assert.equal(await downloadText(api.rest, { runId: '1', artifactId: '2', name: 'a', digest }), 'bytes');
  assert.deepEqual(proxy.targets, [new URL(api.rest.octokit.request.endpoint.DEFAULTS.baseUrl).host]);
});

test('in a busy repository each issue is asked, and a deleted one has no comments', async (t) => {
  const link = '<x?page=2>; rel="next", <x?per_page=100&page=40>; rel="last"';
  const { hub, routes } = await serve(t, (route) => {
    if (route === 'GET issues/comments') return [200, [comment(9, 9)], { link }];
    return route === 'GET issues/1/comments' ? [200, [comment(1, 1)]] : [410];
  });
  assert.deepEqual(
    (await hub.issues.comments([1, 2, 3], NOW_MS)).map(({ id }) => id),
    [1],
  );
  assert.equal(routes().length, 4);
});

test('teams are asked by slug with their own token, and an unknown one is told from a non-member', async (t) => {
  const team = 'GET /orgs/acme/teams/data-eng';
  const replies = {
    [team]: {},
    [`${team}/memberships/ann`]: { state: 'active' },
    [`${team}/memberships/bob`]: { state: 'pending' },
  };
  const { hub, calls } = await serve(t, (route) => replies[route] && [200, replies[route]]);
  const members = ['ann', 'bob', 'cy'].map((login) => hub.isInOrganisationTeam('acme', 'Data.Eng', login));
  assert.deepEqual(await Promise.all(members), [true, false, false]);
  await assert.rejects(hub.isInOrganisationTeam('acme', 'nobody', 'ann'), /acme\/nobody does not exist/);
  assert.deepEqual(new Set(calls.map(({ token }) => token)), new Set(['token teams-token']));
});

test('an environment without a wait timer is never asked to wake the scheduler', async (t) => {
  const rules = { 'GET environments/open': [], 'GET environments/hour': [{ type: 'wait_timer', wait_timer: 60 }] };
  const { hub, routes } = await serve(t, (route) =>
    route === 'POST dispatches' ? [204, ''] : rules[route] && [200, { protection_rules: rules[route] }],
  );
  for (const name of ['open', 'missing']) await assert.rejects(hub.wake(name), PermanentError);
  await hub.wake('hour');
  assert.equal(routes().filter((route) => route === 'POST dispatches').length, 1);
  assert.equal((await hub.protection('open')).hasAnyRule, false);
  assert.equal(await hub.protection('missing'), undefined);
});
