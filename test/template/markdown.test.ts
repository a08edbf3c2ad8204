// A GitHub-flavoured parser reads the result. A hostile value must add no element that a harmless one does not.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { marked } from 'marked';
import { escapeMarkdown, renderMarkdown } from '../../src/template/index.js';
import { scopeWith } from './scope.js';

const PLACES = [
  'X',
  'Before X after',
  'XX',
  '**a X b** and [a X](https://own.example)',
  '[a]X !X \\X <X> wwwX',
  '# Title X',
  '- item X\n- next',
  '> quote X',
  'a `X` and ``b ` X`` c',
  'a stray ` tick\nand `X` here',
  '```\nX\n```\nafter',
  '~~~~ text\na X\n~~~~',
  '- item\n\n  ```\n  X\n  ```',
  '> ```\n> X\n> ```',
  '> ```\nX',
  '```X\ncode\n```',
  '    X',
  '| a | b |\n|-|-|\n| X | `X` |',
  '<details>\n```\nX\n```\n</details>',
  '<img alt="X" src="https://own.example/X"> <!-- X -->',
  '[a](https://own.example/X) <https://own.example/X>',
];
const FRAGMENTS = [
  ...['@someone', '@', '#12', 'GH-12', '/approve', '<!-- dagwright-request 1 -->', '-->', '<img src=x>', '</code>'],
  ...['[a](https://other.example)', '(https://other.example)', '[a]: https://other.example', 'https://other.example'],
  ...[
    'www.other.example',
    '.other.example',
    'a@other.example',
    '&#64;someone',
    'img src=x',
    '\n',
    '\n\n',
    '\r',
    '    ',
  ],
  ...['```', '`', '~~~', '\\', '|', '*', '_', '# ', '- ', '1. ', '===', '---', '> ', '"', ')', ']', '<', 'a'],
];

const render = (place, x) => renderMarkdown(place.replaceAll('X', '{{ x }}'), scopeWith({ x }));

/** Line breaks and paragraphs are a value's own, and so is which list or quotation its later lines fall in. */
const elementsOf = (html) =>
  new Set([...html.matchAll(/<([a-z]\w*|!--)/g)].map(([, name]) => name).filter((name) => !/^(p|br)$/.test(name)));

test('a value forges no element, link, mention, marker or command', async () => {
  const value = fc.array(fc.constantFrom(...FRAGMENTS), { minLength: 1, maxLength: 5 }).map((parts) => parts.join(''));
  const values = [
    ...FRAGMENTS,
    ...fc.sample(value, { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.VALUES ?? 40) }),
  ];
  for (const place of PLACES) {
    const allowed = elementsOf(marked.parse(await render(place, 'a')));
    for (const x of values) {
      const markdown = await render(place, x);
      const html = marked.parse(markdown);
      const detail = JSON.stringify({ place, x, markdown, html });
      assert.deepEqual(
        [...elementsOf(html)].filter((name) => !allowed.has(name)),
        [],
        detail,
      );
      assert.doesNotMatch(html, /<[a-z][^<>]* (href|src)=(?!"https:\/\/own\.example)/, detail);
      const prose = html.replace(/<(pre|a)\b.*?<\/\1>|<[^<>]*>/gs, ' ');
      assert.doesNotMatch(prose, /(?<!\w)@\w|(?<![&\w])#\d|\bGH-\d/, detail);
      assert.doesNotMatch(markdown, /<!-- dagwright|^\s*\/approve/m, detail);
    }
  }
});

test('escaped text reads as it was', () => {
  for (const text of FRAGMENTS.filter((fragment) => fragment.trim())) {
    const shown = marked.parseInline(escapeMarkdown(text)).replaceAll('\u200b', '');
    assert.equal(
      shown,
      text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;').replaceAll('"', '&quot;'),
    );
  }
});

for (const [place, x, expected] of [
  ['X', 'orders_2024-03-15 06:30, -1.5% (ok)', 'orders_2024-03-15 06:30, -1.5% (ok)'],
  ['`X`', 'v1.2_rc', '`v1.2_rc`'],
  ['```\nX\n```', '{"a": [1, "*b*"]}\n  c@d', '```\n{"a": [1, "*b*"]}\n  c@d\n```'],
  ['[report](X)', 'https://own.example/a (1)?b=c', '[report](https://own.example/a%20%281%29?b=c)'],
  ['[report](X)', 'javascript:alert(1)', '[report](javascript%3Aalert%281%29)'],
  ['https://own.example/X', 'a/b c', 'https://own.example/a/b%20c'],
  ['@X', 'some-login', '@some-login'],
  ['{{ x | safe }}', '**bold**', '**bold**'],
]) {
  test(`${place} with ${x}`, async () => assert.equal(await render(place, x), expected));
}
