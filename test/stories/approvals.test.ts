// Requests on issues, through the real workflows. Every tick reads all open requests, so the cases
// write their comments with the event lost, and share the tick that hears them.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setUp } from '../standin/index.js';
import { ACTIONS_BOT } from '../standin/model.js';
import { names, SETTINGS } from './support.js';

const DAY_MS = 86_400_000;
const CROWD = Array.from({ length: 12 }, (_, index) => `member${index}`);

/** Each is a task of one DAG, with its id as its subject. None needs a worker. */
const APPROVALS = {
  instant: {},
  newline: {},
  newline_no: {},
  reason: {},
  login_case: { assigned_users: ['BOB'] },
  advertised_yes: {},
  advertised_no: {},
  mail: {},
  edited: {},
  two_stamps: {},
  harmless_edit: { required_approvals: 2 },
  bots: {},
  rights: {},
  crowd: { assigned_users: ['crowd', 'acme/Data.Eng'] },
  dotted: { assigned_users: ['acme/Data.Eng'] },
  unknown_team: { assigned_users: ['acme/nobody'] },
  long: { body: 'All work and no play. '.repeat(4000) },
  left: {},
  right: {},
  closed: {},
  keyword: {},
  in_time: { response_timeout: '1 day' },
  too_late: { response_timeout: '1 day' },
  reminded: { remind_every: '2 days', assigned_users: ['bob'] },
};
const TASKS = {
  ...Object.fromEntries(Object.entries(APPROVALS).map(([id, more]) => [id, { approval: { subject: id, ...more } }])),
  after_left: { needs: 'left' },
  after_right: { needs: 'right' },
};

test('requests on issues', async (t) => {
  const repo = await setUp(t, {
    now: '2030-03-01T12:00:00Z',
    collaborators: { ada: 'write', bob: 'write', rita: 'read', member0: 'read' },
    files: {
      [SETTINGS]: JSON.stringify({
        allowed_bots: ['release-bot'],
        teams: { crowd: { bundles: ['dags/crowd'], members: CROWD } },
        scheduler: { teams_token_secret: 'TEAMS_TOKEN', heartbeat: '37 6 * * *', alarms: false },
      }),
      'dags/asks.yml': JSON.stringify({ tasks: TASKS }),
      'dags/crowd/idle.yml': 'tasks: { nothing: {} }',
      'dags/guarded.yml': JSON.stringify({
        tasks: { guarded: { approval: { allow_self_approval: false, params: { size: { type: 'integer' } } } } },
      }),
    },
  });
  const { github } = repo;
  github.teams.set('acme/data-eng', ['dora']);
  const renewTeamsToken = () => {
    github.identities.delete(repo.secrets.TEAMS_TOKEN);
    repo.secrets.TEAMS_TOKEN = github.issueToken({ login: 'ada' });
  };
  const issue = (id: string) => repo.issues.findLast(({ title }) => title === id);
  const request = (id: string, dagId = 'asks') => repo.dagRuns(dagId)[0].requests.find(({ taskId }) => taskId === id);
  const chosen = (id: string) => request(id).outcome?.chosen.join();
  const voters = (id: string) => request(id).votes.map(({ login }) => login);
  const replies = (id: string) =>
    issue(id).comments.flatMap(({ author, body }) => (author === ACTIONS_BOT ? [body.replaceAll('\\', '')] : []));
  const write = (id: string, body: string, by = 'bob') => repo.comment(issue(id), body, { by, lost: true });
  const tick = () => (repo.cron(), repo.settle());

  renewTeamsToken();
  // The first issue is created, but the scheduler is told that it was not.
  github.faults.fail('issues/create', { applied: true });
  github.faults.after('issues/create', () => repo.comment(repo.issues[0], '/approve', { by: 'bob' }));
  repo.trigger('asks');
  await repo.settle();

  await t.test('an answer written the second its issue opens is not lost', () => {
    assert.deepEqual([chosen(repo.issues[0].title), repo.issues[0].state], ['Approve', 'closed']);
  });

  await t.test('each request has one issue, even when the reply to creating it was lost', () => {
    assert.deepEqual(repo.issues.map(({ title }) => title).sort(), Object.keys(APPROVALS).sort());
    assert.deepEqual([github.faults.unused, issue('left').labels], [[], ['dagwright']]);
  });

  const [yes, no] = [...issue('advertised_yes').body.matchAll(/```\n(.*)\n```/g)].map(([, reply]) => reply);
  const mail = `On Fri, 1 Mar 2030 at 12:00, github-actions[bot] <notifications@example.com> wrote:\n${issue('mail').body}`;
  const [crowdBody, longBody] = [issue('crowd').body, issue('long').body];
  write('newline', '/approve \r\n');
  write('newline_no', '\n/reject\n\n');
  write('reason', 'Denied.\r\n\r\nThe totals are off.');
  write('login_case', '/approve');
  write('advertised_yes', yes);
  write('advertised_no', no);
  write('mail', `I will look tomorrow.\n\n${mail}`);
  write('mail', '> /approve\n\nWhat would this do?');
  write('mail', `/reject\n\n${mail}`, 'ada');
  repo.editComment(write('edited', 'Not sure yet.'), '/approve', { by: 'ada' });
  write('two_stamps', '/approve').updatedMs += 1000;
  const firstVote = write('harmless_edit', '/approve\nLooks god.');
  write('bots', '/reject', ACTIONS_BOT);
  const fromUnlistedBot = write('bots', '/reject', 'other[bot]');
  write('bots', '/approve', 'release-bot[bot]');
  write('rights', '/approve', 'rita');
  write('rights', '/choose Maybe');
  write('crowd', '/approve', CROWD.at(-1));
  write('unknown_team', '/approve');
  write('left', '/approve');
  issue('closed').state = 'closed';
  await tick();

  await t.test('white space around an approval or a rejection is ignored', () => {
    assert.deepEqual([chosen('newline'), chosen('newline_no')], ['Approve', 'Reject']);
  });

  await t.test('the first line decides, and the state records who answered, when, where and why', () => {
    const [{ id, createdMs }] = issue('reason').comments;
    const [{ url, ...vote }] = request('reason').votes;
    const atMs = createdMs - (createdMs % 1000);
    assert.deepEqual(vote, { login: 'bob', chosen: ['Reject'], reason: 'The totals are off.', atMs, via: 'comment' });
    assert.ok(url.endsWith(`issuecomment-${id}`), url);
    assert.deepEqual([issue('reason').state, issue('reason').stateReason], ['closed', 'completed']);
    assert.match(issue('reason').body, /The answer is \*\*Reject\*\*/);
  });

  await t.test('logins are compared without case', () => assert.deepEqual(voters('login_case'), ['bob']));

  await t.test('the replies that the issue offers work, and its links lead to the web host', () => {
    assert.deepEqual([chosen('advertised_yes'), chosen('advertised_no')], ['Approve', 'Reject']);
    const links = [...issue('right').body.matchAll(/\]\((.*?)\)/g)].map(([, url]) => url);
    assert.ok(links.length > 0 && links.every((url) => url.startsWith(`${repo.url}/`)), links.join());
  });

  await t.test('only the fresh text of an e-mail counts', () => {
    assert.deepEqual([chosen('mail'), voters('mail'), replies('mail')], ['Reject', ['ada'], []]);
    assert.equal(request('mail').votes[0].reason, undefined);
  });

  await t.test("a comment that someone edited into an approval is not its author's vote", () => {
    assert.deepEqual(voters('edited'), []);
    assert.match(replies('edited').join(), /An edited comment does not count/);
  });

  await t.test('a comment whose timestamps differ counts if nobody has edited it', () => {
    assert.deepEqual(voters('two_stamps'), ['bob']);
  });

  await t.test("the members of an organisation's team are mentioned by name", () => {
    assert.match(issue('dotted').body, /Who may answer: @acme\/data.eng, @dora\./i);
    assert.deepEqual(repo.notifiedOf(issue('dotted')), ['dora']);
  });

  await t.test('its own comments never answer, a listed bot does, and any other is told why not', () => {
    assert.deepEqual([chosen('bots'), voters('bots')], ['Approve', ['release-bot[bot]']]);
    assert.deepEqual(fromUnlistedBot.reactions, ['confused']);
    assert.match(replies('bots').at(-1), /is a bot, and the settings do not allow it/);
  });

  await t.test('a team too large to assign is mentioned, and its last member can answer', () => {
    assert.deepEqual([issue('crowd').assignees, voters('crowd')], [['member0'], ['member11']]);
    assert.match(crowdBody, /@acme\/data-eng.*@member11/);
  });

  await t.test('a team that does not exist is named in the reply', () => {
    assert.equal(chosen('unknown_team'), undefined);
    assert.match(replies('unknown_team').join(), /nobody does not exist/);
  });

  await t.test('an overlong body is shortened, says where the rest is, and keeps its instructions', () => {
    assert.match(longBody, /```\n\/approve\n```[^]*is shortened.*dagwright-state[^]*All work/);
    assert.equal(request('long').body, APPROVALS.long.body);
  });

  await t.test('an approval releases its own branch and no other', () => {
    const { after_left, right, after_right } = repo.states('asks').tasks;
    assert.deepEqual([after_left, right, after_right], ['success', 'awaiting_input', 'none']);
  });

  await t.test('closing the issue approves nothing, and an answer there still wakes the scheduler', async () => {
    assert.equal(repo.states('asks').tasks.closed, 'awaiting_input');
    repo.comment(issue('closed'), '/reject', { by: 'bob' });
    assert.deepEqual([names(await repo.settle()), chosen('closed')], [['tick'], 'Reject']);
  });

  await t.test('"Approved." with no slash, after a blank line, wakes the scheduler', async () => {
    repo.comment(issue('keyword'), '\r\nApproved.', { by: 'bob' });
    assert.deepEqual([names(await repo.settle()), chosen('keyword')], [['tick'], 'Approve']);
  });

  await t.test('conversation, edits and answers on other issues start no job', async () => {
    repo.comment(issue('right'), 'I will look at https://example.com/diff after lunch.', { by: 'bob' });
    repo.comment(repo.openIssue({ title: 'A bug' }), '/approve', { by: 'bob' });
    repo.editComment(firstVote, '/approve\nLooks good.');
    assert.deepEqual(await repo.settle(), []);
  });

  await t.test('an answer counts by when it was written, even if its event was lost', async () => {
    write('in_time', '/approve');
    github.clock.jump(DAY_MS + 60_000);
    write('too_late', '/approve');
    await tick();
    const { in_time, too_late } = repo.states('asks').tasks;
    assert.deepEqual([in_time, too_late, issue('too_late').stateReason], ['success', 'failed', 'not_planned']);
    assert.match(replies('too_late').join(), /The deadline passed/);
  });

  await t.test('a three-day wait uses no job beyond the heartbeat, which also sends the reminders', async () => {
    const jobs = await github.advance(3 * DAY_MS, { crons: true });
    assert.deepEqual(
      jobs.map(({ run, name }) => `${run.event.name} ${name}`),
      Array(3).fill('schedule tick'),
    );
    assert.ok(repo.runs.every(({ conclusion }) => conclusion));
    assert.equal(replies('reminded').length, 1);
    assert.match(replies('reminded')[0], /still waiting for an answer. @bob/);
  });

  await t.test('a comment is handled once, however it is edited and however many ticks read it', () => {
    assert.deepEqual([voters('harmless_edit'), replies('harmless_edit')], [['bob'], []]);
    assert.match(issue('harmless_edit').body, /1 of 2 agree/);
  });

  await t.test('a missing right and a wrong option each get one reply, and the request stays open', () => {
    const [right, option, ...repeats] = replies('rights');
    assert.match(right, /rita needs write permission/);
    assert.match(option, /is not an option[^]*approve or .*reject/);
    assert.deepEqual([repeats, issue('rights').state], [[], 'open']);
  });

  renewTeamsToken();
  write('dotted', '/reject');
  write('dotted', '/approve', 'dora');
  repo.trigger('guarded', { run_id: 'first', initiator: 'ada' }, { by: ACTIONS_BOT });
  await repo.settle();

  await t.test('a team is found by its slug, with the token that is current when the answer comes', () => {
    assert.deepEqual([chosen('dotted'), voters('dotted')], ['Approve', ['dora']]);
  });

  await t.test('whoever started a run through a bot cannot approve it, and dagwright.respond answers', async () => {
    write('guarded', '/approve\nsize: 1', 'ada');
    const answer = { chosen_options: ['Approve'], params_input: { size: 2 } };
    repo.dispatch('dagwright.respond', { dag_id: 'guarded', run_id: 'first', task_id: 'guarded', ...answer });
    await tick();
    const { responded_at, ...xcom } = await repo.xcom('guarded', 'guarded');
    assert.deepEqual(xcom, { ...answer, responded_by_user: { id: 'olivia', name: 'olivia' } });
    assert.equal(Date.parse(responded_at), request('guarded', 'guarded').votes[0].atMs);
    assert.match(replies('guarded').join(), /You started this run/);
  });

  const command = async (body: string, by = 'bob') => {
    const comment = repo.comment(issue('A bug'), body, { by });
    await repo.settle();
    return `${comment.reactions} ${replies('A bug').at(-1)}`;
  };

  await t.test('a /dagwright comment that is wrong, or not allowed, gets a reaction and the reason', async () => {
    assert.match(await command('/dagwright cancle asks'), /^confused .*cancle.* is not a command/);
    assert.match(await command('/dagwright cancel asks', 'rita'), /^confused rita needs write permission/);
    assert.equal(repo.states('asks').state, 'running');
  });

  await t.test('/dagwright clear closes the issue, and asks again in a new one', async () => {
    const old = issue('right');
    assert.match(await command('/dagwright clear asks --task right'), /^\+1 Cleared/);
    assert.deepEqual([old.state, old.stateReason, issue('right').state], ['closed', 'not_planned', 'open']);
  });

  await t.test('/dagwright cancel closes every issue of the run', async () => {
    assert.match(await command('/dagwright cancel asks'), /^\+1 Cancel/);
    assert.deepEqual(
      repo.issues.filter(({ state }) => state === 'open'),
      [issue('A bug')],
    );
    assert.match(issue('reminded').body, /withdrawn/);
  });
});
