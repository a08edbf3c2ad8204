// Every relative link in the manual and the examples must lead to a file, and every anchor to a heading.
import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { marked } from 'marked';

function tokensOf(page: string) {
  const tokens = [];
  marked.walkTokens(marked.lexer(readFileSync(page, 'utf8')), (token) => void tokens.push(token));
  return tokens;
}

/** As GitHub makes them: a repeated heading gets `-1`, `-2` and so on. */
function anchorsOf(page: string) {
  const slugs = tokensOf(page)
    .filter(({ type }) => type === 'heading')
    .map(({ text }) =>
      text
        .toLowerCase()
        .replace(/[^\p{L}\p{N}_ -]/gu, '')
        .replaceAll(' ', '-'),
    );
  return slugs.map((slug, index) => {
    const repeats = slugs.slice(0, index).filter((other) => other === slug).length;
    return repeats === 0 ? slug : `${slug}-${repeats}`;
  });
}

function resolves(page: string, href: string) {
  const [path, anchor] = decodeURI(href).split('#');
  const target = path === '' ? page : join(dirname(page), path);
  return existsSync(target) && (anchor === undefined || anchorsOf(target).includes(anchor));
}

const PAGES = [
  'README.md',
  ...readdirSync('docs').map((name) => `docs/${name}`),
  'workflows-examples/README.md',
  ...readdirSync('workflows-examples').map((name) => `workflows-examples/${name}/README.md`),
].filter((path) => path.endsWith('.md') && existsSync(path));

for (const page of PAGES) {
  test(`the links of ${page}`, () => {
    const links = tokensOf(page).filter(({ type }) => type === 'link' || type === 'image');
    const broken = links.map(({ href }) => href).filter((href) => !/^\w+:/.test(href) && !resolves(page, href));
    assert.deepEqual(broken, []);
  });
}

test('a missing file or heading is noticed', () => {
  const hrefs = ['cli.md#conventions', 'cli.md#convention', 'clj.md', '#conventions'];
  assert.deepEqual(
    hrefs.map((href) => resolves('docs/local.md', href)),
    [true, false, false, false],
  );
});
