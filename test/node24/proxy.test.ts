import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { test } from 'node:test';
import { startProxy } from '../standin/server/proxy.js';
import { call, setUp } from '../worker/harness.js';

test("a task's own fetch goes through the runner's proxy", async (t) => {
  const server = createServer((_, response) => response.end('hello')).listen(0, '127.0.0.1');
  await once(server, 'listening');
  t.after(() => server.close().closeAllConnections());
  const host = `127.0.0.1:${server.address().port}`;
  const proxy = await startProxy(t);
  const files = { 'dags/get.mjs': 'export const get = async ({ url }) => (await fetch(url)).text();' };
  const { run } = setUp({ files, env: { http_proxy: proxy.url } }, t);
  const { returned, log } = await run(call('get.mjs#get', { url: `http://${host}/` }));
  assert.deepEqual([returned, proxy.targets, /warning/i.test(log)], ['hello', [host], false]);
});
