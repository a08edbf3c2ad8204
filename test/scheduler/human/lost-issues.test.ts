import assert from 'node:assert/strict';
import { test } from 'node:test';
import { GITHUB } from '../../../src/core/world/platform.js';
import { World } from '../../../src/core/world/world.js';
import { hearComments } from '../../../src/scheduler/human/answers.js';
import { repository } from '../helpers.js';

test('a tick that found an issue before it was deleted does not link it again', async () => {
  const github = await repository({ d: { tasks: { ask: { approval: 'Go?' } } } });
  await github.run('d');
  const known = new Map();
  const wakeUp = {
    ports: { hub: { issues: github.tracker.portFor({ sleep: async () => {} }) } },
    attempt: (_what, action) => action(),
    once: (key, action) => known.get(key) ?? known.set(key, action()).get(key),
  };
  // Another tick is opening the request's issue, and has not recorded it yet.
  const linkedWhileOpening = async (unshown?) => {
    const world = new World(github.ledger(), github.kernel.nowMs, github.commit, GITHUB);
    const [request] = world.ledger.allLiveRuns()[0].requests;
    Object.assign(request, { issue: undefined, unshown });
    world.state.outbox.push({ effect: { kind: 'show_request', requestId: request.id }, claims: 1 });
    await hearComments(wakeUp, world);
    return request.issue?.number;
  };
  assert.equal(await linkedWhileOpening(), 1);
  github.tracker.issues[0].isDeleted = true;
  assert.equal(await linkedWhileOpening({ reason: 'issue #1 is gone', atMs: github.kernel.nowMs }), undefined);
});
