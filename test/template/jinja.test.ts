// The expected text is Jinja2's own, written by record-cases.py.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { renderText, TemplateError } from '../../src/template/index.js';
import { scopeWith } from './scope.js';

const { times, names, cases } = JSON.parse(readFileSync(new URL('jinja-cases.json', import.meta.url), 'utf8'));

for (const [source, expected] of cases) {
  test(`as Jinja2: ${source.slice(0, 70).replaceAll('\n', ' ')}`, async () => {
    const rendering = renderText(source, scopeWith(names, times));
    if (expected === null) await assert.rejects(rendering, TemplateError);
    else assert.equal(await rendering, expected);
  });
}
