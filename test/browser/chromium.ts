import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { chromium, type Browser, type BrowserContextOptions, type Locator, type Page } from 'playwright-core';

export function launch(): Promise<Browser> {
  const executablePath = execFileSync('sh', ['-c', 'command -v "${CHROMIUM:-chromium}"'], { encoding: 'utf8' }).trim();
  const args = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];
  return chromium.launch({ executablePath, args });
}

/** Uses a page, then fails if it threw, broke its policy, or asked for anything outside its own site. */
export async function visit(
  browser: Browser,
  url: string,
  use: (page: Page) => Promise<unknown>,
  options: BrowserContextOptions = {},
) {
  const defaults = { viewport: { width: 1360, height: 800 }, timezoneId: 'UTC', reducedMotion: 'reduce' } as const;
  const page = await browser.newPage({ ...defaults, ...options });
  page.setDefaultTimeout(45_000);
  const site = new URL('.', url).href;
  const faults: string[] = [];
  page.on('request', (request) => request.url().startsWith(site) || faults.push(`asked for ${request.url()}`));
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => /Content.Security.Policy/.test(message.text()) && faults.push(message.text()));
  try {
    await page.goto(url);
    await use(page);
    assert.deepEqual(faults, []);
  } catch (error) {
    const text = (await page.innerText('body')).slice(0, 2000);
    throw new Error(`${error.message}\nAt ${page.url()} the page said:\n${text}\n${faults}`, { cause: error });
  } finally {
    await page.close();
  }
}

/** Waits until it shows every one of the texts. */
export async function shows(locator: Locator, ...texts: (string | RegExp)[]) {
  await texts
    .reduce((found, hasText) => found.filter({ hasText }), locator)
    .first()
    .waitFor();
}

export const link = (within: Page | Locator, name: string | RegExp) => within.getByRole('link', { name }).first();
export const region = (page: Page, name: string) => page.getByRole('region', { name });
