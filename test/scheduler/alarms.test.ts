// Timers with GitHub's cron alone: no event comes, and there is no outside clock.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { costOfWait } from '../../src/cli/estimate/waits.js';
import { GitHubError } from '../sim/faults.js';
import { DAY, HOUR, MINUTE, repository, SETTINGS, startsOf, withCrons } from './helpers.js';

const flaky = (delay) => ({ tasks: { a: { run: 'for=1 flaky=1', retries: 1, retry_delay: delay } } });
const trigger = (github, dagId = 'd') =>
  void github.tick({
    wokenBy: 'event',
    requests: [{ command: { kind: 'trigger', dagId }, sender: { kind: 'owner', login: 'ada' } }],
  });
const until = (github, isDone) => github.kernel.run(github.kernel.nowMs + 5 * DAY, isDone);
const alarmRings = (github) => github.crons.rings.filter(({ workflow }) => workflow !== 'cron').length;
const killTicks = (github) => github.jobs.forEach(({ name, process }) => name === 'tick' && process.kill());
const secondTryLateMs = (github, delayMs) => startsOf(github, 'a')[1].atMs - startsOf(github, 'a')[0].endMs - delayMs;

test('the first tick switches the alarms off, and an idle day costs the heartbeat alone', async () => {
  const github = await withCrons({ d: flaky('10m') });
  const pushes = github.pushesMs.length;
  await github.pass(DAY);
  assert.deepEqual(github.crons.alarmsOn, []);
  assert.deepEqual([github.jobs.length, github.network.restCalls, github.pushesMs.length], [4, 0, pushes]);
});

test('alarms that no tick has seen yet switch themselves off at their first ring', async () => {
  const github = await repository({ d: flaky('10m') });
  github.crons.install(github.catalog);
  await github.pass(HOUR);
  assert.deepEqual([alarmRings(github), github.crons.alarmsOn], [1, []]);
});

const secondTry = (github) => startsOf(github, 'a').length === 2;
const hasEnded = (github) => github.runs('d')[0]?.endMs !== undefined;
const asks = (approval) => ({ tasks: { ask: { approval: { subject: '?', ...approval } } } });
for (const [kind, dag, hasHappened] of [
  ['retry', flaky('50m'), secondTry],
  ['sensor', { tasks: { a: { run: 'pokes=3', sensor: { poke_interval: '50m', mode: 'reschedule' } } } }, secondTry],
  ['wait', { tasks: { a: { wait_for: '50m' } } }, hasEnded],
  ['request timeout', asks({ response_timeout: '50m' }), hasEnded],
  ['run timeout', { ...asks({}), dagrun_timeout: '50m' }, hasEnded],
  ['reminder', asks({ remind_every: '50m' }), (github) => github.tracker.comments.length > 0],
  [
    'deadline',
    { ...asks({}), deadline: { reference: 'queued_at', interval: '50m', callback: { run: 'for=1' } } },
    (github) => github.actions.runs.length > 0,
  ],
]) {
  test(`a ${kind} is no later than GitHub's cron`, async () => {
    for (const delayMs of [0, 20 * MINUTE]) {
      const github = await withCrons({ d: dag });
      github.crons.maxDelayMs = delayMs;
      const dueMs = github.kernel.nowMs + 50 * MINUTE;
      trigger(github);
      await until(github, () => hasHappened(github));
      const lateMs = github.kernel.nowMs - dueMs;
      assert.ok(lateMs >= 0 && lateMs < MINUTE + (delayMs && delayMs + 5 * MINUTE), `${lateMs} ms late`);
    }
  });
}

for (const [delay, delayMs, scheduler, mostRings] of [
  ['10m', 10 * MINUTE, {}, 3],
  ['10m', 10 * MINUTE, { max_linger: 0 }, 3],
  ['2h', 2 * HOUR, {}, 10],
  ['75h', 75 * HOUR, {}, 18],
  ['75h', 75 * HOUR, { heartbeat: false }, 12 + 18],
]) {
  test(`a retry after ${delay} with ${JSON.stringify(scheduler)} takes at most ${mostRings} rings, and leaves none on`, async () => {
    const github = await withCrons({ d: flaky(delay) }, { scheduler });
    trigger(github);
    await github.pass(delayMs + 7 * HOUR);
    assert.deepEqual([github.states('d'), github.crons.alarmsOn], [{ a: 'success' }, []]);
    assert.ok(secondTryLateMs(github, delayMs) < (scheduler.max_linger === 0 ? 6 : 1) * MINUTE);
    assert.ok(alarmRings(github) <= mostRings, `${alarmRings(github)} rings`);
    const { wakeUps, backUps } = costOfWait(github.catalog.settings.scheduler, delayMs);
    assert.ok(Math.abs(wakeUps + backUps - alarmRings(github)) <= mostRings / 2, 'the estimate is near');
  });
}

test('a retry survives the job that stayed for it', async () => {
  const github = await withCrons({ d: flaky('5m') });
  trigger(github);
  await github.pass(MINUTE);
  killTicks(github);
  await github.pass(HOUR);
  assert.ok(secondTryLateMs(github, 5 * MINUTE) < 6 * MINUTE);
});

test('a timer that comes while a dead tick holds the claim to switch the alarm off gets it on again', async () => {
  const github = await withCrons({ first: { tasks: { nap: { wait_for: '8m' } } }, d: flaky('15m') });
  trigger(github, 'first');
  await until(github, () => github.crons.switches.includes('5m off'));
  killTicks(github);
  trigger(github);
  await github.pass(HOUR);
  assert.deepEqual(github.crons.switches, ['5m on', '5m off', '5m on', '5m off']);
  assert.ok(secondTryLateMs(github, 15 * MINUTE) < MINUTE);
});

for (const [name, slowMs, diesAfter] of [
  ['within its claim, and then dies', MINUTE, true],
  ['after its claim has lapsed', 4 * MINUTE, false],
]) {
  test(`a tick that switches the alarm off ${name} does not strand a newer timer`, async (t) => {
    const github = await withCrons({ first: { tasks: { nap: { wait_for: '8m' } } }, d: flaky('15m') });
    const portFor = github.crons.portFor.bind(github.crons);
    let isSlow = true;
    t.mock.method(github.crons, 'portFor', (process) => ({
      ...portFor(process),
      async switch(workflow, on) {
        if (on || !isSlow) return portFor(process).switch(workflow, on);
        isSlow = false;
        trigger(github);
        await process.sleep(slowMs);
        await portFor(process).switch(workflow, on);
        if (diesAfter) process.kill();
      },
    }));
    trigger(github, 'first');
    await github.pass(HOUR);
    assert.deepEqual([github.states('d'), github.crons.alarmsOn], [{ a: 'success' }, []]);
    assert.ok(secondTryLateMs(github, 15 * MINUTE) < MINUTE);
  });
}

test('under steady load, timers that come and go do not switch the alarm each time', async () => {
  const github = await withCrons({ long: { tasks: { b: { run: 'for=7200' } } }, d: flaky('90s') });
  trigger(github, 'long');
  for (let count = 0; count < 15; count++) github.kernel.after(count * 2 * MINUTE, () => trigger(github));
  await github.pass(3 * HOUR);
  assert.equal(github.runs('d').filter(({ state }) => state === 'success').length, 15);
  assert.ok(github.crons.switches.length <= 2 * 7, `${github.crons.switches.length} switches`);
  assert.deepEqual(github.crons.alarmsOn, []);
});

test('a dispatch that outlasts every lingering job is tried again by the alarm, less and less often', async () => {
  const github = await withCrons({ d: { tasks: { a: { run: 'for=1' } } } });
  github.actions.isDown = true;
  trigger(github);
  await github.pass(3 * HOUR);
  assert.ok(alarmRings(github) <= 13, `${alarmRings(github)} rings`);
  github.actions.isDown = false;
  await github.pass(32 * MINUTE);
  assert.deepEqual([github.states('d'), github.crons.alarmsOn], [{ a: 'success' }, []]);
});

test('a timeout whose comments cannot be read for hours ends soon after, and keeps no runner up meanwhile', async (t) => {
  const github = await withCrons({ d: asks({ response_timeout: '10m' }) });
  trigger(github);
  await github.pass(MINUTE);
  const portFor = github.tracker.portFor.bind(github.tracker);
  const comments = () => Promise.reject(new GitHubError('502 Bad Gateway'));
  const broken = t.mock.method(github.tracker, 'portFor', (process) => ({ ...portFor(process), comments }));
  await github.pass(HOUR);
  const since = github.jobs.length;
  await github.pass(3 * HOUR);
  assert.ok(github.jobs.slice(since).every(({ startMs, endMs }) => endMs - startMs < MINUTE));
  broken.mock.restore();
  await github.pass(31 * MINUTE);
  assert.deepEqual([github.states('d'), github.crons.alarmsOn], [{ ask: 'failed' }, []]);
});

test('an alarm that someone else has switched is put right', async () => {
  const github = await withCrons({ d: flaky('2h') });
  github.crons.set('5m', 'active');
  await github.pass(20 * MINUTE);
  assert.deepEqual([alarmRings(github), github.crons.alarmsOn], [1, []]);
  trigger(github);
  await github.pass(5 * MINUTE);
  github.crons.set('30m', 'disabled_manually');
  void github.tick({ wokenBy: 'event' });
  await github.pass(3 * HOUR);
  assert.ok(secondTryLateMs(github, 2 * HOUR) < MINUTE);
});

test('`alarms: false` switches off one that is on, even before its file is removed', async () => {
  const github = await withCrons({ d: flaky('2h') });
  trigger(github);
  await github.pass(5 * MINUTE);
  github.push({ [SETTINGS]: { scheduler: { alarms: false } } });
  await github.pass(HOUR);
  assert.deepEqual(github.crons.switches, ['30m on', '30m off']);
});

test('workflows from before there were alarms get no call for one, and the timer waits for the next wake-up', async () => {
  const github = await repository({ d: flaky('10m') });
  assert.deepEqual(await github.run('d'), { a: 'up_for_retry' });
  await github.pass(HOUR);
  await github.wake();
  assert.deepEqual([github.states('d'), github.crons.switches], [{ a: 'success' }, []]);
});

for (const [state, after] of [
  ['disabled_inactivity', 'active'],
  ['disabled_manually', 'disabled_manually'],
]) {
  test(`an event finds schedules that are ${state}, and leaves them ${after}`, async () => {
    const github = await withCrons({ d: { tasks: { a: {} } } });
    github.crons.isPublic = true;
    if (state === 'disabled_manually') github.crons.set('cron', state);
    await github.pass(61 * DAY);
    assert.deepEqual([github.crons.states.get('cron'), github.network.restCalls], [state, 0]);
    trigger(github);
    await github.pass(MINUTE);
    assert.equal(github.crons.states.get('cron'), after);
    assert.equal(/60 days/.test(github.ledger().state.notices?.[0].text), after === 'active');
  });
}
