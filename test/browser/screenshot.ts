// Writes the README's picture of the dashboard, from runs made here and now.
import { join } from 'node:path';
import { launch, region, visit } from './chromium.js';
import { Folder } from './folder.js';

const shop = Folder.shop();
const browser = await launch();
try {
  const url = `${await shop.serve()}#/dags/orders/graph?run=2025-03-03&task=checks.duplicates`;
  const path = join(import.meta.dirname, '../../docs/images/dashboard.png');
  await visit(
    browser,
    url,
    async (page) => {
      await region(page, 'Log').waitFor();
      await page.screenshot({ path });
    },
    { viewport: { width: 1260, height: 590 }, deviceScaleFactor: 1.5 },
  );
} finally {
  await Promise.all([browser.close(), shop.remove()]);
}
