// A user's repository in a temporary folder, and the built command line.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { scratch, until, writeFiles } from '../local/scratch.js';

export const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));

/** A script that notes its pid in `<name>.pid` and then waits until the file `go` exists, or the folder does not. */
export const gate = (name) => `echo $$ > ${name}.pid; until [ -e go ] || [ ! -e ${name}.pid ]; do sleep 0.05; done`;

export const states = (run) =>
  Object.fromEntries(
    run.tasks.map(({ task_id, map_index, state }) => [map_index < 0 ? task_id : `${task_id}[${map_index}]`, state]),
  );

/** A value that is not text is written as JSON, which is YAML too. */
export function project(t, files = {}, baseEnv = {}) {
  const children = [];
  t.after(() => children.forEach((child) => child.kill('SIGKILL')));
  const root = scratch(t);
  const write = (more) => {
    const asText = (content) =>
      typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content);
    writeFiles(root, Object.fromEntries(Object.entries(more).map(([name, content]) => [name, asText(content)])));
  };
  write(files);

  function start(args, { cwd = root, env = {}, input = '', program = [process.execPath, CLI] } = {}) {
    const [command, ...first] = program;
    const child = spawn(command, [...first, ...args], {
      cwd,
      env: { PATH: process.env.PATH, ...baseEnv, ...env },
    });
    const output = { out: '', err: '' };
    children.push(child);
    child.stdout.setEncoding('utf8').on('data', (text) => (output.out += text));
    child.stderr.setEncoding('utf8').on('data', (text) => (output.err += text));
    if (input !== null) child.stdin.on('error', () => {}).end(input);
    const done = once(child, 'close').then(([code, signal]) => ({ code: code ?? signal, ...output }));
    return { child, output, done };
  }

  const read = (name) => (existsSync(join(root, name)) ? readFileSync(join(root, name), 'utf8') : '');
  return {
    root,
    write,
    read,
    start,
    lines: (name) => read(name).split('\n').filter(Boolean),
    cli: (args, options) => start(args, options).done,
    async json(args, code = 0, options = {}) {
      const result = await start([...args, '--json'], options).done;
      assert.equal(result.code, code, result.err);
      return JSON.parse(result.out);
    },
    /** Gives the pid of the task that has reached `gate(name)`. */
    reached: (name) => until(() => Number(read(`${name}.pid`)), `${name} has started`),
  };
}
