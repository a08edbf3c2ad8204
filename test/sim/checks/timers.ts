// With alarms, a tick comes for every timer as soon as GitHub's cron allows, and nothing rings when none waits.
import type { RunRecord } from '../model/records.js';
import { MINUTE, type Platform } from '../platform.js';
import { DECIDING_MS, SKEW_MS } from './commit.js';
import { must } from './violation.js';

const FASTEST_CRON_MS = 5 * MINUTE;
/** A claim that a dead tick holds on the alarm lapses in two minutes. */
const SWITCHING_MS = 2 * MINUTE + DECIDING_MS;

export class Timers {
  private callOff = () => {};

  constructor(
    private readonly platform: Platform,
    private readonly runs: RunRecord[],
    private readonly guard: (check: () => void) => void,
  ) {}

  atCommit(state) {
    const { crons, kernel } = this.platform;
    if (crons.states.size === 0) return;
    for (const [alarm, isOn] of Object.entries(state.alarms ?? {})) {
      const isMoving = state.outbox.some(({ effect }) => effect.workflow === alarm);
      must(isMoving || crons.alarmsOn.includes(alarm) === isOn, 'alarms', `state is wrong about the ${alarm} alarm`);
    }
    this.watch(state, kernel.nowMs, kernel.nowMs);
  }

  atEnd() {
    const { alarmsOn } = this.platform.crons;
    must(alarmsOn.length === 0, 'alarms', `nothing waits, and the ${alarmsOn[0]} alarm is on`);
  }

  private watch(state, committedMs: number, afterMs: number) {
    const { crons, kernel, jobs } = this.platform;
    this.callOff();
    const [due] = this.timersIn(state)
      .filter(({ atMs }) => atMs > afterMs)
      .sort((a, b) => a.atMs - b.atMs);
    if (!due) return;
    const limitMs = due.atMs + FASTEST_CRON_MS + crons.maxDelayMs + SWITCHING_MS;
    const check = () => {
      const hasCome = jobs.some(({ name, endMs = Infinity }) => name === 'tick' && endMs >= due.atMs - SKEW_MS);
      const late = `no tick has come for ${due.what}, due at ${new Date(due.atMs).toISOString()}`;
      must(hasCome || this.isExcused(state, committedMs), 'punctual timers', late);
      if (hasCome) this.watch(state, committedMs, kernel.nowMs);
    };
    this.callOff = kernel.after(limitMs - kernel.nowMs, () => this.guard(check));
  }

  /** Nothing can help a tick that dies before it has set the alarm. One that dies later is no excuse. */
  private isExcused({ outbox, wake }, committedMs: number): boolean {
    const { jobs } = this.platform;
    const dead = jobs.filter(({ name, process }) => name === 'tick' && process.isDead);
    const keeper = wake && jobs[Number(wake.by.split('-')[1]) - 1];
    const diedLately = dead.some(({ endMs }) => endMs > committedMs - SWITCHING_MS);
    const isSwitching = outbox.some(({ effect }) => effect.kind === 'switch');
    // It is as good as a ring that GitHub dropped.
    const diedUnheard = dead.some(({ startMs }) => startMs > committedMs);
    // No alarm stands behind a stay of under a minute.
    const wasBrief = (wake?.atMs ?? 0) <= committedMs + MINUTE + SKEW_MS;
    return diedUnheard || (isSwitching && (diedLately || keeper?.process.isDead)) || (diedLately && wasBrief);
  }

  private timersIn({ outbox, restBudget }): { what: string; atMs: number }[] {
    const isShort = restBudget?.remaining < 100;
    const ofEffects = outbox.flatMap(({ effect, claims, claimedUntilMs }) => {
      if (isShort)
        return effect.kind === 'dispatch' ? { what: "the allowance's return", atMs: restBudget.resetMs } : [];
      return claims > 1 && claims < 8 && effect.kind !== 'switch'
        ? { what: 'a lapsed claim', atMs: claimedUntilMs }
        : [];
    });
    const ofRuns = this.runs
      .filter(({ place, stored }) => place === 'live' && stored.state === 'running' && !stored.stopping)
      .flatMap(({ name, stored, jobs, timeoutAtMs }) => {
        // A worker keeps the time for what it holds.
        const isWorking = jobs.some(({ isReleased }) => !isReleased);
        const open = stored.requests.filter(({ outcome }) => !outcome);
        const times = [
          ...open.flatMap(({ deadlineMs, remindAtMs }) => [deadlineMs, remindAtMs]),
          ...stored.instances.flatMap(({ wait }) => [wait?.timeoutAtMs, wait?.untilMs]),
          ...(isWorking ? [] : [timeoutAtMs, ...stored.instances.map(({ dueMs }) => dueMs)]),
        ];
        return times.filter(Number.isFinite).map((atMs) => ({ what: `a timer of ${name}`, atMs }));
      });
    return [...ofEffects, ...ofRuns];
  }
}
