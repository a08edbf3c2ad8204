import fc from 'fast-check';
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { connectionFromFields, connectionToFields } from '../../src/worker/connections/connection.js';
import { parseConnection } from '../../src/worker/connections/parse.js';
import { connectionToUri } from '../../src/worker/connections/uri.js';

for (const [text, fields] of [
  [
    'postgresql://me:p%40ss%2Fw@db:6432/sales?sslmode=require&a=b+c',
    {
      conn_type: 'postgres',
      host: 'db',
      schema: 'sales',
      login: 'me',
      password: 'p@ss/w',
      port: 6432,
      extra: { sslmode: 'require', a: 'b c' },
    },
  ],
  ['google-cloud-platform://', { conn_type: 'google_cloud_platform' }],
  ['aws://id:key@/?region=eu', { conn_type: 'aws', login: 'id', password: 'key', extra: { region: 'eu' } }],
  ['http://https://api.example:443', { conn_type: 'http', host: 'https://api.example', port: 443 }],
  ['http://https%3A%2F%2Fapi.example%2Fv1', { conn_type: 'http', host: 'https://api.example/v1' }],
  ['mysql://me:a@b:c@[::1]:3306', { conn_type: 'mysql', host: '::1', login: 'me', password: 'a@b:c', port: 3306 }],
  ['redis://:100%@cache', { conn_type: 'redis', host: 'cache', password: '100%' }],
  ['sqlite:////data/a.db\n', { conn_type: 'sqlite', schema: '/data/a.db' }],
  ['x://?__extra__=%7B%22n%22%3A1%7D', { conn_type: 'x', extra: { n: 1 } }],
  ['{"conn_type": "http", "port": "80", "extra": "{\\"n\\": 1}"}', { conn_type: 'http', port: 80, extra: { n: 1 } }],
]) {
  test(`reads ${text.trim()}`, () => assert.deepEqual(connectionToFields(parseConnection('c', text)), fields));
}

for (const [text, fault] of [
  ['hunter2', /neither JSON nor a URI/],
  ['postgres://me:hunter2/x@db', /percent-encode/],
  ['postgres://me:hunter2#x@db', /percent-encode/],
  ['postgres://me:hunter2@db:99999', /port/],
  ['{"password": hunter2}', /not valid JSON/],
  ['{"pasword": "hunter2"}', /unknown field "pasword"/],
  ['{"extra": "hunter2"}', /extra is not a JSON object/],
]) {
  test(`refuses ${text} without quoting it`, () => {
    assert.throws(
      () => parseConnection('c', text),
      ({ message }) => fault.test(message) && message.includes('"c"') && !message.includes('hunter2'),
    );
  });
}

test('any connection survives both forms', () => {
  const part = fc.oneof(fc.string({ unit: 'grapheme' }), fc.string({ unit: fc.constantFrom(...'a:/@?#%&=+[] ') }));
  const connections = fc.record(
    {
      conn_type: fc.constantFrom('http', 'my_type'),
      host: fc.oneof(
        part,
        part.map((host) => `https://${host}`),
      ),
      schema: part,
      login: part,
      password: part,
      port: fc.nat(65_535),
      extra: fc.dictionary(part, fc.oneof(part, fc.integer(), fc.array(part)), { noNullPrototype: true }),
    },
    { requiredKeys: [] },
  );
  fc.assert(
    fc.property(connections, (fields) => {
      const connection = connectionFromFields('c', fields);
      assert.deepEqual(parseConnection('c', connectionToUri(connection)), connection);
      assert.deepEqual(parseConnection('c', JSON.stringify(connectionToFields(connection))), connection);
    }),
    { numRuns: 1000 },
  );
});
