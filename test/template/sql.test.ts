import assert from 'node:assert/strict';
import { test } from 'node:test';
import { renderSql } from '../../src/template/index.js';
import { scopeWith } from './scope.js';

const x = `'; drop table "t"; --`;
const scope = scopeWith({
  x,
  ids: [1, 2],
  empty: [],
  ref: { table: 'a"b', schema: 's', conn_id: 'db' },
  row: { a: 1 },
});
const dialect = { placeholder: (n) => `$${n}`, quoteIdentifier: (name) => `"${name.replaceAll('"', '""')}"` };
const quotedX = `"'; drop table ""t""; --"`;

for (const [source, sql, ...values] of [
  [
    'select {{ x }}, {{ 1.5 }}, {{ none }}, {{ true }}, {{ row }}',
    'select $1, $2, $3, $4, $5',
    x,
    1.5,
    null,
    true,
    { a: 1 },
  ],
  [
    "where d = '{{ ds }}' and t < {{ logical_date }}",
    'where d = $1 and t < $2',
    '2024-03-15',
    '2024-03-15T06:30:00+00:00',
  ],
  ["where a like 'it''s %{{ x }}%' and b = 'c''d'", "where a like $1 and b = 'c''d'", `it's %${x}%`],
  [
    "select DATE '{{ ds }}' - interval '{{ 3 }} days'",
    'select CAST( $1 AS DATE) - CAST( $2 AS INTERVAL)',
    '2024-03-15',
    '3 days',
  ],
  ['select {{ ds }}::date, {{ 1 }}.5, 1-{{ -1 }}', 'select $1::date, $2, 1-$3', '2024-03-15', 1.5, -1],
  ['a in {{ ids }} or b IN ({{ ids }})', 'a in ($1, $2) or b IN ($3, $4)', 1, 2, 1, 2],
  [
    `a in ({{ ids | join(', ') }}) or b in ('{{ [x, 2] | join("','") }}')`,
    'a in ($1, $2) or b in ($3, $4)',
    1,
    2,
    x,
    '2',
  ],
  ['a in {{ empty }} or b not in ({{ empty }})', 'a in (NULL) IS TRUE or b not in (NULL) IS NOT FALSE'],
  ["a like'{{ x }}'and b", 'a like $1 and b', x],
  ['a = any({{ ids }})', 'a = any($1)', [1, 2]],
  [
    'select * from {{ ref }} join {{ "s.t" }} using ({{ x | identifier }})',
    `select * from "s"."a""b" join "s"."t" using (${quotedX})`,
  ],
  ['select {{ ["a", "t.b"] | identifier }}, {{ ref }}.c, t.{{ x }}', `select "a", "t"."b", "s"."a""b".c, t.${quotedX}`],
  [
    'insert into {{ x }} select * from Raw.Sales_{{ ds_nodash }}',
    `insert into ${quotedX} select * from Raw.Sales_20240315`,
  ],
  ['select 1 from sales_{{ x }}, {{ "s" }}_raw.t', `select 1 from "sales_${quotedX.slice(1)}, "s_raw".t`],
  ['select "{{ x }}", "t".{{ "c" }}', `select ${quotedX}, "t"."c"`],
  [
    'select extract(year from {{ ds }}), a is distinct from {{ 1 }}',
    'select extract(year from $1), a is distinct from $2',
    '2024-03-15',
    1,
  ],
  ["-- it's {{ x }}\nselect /* {{ x }} ' */ {{ 1 }}", "-- it's _\nselect /* _ ' */ $1", 1],
  ["select $a$ it's {{ ds }} $a$, E'\\'', {{ 1 }}", "select $a$ it's 2024-03-15 $a$, E'\\'', $1", 1],
  ["order by a {{ 'desc' | safe }}{% if ids %} limit {{ 5 }}{% endif %}", 'order by a desc limit $1', 5],
]) {
  test(source, async () => assert.deepEqual(await renderSql(source, scope, dialect), { sql, values }));
}

for (const [source, message] of [
  ["do $$ begin perform '{{ x }}'; end $$", /inside \$\$/],
  ["select 'a {{ x }}", /never closed/],
  ["select E'\\n{{ x }}'", /backslashes/],
  ['select a from t order by {{ x }}', /identifier/],
]) {
  test(`refuses ${source}`, () => assert.rejects(renderSql(source, scope, dialect), message));
}
