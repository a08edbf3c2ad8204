import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { EVERY_KIND_OF_JOB } from '../github/every-kind-of-job.js';
import { RELEASE } from '../stories/release-story.js';
import { SETTINGS } from '../stories/support.js';
import { GitHub, Project } from '../standin/index.js';
import { runProcess } from '../standin/processes.js';
import { tool } from './tools.js';

const WITH_LOCAL_EXECUTOR = {
  ...EVERY_KIND_OF_JOB,
  [SETTINGS]: EVERY_KIND_OF_JOB[SETTINGS].replace('executors:', 'executors:\n  local: {}'),
  'dags/inside.yml': 'tasks: { inside: { run: echo, executor: local, connections: [lake] } }\n',
};

for (const [name, options, workflowCount] of [
  ['the release example, copied in', { ...RELEASE, copied: true }, 6],
  ['teams, gates, uses and several executors, as owner/repo@ref', { files: EVERY_KIND_OF_JOB }, 8],
  ['the same with the local executor, copied in', { files: WITH_LOCAL_EXECUTOR, copied: true }, 8],
] as const) {
  test(`actionlint and zizmor accept the workflows of ${name}`, async (t) => {
    const github = await GitHub.start();
    t.after(() => github.close());
    const { clone } = await Project.create(github, options);
    const generated = readdirSync(join(clone.folder, '.github/workflows')).filter((file) =>
      file.startsWith('dagwright'),
    );
    assert.equal(generated.length, workflowCount, generated.join(' '));

    const run = (program: string, args: string[]) =>
      runProcess(program, args, { cwd: clone.folder, env: { PATH: process.env.PATH, HOME: clone.env.HOME } });
    const actionlint = await run(tool('actionlint'), ['-oneline']);
    assert.equal(actionlint.code, 0, actionlint.stdout + actionlint.stderr);
    const zizmor = await run(tool('zizmor'), ['--offline', '--strict-collection', '.']);
    assert.equal(zizmor.code, 0, zizmor.stdout + zizmor.stderr);

    for (const file of generated) {
      const unexplained = /zizmor: ignore\[[^\]]*\](?! \w)/;
      assert.doesNotMatch(clone.read(`.github/workflows/${file}`), unexplained, 'a suppression gives its reason');
    }
  });
}
