import assert from 'node:assert/strict';
import { test } from 'node:test';
import { inspectTemplate } from '../../src/template/index.js';

const listed = (needs) => needs.map(({ id, optional }) => (optional ? `${id}?` : id)).join(' ');

for (const [source, connections, variables] of [
  ["{{ conn.a.host }} {{ conn['b-c'].port }} {{ conn.get('d') }}", 'a b-c d?', ''],
  ["{{ var.value.a }} {{ var.json.b.rows }} {{ var.value.get('c', 1) }} {{ var['json']['d'] }}", '', 'a b c? d'],
  ['{{ var.value.a | default(1) }} {{ var.value.b is defined }} {{ var.value.c | upper }}', '', 'a? b? c'],
  ['{% if var.value.a %}{{ var.value.b }}{% elif var.value.c %}{% endif %}', '', 'a b? c?'],
  ['{{ var.value.a if var.value.b else 1 }} {{ var.value.c or var.value.d }} {{ var.value.a }}', '', 'b a c d?'],
  ['{{ params.conn.a }} {{ conn[params.id] }} {# {{ conn.b }} #} {% raw %}{{ conn.c }}{% endraw %}', '', ''],
]) {
  test(`needs of ${source}`, () => {
    const found = inspectTemplate(source);
    assert.deepEqual(
      [listed(found.connections), listed(found.variables), found.problems],
      [connections, variables, []],
    );
  });
}

for (const [source, kind, expected] of [
  ['a\n {{ 1 | nope }} {{ 1 is nah }}', 'text', ['2:9 no filter is named "nope"', '2:25 no test is named "nah"']],
  ['{{ 1 +* 2 }}', 'sql', ['1:7 expected an expression, found "*"']],
  ['{% extends "a" %}', 'text', ['1:4 the tag "extends" is not supported']],
  ['params.a ==', 'expression', ['1:12 expected an expression, found the end']],
  ['cat <<{{ x }}', 'shell', ["1:7 a value cannot be a heredoc's delimiter"]],
  ['{{ x | safe }} $(( {{ unknown_until_run }} ))', 'shell', []],
  [
    'echo $(( {{ x }} )) ${#} }}',
    'text',
    ['1:22 "{#" opens a comment that never ends; put text such as ${#list[@]} inside {% raw %}'],
  ],
]) {
  test(`problems of ${source}`, () => {
    const problems = inspectTemplate(source, kind).problems.map(
      ({ line, col, message }) => `${line}:${col} ${message}`,
    );
    assert.deepEqual(problems, expected);
  });
}
