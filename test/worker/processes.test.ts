import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { closeSync, existsSync, openSync, writeSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { tableFromNow } from '../../src/worker/process/table.js';
import { call, hasEnded, inputFor, script, setUp, until } from './harness.js';

const files = {
  'dags/slow.py': `
import subprocess, time
def slow():
    try:
        child = subprocess.Popen(["sleep", "600"])
        print(child.pid, file=open("pid", "w"), flush=True)
        time.sleep(600)
    finally:
        print("cleaned up")
`,
  'dags/slow.mjs': `
import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
export async function slow(args, { signal }) {
  writeFileSync('pid', spawn('sleep', ['600']).pid + '\\n');
  await new Promise((resolve) => signal.addEventListener('abort', resolve));
  console.log('cleaned up');
}`,
};

describe('process groups', { concurrency: true }, () => {
  for (const [name, action] of [
    ['a script', script('trap "echo cleaned up" TERM; sleep 600 & echo $! >pid; wait')],
    ['Python', call('slow.py#slow')],
    ['JavaScript', call('slow.mjs#slow')],
  ]) {
    test(`a cancel lets ${name} clean up, and ends its children`, async (t) => {
      const { run, written } = setUp({ files }, t);
      const controller = new AbortController();
      const running = run(action, { signal: controller.signal });
      const pid = await written('pid');
      controller.abort();
      const { kind, error, log } = await running;
      assert.deepEqual([kind, error], ['failed', 'It was cancelled.']);
      assert.match(log, /cleaned up/);
      await until(() => hasEnded(pid));
    });
  }

  test('a leader that was forked ahead of its try is found', async (t) => {
    const { pid } = spawn('sleep', ['600']);
    t.after(() => process.kill(pid));
    assert.ok((await tableFromNow('2')(pid)).some((entry) => entry.pid === pid));
  });

  test('a task starts although the process that was forked ahead for it has been killed', async (t) => {
    const files = { 'dags/ids.py': 'import os\ndef ids(): return [os.getpid(), os.getppid()]' };
    const { returned } = setUp({ files }, t);
    const [, server] = await returned(call('ids.py#ids'));
    const children = () => spawnSync('pgrep', ['-P', String(server)], { encoding: 'utf8' }).stdout;
    await until(children);
    const spare = Number(children());
    process.kill(spare, 'SIGKILL');
    await until(() => hasEnded(spare));
    const [next, sameServer] = await returned(call('ids.py#ids'));
    assert.deepEqual([next === spare, sameServer], [false, server]);
  });

  test('a script runs once although the shell that was forked ahead for it has been killed', async (t) => {
    const { returned } = setUp({}, t);
    const launcher = await returned(script('echo $PPID'));
    const children = () => spawnSync('pgrep', ['-P', launcher], { encoding: 'utf8' }).stdout;
    await until(children);
    const spare = Number(children());
    process.kill(spare, 'SIGKILL');
    await until(() => hasEnded(spare));
    assert.equal(await returned(script('echo $PPID >>ran; cat ran')), launcher);
    assert.equal(await returned(script('grep -c . ran')), '1');
  });

  test('a group that ignores TERM is killed', async (t) => {
    const { run, written, supervisor } = setUp({}, t);
    const running = run(script('trap "" TERM; sleep 600 & echo $! >pid; wait'));
    const pid = await written('pid');
    const controller = new AbortController();
    controller.abort();
    assert.equal((await run(script('echo ran'), { signal: controller.signal })).log, 'Failed: It was cancelled.\n');
    await supervisor.close();
    assert.equal((await running).kind, 'failed');
    await until(() => hasEnded(pid));
  });

  test('a timeout fails the try and leaves its retries', async (t) => {
    const { error, final } = await setUp({}, t).run(script('sleep 600'), { task: { timeoutMs: 1000 } });
    assert.deepEqual([error, final], ['It timed out after 1s.', undefined]);
  });

  test('a timeout of a year does not fire at once', async (t) => {
    const { kind } = await setUp({}, t).run(script('sleep 0.05'), { task: { timeoutMs: 365 * 86_400_000 } });
    assert.equal(kind, 'success');
  });

  for (const redirect of ['', '>/dev/null 2>&1']) {
    test(`a background child ends with the task (${redirect || 'holding the pipe'})`, async (t) => {
      const pid = await setUp({}, t).returned(script(`sleep 600 ${redirect} & echo $!`));
      await until(() => hasEnded(pid));
    });
  }

  test('a process that was handed the output cannot write to a later log', async (t) => {
    const { run, written, write } = setUp({}, t);
    const first = run(script('readlink "/proc/$BASHPID/fd/2" >pipe; until [ -e go ]; do sleep 0.05; done'));
    const held = openSync(await written('pipe'), 'w');
    t.after(() => closeSync(held));
    write('go', '');
    await first;
    const second = run(script('echo >began; until [ -e tried ]; do sleep 0.05; done; echo mine'));
    await written('began');
    assert.throws(() => writeSync(held, 'stray\n'), { code: 'EPIPE' });
    write('tried', '');
    assert.equal((await second).log, 'mine\n');
  });

  test('a script that kills its parent fails, and the next one runs', async (t) => {
    const { returned, run } = setUp({}, t);
    assert.equal((await run(script('sleep 0.1; kill -KILL $PPID; sleep 600'))).kind, 'failed');
    assert.equal(await returned(script('echo next')), 'next');
  });

  test('tasks, their daemons and temporary files go when the supervisor is killed outright', async (t) => {
    const { root, written } = setUp({}, t);
    const input = inputFor(
      script(`env -i setsid -f sh -c "echo \\$\\$ $$ $GITHUB_OUTPUT >pid; exec sleep 600"; sleep 600`),
    );
    const program = `
      import { createSupervisor } from ${JSON.stringify(new URL('../../src/worker/supervisor.ts', import.meta.url))};
      import { TASK_KINDS } from ${JSON.stringify(new URL('../../src/tasks/registry.ts', import.meta.url))};
      const supervisor = createSupervisor(TASK_KINDS, { root: ${JSON.stringify(root)}, env: process.env, clock: { nowMs: Date.now } });
      await supervisor.runTry({ ...${JSON.stringify(input)}, signal: new AbortController().signal });`;
    const child = spawn(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', program], {
      stdio: 'inherit',
    });
    const [daemon, pid, output] = (await written('pid')).split(' ');
    child.kill('SIGKILL');
    await until(() => hasEnded(daemon) && hasEnded(pid) && !existsSync(dirname(dirname(output))));
  });

  test('a slow log holds the task back, and loses nothing', async (t) => {
    const { root, supervisor } = setUp({}, t);
    let length = 0;
    let release;
    const blocked = new Promise((resolve) => (release = resolve));
    const log = { write: (text) => ((length += text.length), blocked) };
    const running = supervisor.runTry(inputFor(script('head -c 5000000 /dev/zero; echo; echo; touch done'), { log }));
    await until(() => length > 0);
    await sleep(200);
    assert.deepEqual([length <= 65_536, existsSync(join(root, 'done'))], [true, false]);
    release();
    assert.deepEqual([(await running).kind, length], ['success', 5_000_002]);
  });

  test('a log that cannot be written fails the try', async (t) => {
    const log = { write: () => Promise.reject(new Error('disk full')) };
    const { error } = await setUp({}, t).supervisor.runTry(inputFor(script('echo x; sleep 600'), { log }));
    assert.match(error, /The log cannot be written: .*disk full/);
  });
});
