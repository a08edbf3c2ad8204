// What happens when the hour's REST calls run short, or out.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { troublesOf } from '../../src/control/see/troubles.js';
import { HOUR, MINUTE, startsOf, withCrons } from './helpers.js';

const quick = { tasks: { a: { run: 'for=1' } } };
const slow = { tasks: { a: { run: 'for=7200' } } };
const asks = { tasks: { ask: { approval: { subject: '?', response_timeout: '20m' } } } };

/** By dispatch, unless there is a comment to reply to. */
async function send(github, command, { by = 'ada', replyTo = undefined } = {}) {
  const how = replyTo ? { via: 'comment' } : { via: 'dispatch', atLeast: 'write' };
  const sender = { kind: 'github', login: by, isBot: false, ...how };
  void github.tick({ wokenBy: 'event', requests: [{ id: `r${github.jobs.length}`, command, sender, replyTo }] });
  await github.pass(MINUTE);
}

function comment(github, command, by = 'ada') {
  const issue = github.tracker.issues.push({ number: github.tracker.issues.length + 1, body: '' });
  github.tracker.add(issue, by, '/dagwright');
  return send(github, command, { by, replyTo: { issue, commentId: github.tracker.comments.at(-1).id } });
}

const replies = (github) => github.tracker.comments.filter(({ author }) => author === 'self').map(({ body }) => body);
const isPaused = (github, dagId = 'd') => github.ledger().record(dagId).paused;
const longestJobMs = (github) => Math.max(...github.jobs.map(({ startMs, endMs }) => endMs - startMs));
const pause = (paused = true) => ({ kind: 'pause', dagId: 'd', paused });

test('a catch-up that spends the share goes on when the allowance returns, and so does another DAG', async () => {
  const past = { schedule: '@daily', start_date: '2026-02-19', catchup: true, is_paused_upon_creation: true };
  const github = await withCrons({ d: { ...past, ...quick }, other: { tasks: { b: { run: 'for=1' } } } });
  await send(github, pause(true));
  github.network.drainBudget(101);
  const { resetMs } = github.network.budget;
  await send(github, pause(false));
  await github.pass(10 * MINUTE);
  await send(github, { kind: 'trigger', dagId: 'other' });
  assert.deepEqual([github.runs('other').length, startsOf(github, 'b')], [1, []]);
  assert.ok(github.network.budget.remaining > 20, 'a reserve is left');
  assert.match(troublesOf(github.ledger(), github.kernel.nowMs)[0].text, /Work waits for GitHub's REST allowance/);
  await github.pass(2 * HOUR);
  assert.ok(startsOf(github, 'b')[0].atMs - resetMs < 5 * MINUTE);
  assert.deepEqual([startsOf(github, 'a').length, github.crons.alarmsOn], [12, []]);
});

test('the reserve pays for a cancel, a pause and an answer, with their checks and replies, and starts nothing', async () => {
  const github = await withCrons({ d: slow, asks, other: quick });
  await send(github, { kind: 'trigger', dagId: 'd' });
  await send(github, { kind: 'trigger', dagId: 'asks' });
  github.network.drainBudget(40);
  await send(github, { kind: 'trigger', dagId: 'other' });
  await comment(github, { kind: 'cancel', dagId: 'd' });
  await comment(github, pause(), 'reader');
  assert.deepEqual([github.runs('d')[0].state, isPaused(github)], ['failed', false]);
  await comment(github, pause());
  github.tracker.add(1, 'bob', '/approve');
  void github.tick({ wokenBy: 'event' });
  await github.pass(MINUTE);
  assert.deepEqual([isPaused(github), replies(github).length], [true, 3]);
  assert.deepEqual([github.states('asks'), github.tracker.issues[0].closed], [{ ask: 'success' }, 'completed']);
  assert.equal(github.actions.runs.length, 1);
  await github.pass(HOUR);
  assert.deepEqual(github.states('other'), { a: 'success' });
  assert.ok(longestJobMs(github) < 7 * MINUTE);
});

test('with no call left, a dispatch is carried out over git, and one job stays to do the rest', async () => {
  const github = await withCrons({ d: slow, asks: { tasks: { ask: { approval: { subject: '?' } } } } });
  await send(github, { kind: 'trigger', dagId: 'd' });
  await send(github, { kind: 'trigger', dagId: 'asks' });
  github.network.drainBudget(0);
  await send(github, { kind: 'cancel', dagId: 'd' });
  await send(github, pause());
  await send(github, { kind: 'respond', dagId: 'asks', taskId: 'ask', text: '/approve' }, { by: 'bob' });
  assert.deepEqual([isPaused(github), github.states('asks')], [true, { ask: 'success' }]);
  assert.equal(github.tasks.running.size, 0);
  await github.pass(10 * MINUTE);
  assert.equal(github.jobs.filter(({ name, endMs }) => name === 'tick' && endMs === undefined).length, 1);
  await github.pass(50 * MINUTE);
  assert.deepEqual([github.runs('d')[0].state, github.tracker.issues[0].closed], ['failed', 'completed']);
});

test('with no call left, a comment is kept, and is checked and answered when the allowance returns', async () => {
  const github = await withCrons({ d: slow, other: quick });
  await send(github, { kind: 'trigger', dagId: 'd', runId: 'meant' });
  github.network.drainBudget(0);
  await comment(github, { kind: 'cancel', dagId: 'd' });
  await comment(github, { kind: 'pause', dagId: 'other', paused: true }, 'reader');
  await send(github, { kind: 'trigger', dagId: 'd', runId: 'later' });
  assert.deepEqual([github.runs('d')[0].stopping, replies(github)], [undefined, []]);
  await github.pass(HOUR);
  assert.deepEqual(
    github.runs('d').map(({ runId, state }) => `${runId} ${state}`),
    ['meant failed', 'later running'],
  );
  assert.deepEqual([replies(github).length, isPaused(github, 'other')], [2, false]);
  assert.match(replies(github)[1], /needs write permission/);
});

test('a pause that is kept does not undo a later unpause', async () => {
  const github = await withCrons({ d: quick });
  github.network.drainBudget(0);
  await comment(github, pause(true));
  await send(github, pause(false));
  await github.pass(HOUR);
  assert.deepEqual([isPaused(github), replies(github).length, github.ledger().state.held], [false, 1, undefined]);
});

test("with no call left, a team's DAG obeys no outsider until their permission can be read", async () => {
  const teams = { red: { bundles: 'dags/red', members: ['cy'] } };
  const github = await withCrons({ 'red/d': quick, 'red/e': quick }, { teams });
  github.network.drainBudget(0);
  await send(github, pause(), { by: 'admin' });
  await send(github, { ...pause(), dagId: 'e' }, { by: 'bob' });
  assert.deepEqual([isPaused(github), isPaused(github, 'e')], [false, false]);
  await github.pass(HOUR);
  assert.deepEqual([isPaused(github), isPaused(github, 'e')], [true, false]);
});

test('an answer that could not be read before its deadline counts when the allowance returns', async () => {
  const github = await withCrons({ asks });
  await send(github, { kind: 'trigger', dagId: 'asks' });
  github.network.drainBudget(0);
  github.tracker.add(1, 'bob', '/approve');
  void github.tick({ wokenBy: 'event' });
  await github.pass(HOUR + MINUTE);
  assert.deepEqual([github.states('asks'), github.crons.alarmsOn], [{ ask: 'success' }, []]);
});

test('with no call left, no job stays while the fastest alarm is on', async () => {
  const github = await withCrons({ d: { tasks: { a: { run: 'for=1 flaky=1', retries: 1, retry_delay: 600 } } } });
  await github.ask({ kind: 'trigger', dagId: 'd' });
  await github.pass(3 * MINUTE);
  github.network.drainBudget(0);
  await github.pass(2 * HOUR);
  assert.deepEqual([github.states('d'), github.crons.alarmsOn], [{ a: 'success' }, []]);
  const longestMs = Math.max(...github.jobs.map(({ startMs, endMs }) => endMs - startMs));
  assert.ok(longestMs < 10 * MINUTE, `A job stayed for ${longestMs / MINUTE} minutes.`);
});
