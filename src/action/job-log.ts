import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { appendFileSync, createReadStream, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Writable } from 'node:stream';
import { inert } from '../control/runner-text.js';
import { instanceName } from '../core/graph/instances.js';
import type { LogSource, TaskLog } from '../worker/ports/log.js';

/** A longer line is cut here, so that output without line ends adds no memory. */
const MAX_LINE_LENGTH = 64 * 1024;

/**
 * The job's log, with a group for each try. Groups cannot overlap, so one task is shown live, and those
 * beside it wait on disk for their turn.
 */
export class JobLog {
  private turn: Promise<void> = Promise.resolve();

  constructor(private readonly out: Writable) {}

  open(source: LogSource, { isSealed, isShared }: { isSealed: boolean; isShared: boolean }): TaskLog {
    const group = new Group(this.out);
    this.turn = this.turn.then(() => group.show(`${titleOf(source)}${isShared ? ` · ${source.runId}` : ''}`));
    if (!isSealed) return group;
    void group.write('The output is sealed. `dagwright logs` shows its end to those who hold the key.\n');
    return { write: () => {}, close: () => group.close() };
  }

  /** Resolves once every log that was opened is closed and shown. */
  flush(): Promise<void> {
    return this.turn;
  }
}

class Group implements TaskLog {
  private unfinished = '';
  private waiting?: string;
  private isLive = false;
  private markClosed = (): void => {};
  private readonly closed = new Promise<void>((resolve) => (this.markClosed = resolve));

  constructor(private readonly out: Writable) {}

  write(text: string): void | Promise<void> {
    const all = this.unfinished + text;
    const end = Math.max(all.lastIndexOf('\n'), all.lastIndexOf('\r', all.length - 2)) + 1;
    const isTooLong = all.length - end > MAX_LINE_LENGTH;
    this.unfinished = isTooLong ? '' : all.slice(end);
    const lines = inert(isTooLong ? `${all}\n` : all.slice(0, end));
    if (lines === '') return;
    if (this.isLive) return this.emit(lines);
    this.waiting ??= join(process.env.RUNNER_TEMP ?? tmpdir(), `dagwright-log-${randomUUID()}`);
    appendFileSync(this.waiting, lines, { mode: 0o600 });
  }

  async close(): Promise<void> {
    if (this.unfinished !== '') await this.write('\n');
    this.markClosed();
  }

  async show(title: string): Promise<void> {
    await this.emit(`::group::${title.replace(/[%\r\n]/g, encodeURIComponent)}\n`);
    while (this.waiting !== undefined) {
      const file = this.waiting;
      this.waiting = undefined;
      await this.replay(file);
    }
    this.isLive = true;
    await this.closed;
    await this.emit('::endgroup::\n');
  }

  /** In whole lines: a command written between two halves of one would be lost, and so would its mask. */
  private async replay(file: string): Promise<void> {
    let rest = '';
    for await (const chunk of createReadStream(file, 'utf8')) {
      const text = rest + String(chunk);
      const end = Math.max(text.lastIndexOf('\n'), text.lastIndexOf('\r')) + 1;
      rest = text.slice(end);
      await this.emit(text.slice(0, end));
    }
    rmSync(file);
  }

  private emit(text: string): void | Promise<void> {
    if (!this.out.write(text)) return once(this.out, 'drain').then(() => {});
  }
}

function titleOf(source: LogSource): string {
  return `${source.dagId}.${instanceName(source)}${source.tryNumber > 1 ? ` (try ${source.tryNumber})` : ''}`;
}
