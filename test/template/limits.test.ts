import assert from 'node:assert/strict';
import { test } from 'node:test';
import { inspectTemplate, renderShell, renderText, TemplateError } from '../../src/template/index.js';
import { scopeWith } from './scope.js';

const WORK = /too much work/;
const SIZE = /too long/;
const DEPTH = /nests too deeply/;
const doubling = (start, step) =>
  `{% set ns = namespace(v=${start}) %}{% for i in range(80) %}{% set ns.v = ${step} %}{% endfor %}`;

for (const [source, message] of [
  ['{% for a in range(100000) %}{% for b in range(100000) %}{% endfor %}{% endfor %}', WORK],
  ['{{ [0] * 10 ** 12 }}', WORK],
  ["{{ (['a' * 10 ** 6] * 10 ** 5) | map('upper') | length }}", WORK],
  ["{{ (['a' * 10 ** 6] * 10 ** 5) | sort | length }}", WORK],
  ['{{ [1] | batch(10 ** 10, 0) }}', WORK],
  [doubling('[1]', 'ns.v + ns.v'), WORK],
  [`${doubling('[]', '[ns.v, ns.v]')}{{ ns.v }}`, WORK],
  ["{{ 'a' * 10 ** 10 }}", SIZE],
  ["{{ 'a'.center(10 ** 10) }}", SIZE],
  ["{{ '%9999999999s' % 1 }}", SIZE],
  ["{{ ('a' * 10 ** 5).replace('a', 'b' * 10 ** 5) }}", SIZE],
  ["{{ ('%(a)s' * 10 ** 4) % {'a': 'b' * 10 ** 6} }}", /too (long|much)/],
  ["{{ ('\\n' * 10 ** 4) | indent(10 ** 6, blank=true) }}", SIZE],
  ["{% for i in range(100) %}{{ 'a' * 10 ** 6 }}{% endfor %}", SIZE],
  [doubling("'a'", 'ns.v ~ ns.v'), SIZE],
  ['{{ range(10 ** 9) }}', SIZE],
  ['{{ 9 ** 99999999 }}', /too large/],
  [doubling('3', 'ns.v * ns.v'), /too large/],
  ["{{ '%.999999f' % 1 }}", /too large/],
  ['{% macro m() %}{{ m() }}{% endmacro %}{{ m() }}', DEPTH],
  ['{% set a = [] %}{% do a.append(a) %}{{ a }}', DEPTH],
  ['{% set a = [] %}{% do a.append(a) %}{{ a | tojson }}', DEPTH],
  [`{{ ${'('.repeat(50_000)} }}`, DEPTH],
  [`{{ ${'-'.repeat(50_000)}1 }}`, DEPTH],
  [`{{ 1${' + 1'.repeat(5000)} }}`, DEPTH],
  ['{% if 1 %}'.repeat(5000), DEPTH],
  [`{{ macros.json.loads('[' * 5000 + ']' * 5000) }}`, DEPTH],
  [`{{ 1 }}${' '.repeat(1_000_000)}`, /longer than/],
  ['{{ logical_date.add(years=10 ** 30) }}', /no such date/],
  ['{{ logical_date + macros.timedelta(days=10 ** 8) }}', /no such date/],
  ['{{ range(10 ** 400, 10 ** 400) }}', SIZE],
]) {
  test(`refuses ${source.slice(0, 90)}`, () =>
    assert.rejects(
      renderText(source, scopeWith()),
      (error) => error instanceof TemplateError && message.test(error.message),
    ));
}

test('refuses a script that nests without end', () =>
  assert.rejects(renderShell(`echo {{ 1 }} ${'$( '.repeat(5000)}`, scopeWith()), DEPTH));

test('a template may pull the XCom of 1,024 mapped instances one by one', async () => {
  const scope = scopeWith({}, {}, { xcom: async (query) => query.map_indexes });
  const text = await renderText("{% for i in range(1024) %}{{ ti.xcom_pull('a', map_indexes=i) }} {% endfor %}", scope);
  assert.match(text, /^0 1 2 .* 1023 $/);
});

test('no attribute leads to JavaScript', async () => {
  const values = [
    "''",
    '1',
    '[]',
    '()',
    '{}',
    'range',
    'ds.upper',
    'ti',
    'macros',
    'logical_date',
    'macros.timedelta()',
    'namespace()',
  ];
  const names = ['constructor', '__proto__', 'prototype', 'toString', 'call', 'type', 'moment', 'slots', '__class__'];
  for (const value of values) {
    for (const name of names) {
      const probe = `{{ (${value}).${name} is defined or (${value})['${name}'] is defined or ${name} is defined }}`;
      assert.equal(await renderText(probe, scopeWith()), 'False', probe);
    }
  }
  await assert.rejects(renderText('{{ 1 | constructor }}', scopeWith()), /no filter is named/);
  assert.equal(inspectTemplate('{{ 1 is constructor }}').problems.length, 1);
});
