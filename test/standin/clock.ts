import type { ChildProcess } from 'node:child_process';
import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as realSleep } from 'node:timers/promises';

const PRELOAD = join(import.meta.dirname, 'clock-preload.cjs');
const POLL_MS = 5;

/** Something that is running. Time cannot jump until it says that it sleeps. */
export interface Activity {
  /** A Node process that has the preload and an IPC channel. */
  follow(child: ChildProcess): void;
  end(): void;
}

/** Runs at the speed of real time, and jumps ahead whenever everything that runs is asleep. */
export class Clock {
  private offsetMs = 0;
  private readonly file: string;
  private readonly timers = new Set<{ dueMs: number; fire(): void }>();
  private readonly activities = new Set<{ child?: ChildProcess; sleepsUntilMs?: number }>();

  constructor(folder: string, startMs = Date.now()) {
    this.file = join(folder, 'clock-offset');
    this.setOffset(startMs - Date.now());
  }

  /** Puts every Node process that inherits it on this clock. */
  get env(): Record<string, string> {
    return { NODE_OPTIONS: `--require ${JSON.stringify(PRELOAD)}`, STANDIN_CLOCK_FILE: this.file };
  }

  /** Nothing is running, not even asleep. */
  get isStill(): boolean {
    return this.activities.size === 0;
  }

  nowMs(): number {
    return Date.now() + this.offsetMs;
  }

  /** Time passes and nothing gets to run meanwhile, as in an outage or a long queue. */
  jump(ms: number): void {
    if (ms > 0) this.setOffset(this.offsetMs + ms);
  }

  /** Ends only while the clock is driven, or when the signal fires. */
  sleep(ms: number, signal?: AbortSignal): Promise<void> {
    const timeout = this.timeout(ms);
    return new Promise<void>((resolve) => {
      for (const source of [timeout.signal, signal]) source?.addEventListener('abort', () => resolve());
      if (signal?.aborted) resolve();
    }).finally(timeout.clear);
  }

  timeout(ms: number): { signal: AbortSignal; clear(): void } {
    const controller = new AbortController();
    const timer = { dueMs: this.nowMs() + ms, fire: () => controller.abort() };
    this.timers.add(timer);
    return { signal: controller.signal, clear: () => this.timers.delete(timer) };
  }

  begin(): Activity {
    const activity: { child?: ChildProcess; sleepsUntilMs?: number } = {};
    this.activities.add(activity);
    return {
      follow: (child) => {
        activity.child = child;
        child.on('message', (message: { offsetMs: number; sleepsUntilMs?: number }) => {
          // A report from before the last jump says nothing about now.
          if (message.offsetMs === this.offsetMs && activity.child === child) {
            activity.sleepsUntilMs = message.sleepsUntilMs;
          } else this.tell(child);
        });
        child.on('exit', () => Object.assign(activity, { child: undefined, sleepsUntilMs: undefined }));
      },
      end: () => this.activities.delete(activity),
    };
  }

  /** Fires timers and skips idle time, to `limitMs` at most, until `isDone`. */
  async drive(isDone: () => boolean, limitMs = Infinity): Promise<void> {
    for (;;) {
      await realSleep(POLL_MS);
      if (isDone()) return;
      const due = [...this.timers].filter((timer) => timer.dueMs <= this.nowMs());
      for (const timer of due) {
        this.timers.delete(timer);
        timer.fire();
      }
      const wakes = [...this.activities].map((activity) => activity.sleepsUntilMs ?? -Infinity);
      const nextMs = Math.min(limitMs, ...wakes, ...[...this.timers].map((timer) => timer.dueMs));
      if (due.length === 0 && Number.isFinite(nextMs)) this.jump(nextMs - this.nowMs());
    }
  }

  private setOffset(offsetMs: number): void {
    this.offsetMs = offsetMs;
    writeFileSync(`${this.file}.new`, String(offsetMs));
    renameSync(`${this.file}.new`, this.file);
    for (const activity of this.activities) {
      activity.sleepsUntilMs = undefined;
      if (activity.child) this.tell(activity.child);
    }
  }

  private tell(child: ChildProcess): void {
    // The process may have just ended.
    child.send({ offsetMs: this.offsetMs }, () => {});
  }
}
