// The tag that the workflows name moves to today's build, and nobody touches the repository.
import assert from 'node:assert/strict';
import { describe, test, type TestContext } from 'node:test';
import { STATE_BRANCH } from '../standin/index.js';
import { RELEASES, type Release } from './builds.js';
import { runStage, TWO_DAYS_MS, type Case } from './case.js';
import { dispatched } from './cases/in-flight.js';
import { PEOPLE_AND_PAST, RESULTS_AND_TIMERS } from './cases/index.js';
import { GitHubSite } from './github-site.js';

async function story(t: TestContext, release: Release, atRest: Case<GitHubSite>[], inFlight: Case<GitHubSite>[] = []) {
  const cases = [...atRest, ...inFlight];
  const site = await GitHubSite.create(t, release, cases);
  const { repo } = site;
  await runStage(t, 'before', cases, site);
  const format = () => JSON.parse(repo.git.read(repo.git.heads().get(STATE_BRANCH), 'live/state.json')).format;
  assert.equal(format(), release.stateFormat, 'releases.json has the format that the release writes');
  const issues = repo.issues.map(({ number }) => [number, 'closed']);

  site.upgrade();
  await runStage(t, 'untouched', cases, site);
  await runStage(t, 'after', [...inFlight, ...atRest], site);
  repo.github.clock.jump(TWO_DAYS_MS);
  await runStage(t, 'later', cases, site);
  await site.wake();
  assert.equal(format(), 2, 'the store has been migrated');
  assert.deepEqual(
    repo.issues.map(({ number, state }) => [number, state]),
    issues,
    "the release's issues are closed, and none was opened again",
  );
}

for (const release of RELEASES) {
  // A repository's jobs mostly run one after the other, so two repositories share the cases.
  describe(`the state branch, artifacts and workflows of ${release.version}`, { concurrency: 2 }, () => {
    test('results, timers and jobs in flight', (t) => story(t, release, RESULTS_AND_TIMERS, [dispatched]));
    test('people and the past', (t) => story(t, release, PEOPLE_AND_PAST));
  });
}
