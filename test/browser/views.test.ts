import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import { after, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { launch, link, region, shows, visit } from './chromium.js';
import { Folder } from './folder.js';

const shop = Folder.shop();
const [browser, site] = await Promise.all([launch(), shop.serve()]);
after(() => Promise.all([browser.close(), shop.remove()]));

const view = (name, hash, use, options?) => test(name, () => visit(browser, `${site}#/${hash}`, use, options));
const dagNames = (page) => page.locator('.dag-list .name').allInnerTexts();

view('the list shows recent runs, the next one, and what a DAG waits for', 'dags', async (page) => {
  const orders = page.getByRole('row', { name: /^orders/ });
  await shows(orders, '0 6 * * *', /in \w/);
  const states = await orders.getByRole('img').evaluateAll((icons) => icons.map((icon) => icon.ariaLabel));
  assert.deepEqual(states, ['Success', 'Success', 'Failed', 'Success']);
  await shows(page.getByRole('row', { name: /^churn_model/ }), 'waits for customers');

  await link(page, /^Active/).click();
  await orders.waitFor({ state: 'detached' });
  assert.deepEqual(await dagNames(page), ['release']);
});

view(
  'the grid leads to a task’s tries, log and XCom, at an address that can be shared',
  'dags/orders',
  async (page) => {
    await link(page, 'totals: Upstream failed in 2025-03-03').waitFor();
    await link(page, 'rates: Success in 2025-03-02').click();
    await shows(region(page, 'XCom'), 'return_value', '1.08');
    await link(page, /Failed Try 1/).click();
    await shows(region(page, 'Log'), 'The rates service timed out');
    await page.reload();
    await shows(region(page, 'Log'), 'The rates service timed out');

    await page.getByRole('button', { name: 'checks' }).click();
    await link(page, 'checks.duplicates: Failed').waitFor({ state: 'detached' });
    await link(page, 'checks: Failed in 2025-03-03').click();
    await shows(region(page, 'Failed'), 'checks.duplicates');
    await shows(region(page, 'Params'), 'CHF');
  },
);

view('the graph shows states, groups and mapped counts', 'dags/orders/graph?run=2025-03-03', async (page) => {
  const graph = page.getByRole('group', { name: 'Graph' });
  await link(graph, /Failed duplicates/).waitFor();
  const leftOf = async (name) => (await link(graph, name).boundingBox()).x;
  assert.ok(
    (await leftOf('regions')) < (await leftOf('extract')) && (await leftOf('duplicates')) < (await leftOf('totals')),
  );
  await page.getByRole('button', { name: 'Fold groups' }).click();
  await shows(graph.getByRole('button'), 'checks', '1 of 2 failed');

  await link(graph, /extract 3 of 3 done/).click();
  await link(page, 'extract [2]').click();
  await shows(region(page, 'Log'), 'Extracting apac');
});

view(
  'the Gantt chart has a bar for each try, in the order they ran',
  'dags/orders/gantt?run=2025-03-02',
  async (page) => {
    const bar = (task, name) => link(page.getByRole('row', { name: task }), name).boundingBox();
    const [failed, retried, last] = [
      await bar('rates', 'Try 1: Failed'),
      await bar('rates', 'Try 2: Success'),
      await bar('totals', 'Try 1'),
    ];
    assert.ok(failed.x < retried.x && retried.x < last.x);
    await link(page, 'Runs').click();
    await shows(page.getByRole('row', { name: '2025-03-03' }), 'Failed');
    await link(page, 'Details').click();
    await shows(region(page, 'Params'), 'currency', 'EUR');
  },
);

view('lineage crosses DAGs, with extras and what a consumer still waits for', 'assets', async (page) => {
  const lineage = page.getByRole('group', { name: 'Lineage' });
  await shows(lineage.getByRole('link'), 'churn_model', 'Awaits 1 asset');
  await lineage.getByTitle('s3://shop/orders.parquet').click();
  await shows(region(page, 'Consumers').getByRole('listitem'), 'customers', 'Still awaited');
  await shows(region(page, 'Consumers').getByRole('listitem'), 'orders', '2 events queued');
  await shows(region(page, 'Consumers').getByRole('article'), 'forecast', 'Events from orders do not reach');
  await shows(region(page, 'Events'), 'format', 'parquet');
  await link(region(page, 'Events'), 'orders / totals').click();
  await shows(region(page, 'XCom'), '9632');
});

view('requests are listed, and each waiting task says why it waits', 'requests', async (page) => {
  await shows(region(page, 'Recently closed'), 'Answered', 'Approve', 'Looks right');
  await shows(region(page, 'Pending'), 'Deploy 2.4.0 to production?', 'dagwright respond release');
  await link(region(page, 'Pending'), 'release / review').click();
  await shows(page.getByRole('complementary', { name: 'Task' }), 'Awaiting input', 'All tests passed.');
  await page.keyboard.press('Escape');
  await shows(region(page, 'Waiting').getByRole('listitem'), /^deploy.*review/);
});

view('a team filter holds across DAGs, pools, requests and load errors', 'problems', async (page) => {
  await shows(page.getByRole('main'), 'dags/science/embeddings.yml', '5:12', 'did you mean "encode"');
  await page.getByLabel('Team').selectOption('sales');
  await shows(page.getByRole('main'), 'Every DAG file loads');
  await link(page, 'Pools').click();
  await shows(page.getByRole('row'), 'warehouse');
  assert.deepEqual(
    await page
      .locator('.pools .name')
      .allInnerTexts()
      .then((names) => names.sort()),
    ['default_pool', 'warehouse'],
  );
  await link(page, 'Requests').click();
  await shows(page.getByRole('main'), 'Nothing waits for a person');
  await link(page, 'DAGs').click();
  await shows(page.getByRole('row'), 'orders');
  assert.deepEqual(await dagNames(page), ['customers', 'orders']);
});

view('the keyboard alone finds a DAG and opens a cell of its grid', 'dags', async (page) => {
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await link(page, 'release').waitFor();
  await press('/', ...'daily');
  await link(page, 'release').waitFor({ state: 'detached' });
  await press('Tab', 'Tab', 'Enter');
  await page.getByRole('grid').waitFor();
  await press('/', ...'dupl');
  await link(page, 'totals').waitFor({ state: 'detached' });
  await press('Tab', 'Tab', 'ArrowDown', 'ArrowDown', 'ArrowRight', 'ArrowRight', 'ArrowRight', 'Enter');
  await shows(page.getByRole('complementary', { name: 'Task' }), 'checks.duplicates', 'Failed');
});

view(
  'the theme follows the system until it is chosen',
  'dags',
  async (page) => {
    const isDark = () =>
      page.locator('body').evaluate((body) => parseInt(getComputedStyle(body).backgroundColor.slice(4)) < 128);
    assert.equal(await isDark(), true);
    await page.getByLabel('Use the light theme').click();
    await page.reload();
    await page.getByLabel('Use the dark theme').waitFor();
    assert.equal(await isDark(), false);
  },
  { colorScheme: 'dark' },
);

view(
  'no view is wider than a phone',
  'dags',
  async (page) => {
    for (const [hash, text] of [
      ['dags', 'Load the day'],
      ['dags/orders/grid?task=rates', 'return_value'],
      ['dags/release/graph', 'Waiting'],
      ['dags/orders/gantt', 'extract [2]'],
      ['dags/churn_model/runs', 'asset_triggered'],
      ['assets', '3 assets'],
      ['requests', 'Looks right'],
      ['pools', 'warehouse'],
      ['problems', 'encod'],
    ]) {
      await page.goto(`${site}#/${hash}`);
      await shows(page.getByRole('main'), text);
      assert.equal(await page.locator('html').evaluate((html) => html.scrollWidth), 360, hash);
    }
  },
  { viewport: { width: 360, height: 740 } },
);

const SEALED = ['The rates service timed out', '9632', 'CHF', 'All tests passed.'];

function exported(name, ...flags) {
  const folder = join(shop.parent, name);
  shop.run(['ui', '--out', folder, ...flags]);
  const text = readdirSync(join(folder, 'data'))
    .map((file) => readFileSync(join(folder, 'data', file), 'utf8'))
    .join('\n');
  return { folder, leaks: SEALED.filter((secret) => new RegExp(`\\b${secret}(?!\\w)`).test(text)) };
}

test('an export with sealed values opens from file://, offline', async () => {
  const { folder, leaks } = exported('site', '--include-sealed');
  assert.deepEqual(leaks, SEALED);
  await visit(
    browser,
    pathToFileURL(join(folder, 'index.html')).href,
    async (page) => {
      await link(page, /^orders$/).click();
      await link(page, 'totals: Success in 2025-03-01').click();
      await shows(region(page, 'Log'), 'Summed 3 regions');
      await link(page, 'Assets').click();
      await page.getByTitle('s3://shop/orders.parquet').click();
      await shows(region(page, 'Events'), 'orders / totals');
    },
    { offline: true },
  );
});

test('a plain export replaces it, holds no sealed value, and works under a sub-path', async (t) => {
  const { folder, leaks } = exported('site', '--runs', '3');
  assert.deepEqual(leaks, []);
  const types = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css', '.svg': 'image/svg+xml' };
  const files = new Set(readdirSync(folder, { recursive: true }));
  const pages = createServer(({ url }, response) => {
    const file = url.replace('/acme/shop/', '') || 'index.html';
    if (!url.startsWith('/acme/shop/') || !files.has(file)) response.writeHead(404).end();
    else response.writeHead(200, { 'content-type': types[extname(file)] }).end(readFileSync(join(folder, file)));
  });
  await once(pages.listen(0, '127.0.0.1'), 'listening');
  t.after(() => pages.close());

  const url = `http://127.0.0.1:${pages.address().port}/acme/shop/`;
  await visit(browser, `${url}#/dags/orders`, async (page) => {
    await link(page, 'rates: Success in 2025-03-02').click();
    await shows(region(page, 'Log and XCom'), '--include-sealed');
    await page.goto(`${url}#/dags/orders?run=2025-03-01`);
    await shows(page.getByRole('main'), 'This run is no longer kept');
  });
});
