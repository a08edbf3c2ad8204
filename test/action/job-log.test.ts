import assert from 'node:assert/strict';
import { Writable } from 'node:stream';
import { test } from 'node:test';
import fc from 'fast-check';
import { inert } from '../../src/control/runner-text.js';
import { JobLog } from '../../src/action/job-log.js';

const source = (taskId, fields = {}) => ({ dagId: 'd', runId: 'r', taskId, mapIndex: -1, tryNumber: 1, ...fields });

function capture() {
  let text = '';
  const write = (chunk, _encoding, done) => {
    text += chunk;
    setImmediate(done);
  };
  const out = new Writable({ write, highWaterMark: 16 });
  const log = new JobLog(out);
  const shown = async () => {
    await log.flush();
    await new Promise((resolve) => out.end(resolve));
    return text;
  };
  return { log, shown };
}

for (const [line, expected] of [
  ['::add-mask::x', '| ::add-mask::x'],
  [' \t::error::x', '|  \t::error::x'],
  ['50%\r::error::x', '50%\r| ::error::x'],
  ['\u200b:\u0000:error::x', '| \u200b:\u0000:error::x'],
  ['a ##[error]b ###[group]', 'a ## [error]b ### [group]'],
  ['std::vector #[derive] : :', 'std::vector #[derive] : :'],
]) {
  test(`the line ${JSON.stringify(line)} is shown as ${JSON.stringify(expected)}`, () =>
    assert.equal(inert(line), expected));
}

test('no way of cutting output into writes gives a command', async () => {
  const piece = fc.constantFrom(':', '::', '#', '##', '[', '\n', '\r', ' ', 'error');
  await fc.assert(
    fc.asyncProperty(fc.array(piece, { maxLength: 30 }), async (pieces) => {
      const { log, shown } = capture();
      const task = log.open(source('a'), {});
      for (const text of pieces) await task.write(text);
      await task.close();
      const commands = (await shown())
        .split(/[\r\n]/)
        .filter((line) => line.trim().startsWith('::') || line.includes('##['));
      assert.deepEqual(commands, ['::group::d.a', '::endgroup::']);
    }),
  );
});

test('tasks that run together get a group each, in the order they started', async () => {
  const { log, shown } = capture();
  const [a, b] = [log.open(source('a'), {}), log.open(source('b', { mapIndex: 2, tryNumber: 3 }), {})];
  const long = `${'é'.repeat(99)}\n`.repeat(2000);
  await b.write('b1\n');
  await a.write('a1\n');
  await b.write(long);
  await b.close();
  await a.write('a2');
  await a.close();
  assert.equal(await shown(), `::group::d.a\na1\na2\n::endgroup::\n::group::d.b[2] (try 3)\nb1\n${long}::endgroup::\n`);
});

test('a sealed log shows none of the output', async () => {
  const { log, shown } = capture();
  const task = log.open(source('a'), { isSealed: true });
  await task.write('planted\n');
  await task.close();
  assert.match(await shown(), /^::group::d\.a\nThe output is sealed[^\n]*\n::endgroup::\n$/);
});
