import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { getEventListeners, once } from 'node:events';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { systemClock } from '../../src/local/clock.js';
import { isAlive, THIS_PROCESS } from '../../src/local/processes.js';

test('a process is alive until it is killed', async () => {
  const script = `console.log((await import('./src/local/processes.ts')).THIS_PROCESS); process.stdin.resume();`;
  const child = spawn(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', script]);
  const id = String((await once(child.stdout, 'data'))[0]).trim();
  const wasAlive = isAlive(id);
  child.kill('SIGKILL');
  await once(child, 'close');
  assert.deepEqual([wasAlive, isAlive(id)], [true, false]);
});

for (const [name, id, expected] of [
  ['this process', THIS_PROCESS, true],
  ['an earlier process with the same pid', `${process.pid}-1`, false],
  ['no id at all', '', false],
]) {
  test(`${name} is ${expected ? '' : 'not '}alive`, () => assert.equal(isAlive(id), expected));
}

test('a sleep of months lasts until its signal, and leaves no listener', async () => {
  const stop = new AbortController();
  const sleeping = systemClock.sleep(2 ** 33, stop.signal).then(() => 'woke');
  assert.equal(await Promise.race([sleeping, sleep(30, 'asleep')]), 'asleep');
  stop.abort();
  assert.equal(await sleeping, 'woke');
  assert.equal(getEventListeners(stop.signal, 'abort').length, 0);
});
