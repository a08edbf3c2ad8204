// Tasks and other people's actions do as they like with the workspace.
import assert from 'node:assert/strict';
import { chownSync } from 'node:fs';
import { test } from 'node:test';
import { ACTION, setUp } from '../standin/index.js';
import { HAS_TWO_USERS } from '../standin/runner/disk.js';
import { messages, names, SETTINGS, witness } from './support.js';

const composite = (steps: string) => `name: a\ndescription: a\nruns:\n  using: composite\n  steps:${steps}`;

const BUILD = composite(`
    - uses: actions/checkout@v6
    - { shell: bash, run: cp version.txt built.txt && echo stamped >> README.md }`);
const WANDER = composite(`
    - { uses: actions/checkout@v6, with: { ref: main } }`);

test('a copied action outlasts what is done to the workspace', async (t) => {
  const { script, ran } = witness(t);
  const repo = await setUp(t, {
    copied: true,
    files: {
      [SETTINGS]: `
executors:
  building: { setup: [{ uses: acme/build@v1 }] }
  wandering: { setup: [{ run: rm -rf .git }, { uses: acme/wander@v1 }] }
`,
      'version.txt': 'first',
      'dags/rough.yml': `
tasks:
  look: { run: 'echo "[$(git status --porcelain --ignored)$(ls -d .dagwright 2>/dev/null)]"' }
  tidy:
    needs: look
    run: |
      ${script}
      touch new && git -c user.name=a -c user.email=a@b stash --all && git clean -ffdx
      git checkout --orphan other
  later: { needs: tidy, call: 'later.mjs#later' }
  wipe: { needs: later, run: '${script}; rm -rf "$PWD"' }
`,
      'dags/later.mjs': "export const later = () => 'loaded';\n",
      'dags/pinned.yml': `
tasks:
  ask: { approval: { subject: Go? } }
  built:
    needs: ask
    executor: building
    run: echo $(cat version.txt) $(cat built.txt) $(tail -1 README.md) $(git rev-parse HEAD)
  moved: { needs: ask, executor: wandering, run: echo $(cat version.txt) $(git rev-parse HEAD) }
  action: { needs: ask, uses: acme/build@v1, files: built.txt }
  after: { needs: action, run: cat built.txt }
`,
    },
  });
  repo.github.publishAction('acme/build@v1', { 'action.yml': BUILD });
  repo.github.publishAction('acme/wander@v1', { 'action.yml': WANDER });

  await t.test('tasks that clean, stash, switch and remove it succeed once, and never see the action', async () => {
    repo.trigger('rough');
    assert.deepEqual(names(await repo.settle()), ['tick', 'execute', 'report']);
    assert.deepEqual([repo.states('rough').state, ran('rough')], ['success', ['tidy', 'wipe']]);
    assert.deepEqual([await repo.xcom('rough', 'look'), await repo.xcom('rough', 'later')], ['[]', 'loaded']);
  });

  await t.test("a checkout inside another action gives the run's commit, though the branch has moved", async () => {
    repo.trigger('pinned');
    await repo.settle();
    const { commit } = repo.dagRuns('pinned')[0];
    await repo.clone.push({ 'version.txt': 'second' });
    repo.comment(repo.issues[0], '/approve');
    const jobs = await repo.settle();
    assert.equal(await repo.xcom('pinned', 'built'), `first first stamped ${commit}`);
    assert.equal(await repo.xcom('pinned', 'after'), 'first');
    assert.equal(await repo.xcom('pinned', 'moved'), `first ${commit}`);
    assert.match(messages(jobs), /^An earlier step left the run's commit[^\n]*DAGWRIGHT_COMMIT[^\n]*$/);
  });
});

test(
  "a container job leaves none of root's files on a runner that is used again",
  { skip: !HAS_TWO_USERS && 'only root can play both the runner and the container' },
  async (t) => {
    const repo = await setUp(t, {
      files: {
        [SETTINGS]: `
executors:
  default: { runs-on: self-hosted }
  boxed: { runs-on: self-hosted, container: "debian:13", setup: [{ run: mkdir -p "$RUNNER_TOOL_CACHE/tool/1" }] }
`,
        'dags/both.yml': `
tasks:
  inside: { executor: boxed, run: 'git status --short && mkdir -p out/deep && ln -s /nowhere out/link && exit 3' }
  outside: { needs: inside, trigger_rule: all_done, run: ls }
`,
      },
    });
    // The runner downloads the action, so a container job must not write beside it.
    chownSync(repo.github.actionFolder(ACTION), 1001, 1001);
    repo.trigger('both');
    const jobs = await repo.settle({ allowFailures: true });
    assert.deepEqual(repo.states('both').tasks, { inside: 'failed', outside: 'success' });
    assert.match(messages(jobs), /^both.inside failed.*3/);
  },
);
