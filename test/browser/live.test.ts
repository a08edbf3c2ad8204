import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { launch, link, region, shows, visit } from './chromium.js';
import { Folder } from './folder.js';

const browser = await launch();
after(() => browser.close());

test('an open page follows a new DAG file, its first run, and the loss of the server', async (t) => {
  const folder = new Folder();
  t.after(() => folder.remove());
  await visit(browser, await folder.serve(), async (page) => {
    await shows(page.getByRole('main'), 'No DAGs yet');
    folder.write({
      'dags/hello.yml': `
        tasks:
          hold: { run: "echo holding; until [ -e go ]; do sleep 0.1; done; echo released" }
          then: { needs: hold }`,
    });
    await link(page, 'hello').click();
    await shows(page.getByRole('main'), 'dagwright run hello');
    await link(page, 'Graph').click();

    folder.start(['run', 'hello']);
    await shows(region(page, 'Waiting'), /then.*hold/);
    await link(page, /Running hold/).click();
    await shows(region(page, 'Log'), 'holding');
    folder.write({ go: '' });
    await link(page, /Success then/).waitFor();
    await shows(region(page, 'Log'), 'released');

    await folder.stop();
    await shows(page.getByRole('alert'), 'does not answer');
    await link(page, /Success then/).waitFor();
  });
});

test('the grid pages through older runs, and opens at the run in the address', async (t) => {
  const folder = new Folder({ 'dags/daily.yml': 'schedule: "@daily"\nstart_date: 2025-01-01\ntasks: { only: {} }' });
  t.after(() => folder.remove());
  folder.run(['backfill', 'daily', '--from', '2025-01-01', '--to', '2025-01-30']);
  await visit(browser, `${await folder.serve()}#/dags/daily`, async (page) => {
    const cell = (day) => link(page, new RegExp(`only: Success in .*2025-01-${day}`));
    await cell('30').waitFor();
    assert.equal(await page.getByRole('gridcell').count(), 25);
    await link(page, 'Older').click();
    await cell('02').click();
    await page.goto(page.url().replace('&older=1', ''));
    await page.reload();
    await cell('01').waitFor();
    await link(page, 'Newer').click();
    await cell('30').waitFor();
  });
});

test('with 1,000 DAGs and 1,000 tasks, only what is in sight is drawn, and all can be reached', async (t) => {
  const thousand = Array.from({ length: 1000 }, (_, index) => index);
  const tasks = thousand.map((index) => [
    `t${index}`,
    { needs: index < 40 ? [] : [`t${index - 40}`, `t${index - 33}`] },
  ]);
  const folder = new Folder({
    'dags/wide.yml': JSON.stringify({ tasks: Object.fromEntries(tasks) }),
    ...Object.fromEntries(thousand.map((index) => [`dags/d${index}.yml`, 'tasks: { only: {} }'])),
  });
  t.after(() => folder.remove());
  folder.run(['run', 'wide']);
  await visit(browser, await folder.serve(), async (page) => {
    await link(page, 'All 1,001').waitFor();
    assert.equal(await page.locator('.dag-list .name').count(), 100);
    await page.getByRole('searchbox').fill('wide');
    await link(page, 'wide').click();

    await link(page, 't0: Success').waitFor();
    assert.ok((await page.getByRole('row').count()) < 100);
    await page.getByRole('grid').evaluate((grid) => grid.scrollTo(0, grid.scrollHeight));
    await link(page, 't999: Success').click();

    await link(page, 'Graph').click();
    const node = await page.locator('.node[aria-current=true]').boundingBox();
    assert.ok(node.x > 0 && node.x < 1360 && node.y > 0 && node.y < 800, 'the selected task is in sight');
    assert.equal(await page.locator('.node').count(), 1000);
    await link(page, 'Gantt').click();
    await shows(page.getByRole('row', { selected: true }), 't999');
  });
});
