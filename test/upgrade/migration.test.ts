// The store moves to format 2 some time after the upgrade, and the release then leaves it alone.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ACTION, STATE_BRANCH } from '../standin/index.js';
import { installRelease, RELEASES } from './builds.js';
import { TWO_DAYS_MS, type Case } from './case.js';
import { GitHubSite } from './github-site.js';
import { NOTE } from './witness.js';

const waiting: Case = {
  name: 'a run that waits for three days',
  files: {
    'dags/slow.yml': {
      tasks: {
        first: { run: `${NOTE}; echo 20` },
        wait: { needs: 'first', wait_for: '3d' },
        last: { needs: 'wait', env: { N: '+first' }, run: `${NOTE}; echo $((N + 1))` },
      },
    },
  },
  before: (site) => site.operate('trigger', 'slow', '--run-id', 'r'),
};

for (const release of RELEASES.filter(({ stateFormat }) => stateFormat === 1)) {
  test(`a run of ${release.version} sleeps through the migration, and its ticks refuse the new store`, async (t) => {
    const site = await GitHubSite.create(t, release, [waiting]);
    const { repo } = site;
    const format = () => repo.ledger().state.format;
    await waiting.before(site);

    site.upgrade();
    await site.wake();
    assert.equal(format(), 1, 'a tick of the release may still be at work');
    repo.github.clock.jump(TWO_DAYS_MS);
    await site.wake();
    assert.deepEqual([format(), repo.ledger().awakeDags()], [2, []]);
    repo.github.clock.jump(TWO_DAYS_MS);
    await site.wake();
    const tasks = { first: ['success', 1], wait: ['success', 0], last: ['success', 1] } as const;
    assert.equal((await site.expectRun('slow', 'r', 'success', tasks)).last, '21');

    const tip = repo.git.heads().get(STATE_BRANCH);
    installRelease(release, repo.github.actionFolder(ACTION));
    repo.trigger('slow');
    const [job] = await repo.settle({ allowFailures: true });
    assert.match(job.log, /The stored state has format 2.*Upgrade Dagwright/);
    assert.equal(repo.git.heads().get(STATE_BRANCH), tip);
  });
}
