import assert from 'node:assert/strict';
import { test } from 'node:test';
import { renderUrl } from '../../src/template/index.js';
import { scopeWith } from './scope.js';

const url = (source, x) => renderUrl(source, scopeWith({ x }));

for (const [source, x, expected] of [
  [
    '/a/{{ x }}?q={{ x }}#{{ x }}',
    'b/c?d&é #',
    '/a/b%2Fc%3Fd%26%C3%A9%20%23?q=b%2Fc%3Fd%26%C3%A9%20%23#b%2Fc%3Fd%26%C3%A9%20%23',
  ],
  ['/a/{{ x | urlencode }}?{{ {"q": x} | urlencode }}', 'b/c d', '/a/b/c%20d?q=b%2Fc+d'],
  ['/a/{{ x | safe }}', '../b?c', '/a/../b?c'],
  ['/a/{{ x }}?b={{ ".." }}', 'v1..2', '/a/v1..2?b=..'],
  ['{{ x }}', 'v1/items?q=a b%20c', 'v1/items?q=a%20b%20c'],
  ['{{ x }}/items', 'https://api.example/v1', 'https://api.example/v1/items'],
  ['{{ x }}/items', '//other.example', '%2F%2Fother.example/items'],
  ['https://{{ x }}/a', 'api.example:8443', 'https://api.example:8443/a'],
  ['https://{{ x }}.api.example/', 'other.example/#', 'https://other.example%2F%23.api.example/'],
  ['https://api.example:{{ x }}/', '1@other.example', 'https://api.example:1%40other.example/'],
  ['https://api.example{{ x }}', '/a b/c', 'https://api.example/a%20b/c'],
]) {
  test(`${source} with ${x}`, async () => assert.equal(await url(source, x), expected));
}

for (const [source, x, message] of [
  ['/a/{{ x }}/b', '..', /cannot be/],
  ['/a/{{ x }}{{ x }}', '.', /cannot be/],
  ['/a/{{ x | urlencode }}', 'b c/../..', /cannot be/],
  ['https://api.example{{ x }}', '/a b c/..', /cannot be/],
  ['https://api.example{{ x }}', '.other.example', /must start with/],
  ['https://localhost{{ x }}', '.other.example', /must start with/],
]) {
  test(`refuses ${x} in ${source}`, () => assert.rejects(url(source, x), message));
}
