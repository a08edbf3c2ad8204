import assert from 'node:assert/strict';
import { spawn, spawnSync, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const CLI = join(import.meta.dirname, '../../dist/cli.js');

/** A user's repository in a temporary folder, worked on with the built command line. */
export class Folder {
  readonly parent = mkdtempSync(join(tmpdir(), 'dagwright-ui-'));
  readonly root = join(this.parent, 'shop');
  private readonly children: ChildProcess[] = [];

  constructor(files: Record<string, string> = {}) {
    mkdirSync(this.root);
    this.write(files);
  }

  /** Orders has a retry and a failure, churn_model waits for customers, and release waits for a person. */
  static shop(): Folder {
    const folder = new Folder();
    cpSync(join(import.meta.dirname, 'fixtures/shop'), folder.root, { recursive: true });
    for (let day = 1; day <= 4; day++) {
      if (day === 2) folder.run(['run', 'customers']);
      const date = `2025-03-0${day}`;
      folder.run(
        ['run', 'orders', '--logical-date', `${date}T06:00:00Z`, '--run-id', date, '-p', 'currency=CHF'],
        day === 3 ? 1 : 0,
      );
    }
    folder.run(['run', 'release', '--answer', 'review=/approve\nLooks right']);
    folder.run(['run', 'release'], 3);
    return folder;
  }

  write(files: Record<string, string>): void {
    for (const [path, text] of Object.entries(files)) {
      mkdirSync(dirname(join(this.root, path)), { recursive: true });
      writeFileSync(join(this.root, path), text);
    }
  }

  /** Gives all that the command printed. */
  run(args: string[], exitCode = 0): string {
    const { status, stdout, stderr } = spawnSync(process.execPath, [CLI, ...args], {
      cwd: this.root,
      encoding: 'utf8',
    });
    assert.equal(status, exitCode, `dagwright ${args.join(' ')}\n${stdout}${stderr}`);
    return stdout + stderr;
  }

  start(args: string[], env = process.env): ChildProcess {
    const child = spawn(process.execPath, [CLI, ...args], { cwd: this.root, env, stdio: ['ignore', 'pipe', 'pipe'] });
    this.children.push(child);
    return child;
  }

  /** Starts the dashboard, and gives its address. */
  serve(args: string[] = [], env = process.env): Promise<string> {
    const { stdout, stderr } = this.start(['ui', '--port', '0', ...args], env);
    return new Promise((resolve, reject) => {
      stdout.once('data', (line) => resolve(/http:\S+/.exec(line)[0]));
      stderr.once('data', (line) => reject(new Error(String(line))));
    });
  }

  async stop(): Promise<void> {
    await Promise.all(this.children.splice(0).map((child) => child.kill() && once(child, 'exit')));
  }

  async remove(): Promise<void> {
    await this.stop();
    rmSync(this.parent, { recursive: true });
  }
}
