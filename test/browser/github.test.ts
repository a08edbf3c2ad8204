import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { parse } from 'yaml';
import { ACTION_COPY } from '../../src/cli/setup/generated-files.js';
import { setUp } from '../standin/index.js';
import { launch, link, region, shows, visit } from './chromium.js';
import { Folder } from './folder.js';

const WORKFLOW = join(import.meta.dirname, '../../workflows-examples/pages/.github/workflows/dashboard.yml');
const DAG = `
tasks:
  build: { run: echo 2.4.0 }
  review: { needs: build, approval: { subject: Ship it? } }`;

test('a repository on the GitHub stand-in', async (t) => {
  const repo = await setUp(t, { files: { 'dags/ship.yml': DAG } });
  repo.trigger('ship');
  await repo.settle();
  const [browser, elsewhere] = [await launch(), new Folder()];
  t.after(() => Promise.all([browser.close(), elsewhere.remove()]));
  const [{ instances, requests }] = repo.dagRuns('ship');

  await t.test('links to the job and the issue, and opens sealed values with the key', async () => {
    const site = await elsewhere.serve(['--repo', repo.name], {
      ...repo.clone.env,
      DAGWRIGHT_KEY: repo.secrets.DAGWRIGHT_KEY,
    });
    await visit(browser, `${site}#/dags/ship?task=build`, async (page) => {
      await shows(region(page, 'XCom'), '2.4.0');
      assert.equal(await link(page, 'Job').getAttribute('href'), instances[0].tries[0].runner.url);
      await link(page, 'Requests').click();
      assert.equal(await link(page, 'Answer in #').getAttribute('href'), requests[0].issue.url);
    });
  });

  await t.test('is exported by the command in the Pages workflow', async () => {
    const { run } = parse(readFileSync(WORKFLOW, 'utf8')).jobs.publish.steps.find((step) => step.run);
    const env = { ...repo.clone.env, GITHUB_REPOSITORY: repo.name, RUNNER_TEMP: elsewhere.parent };
    cpSync(join(import.meta.dirname, '../../dist'), join(elsewhere.root, ACTION_COPY, 'dist'), { recursive: true });
    await promisify(execFile)('bash', ['-c', run], { cwd: elsewhere.root, env });
    await visit(browser, pathToFileURL(join(elsewhere.parent, 'site/index.html')).href, async (page) => {
      await shows(page.getByRole('row'), 'ship', 'Awaiting input');
    });
  });
});
