import { nextTimerMs } from '../core/decide/timers.js';
import { nextTimedRunMs } from '../core/runs/timed.js';
import type { Snapshot } from '../core/state/files.js';
import { Ledger } from '../core/state/ledger.js';
import { runName } from '../core/state/run-keys.js';
import type { SchedulerPorts } from './context/ports.js';
import type { TickInput, TickOptions, TickResult } from './context/tick-types.js';
import { WakeUp } from './context/wake-up.js';
import type { News } from './decide.js';
import { performAll } from './perform.js';
import { commitRound, type Round } from './round.js';
import { earliest, ownTimerMs, sharedTimerMs } from './wake.js';

/** Each round but the last performs effects, so this bounds a tick's work. */
const MAX_ROUNDS = 25;
/** Git reads cost no REST call. Another tick's claim is usually recorded within seconds. */
const POLL_MS = { claim: 10_000, timer: 60_000 };
const TIMER_SLACK_MS = 20;

/**
 * Does all that is due, whatever woke it. It commits its intent before it performs anything, so a
 * tick that is killed at any point is completed by the next.
 */
export async function tick(input: TickInput, ports: SchedulerPorts, options: TickOptions): Promise<TickResult> {
  const firstMs = ports.clock.nowMs();
  const rounds: Round[] = [];
  let wakeUp = new WakeUp(ports, options, firstMs, input.wokenBy);
  let last = await settle(wakeUp, input, rounds);
  while (options.lingers && (await linger(wakeUp, last))) {
    wakeUp = new WakeUp(ports, options, firstMs);
    last = await settle(wakeUp, { ownRunner: input.ownRunner }, rounds);
  }

  const { ledger } = last;
  const nowMs = last.decidedMs;
  const { platform } = options;
  const touched = new Map(rounds.flatMap((round) => round.touched).map((key) => [runName(key), key]));
  return {
    outcomes: rounds.flatMap((round) => round.outcomes),
    ledger,
    touched: [...touched.values()],
    nextTimerMs: earliest(
      nextTimerMs(ledger, nowMs, platform),
      platform.createsTimedRuns ? nextTimedRunMs(ledger, nowMs) : undefined,
      ledger.state.deferredUntilMs,
      ownTimerMs(wakeUp, ledger, nowMs),
    ),
  };
}

/** Commits and performs in turn, until a commit claims nothing. Most ticks take one round or two. */
async function settle(wakeUp: WakeUp, input: TickInput, rounds: Round[]): Promise<Round> {
  let news: News = { ...input, results: [] };
  let known: Snapshot | undefined;
  for (let count = 1; ; count++) {
    const round = await commitRound(wakeUp, news, known);
    rounds.push(round);
    for (const workload of wakeUp.options.platform.ownRunnerFor ? round.leased : []) {
      await wakeUp.ports.runners.dispatch(workload, '');
      wakeUp.dispatched.add(workload.id);
    }
    if (round.claims.length === 0 || count === MAX_ROUNDS) return round;
    news = { ownRunner: input.ownRunner, results: await performAll(wakeUp, round.ledger, round.claims) };
    wakeUp.hasLeftClaims ||= news.results.length < round.claims.length;
    // With no result there may be no commit, and so no compare-and-swap to show that the snapshot is old.
    known = news.results.length > 0 ? round.snapshot : undefined;
  }
}

/** Sleeps until the next timer, or until the state makes that timer needless. False when there is none to stay for. */
async function linger(wakeUp: WakeUp, { ledger, promisedMs, decidedMs, snapshot }: Round): Promise<boolean> {
  const { clock, store } = wakeUp.ports;
  const limitMs = wakeUp.staysUntilMs(ledger, decidedMs);
  const ownMs = ownTimerMs(wakeUp, ledger, decidedMs);
  const untilMs = earliest(promisedMs, ownMs !== undefined && ownMs <= limitMs ? ownMs : undefined);
  if (untilMs === undefined) return false;
  wakeUp.say('info', `Staying until ${new Date(untilMs).toISOString()} for a timer.`);

  const pollMs = untilMs === promisedMs ? POLL_MS.timer : POLL_MS.claim;
  for (let revision = snapshot.revision; clock.nowMs() < untilMs;) {
    const pollAtMs = Math.min(clock.nowMs() + pollMs, untilMs);
    await clock.sleep(pollAtMs - clock.nowMs());
    // The `local` executor cuts the sleep short when a workload has ended.
    if (clock.nowMs() < pollAtMs - TIMER_SLACK_MS) break;
    const latest: Snapshot | undefined =
      clock.nowMs() < untilMs ? await wakeUp.attempt('read the state', () => store.read()) : undefined;
    if (!latest || latest.revision === revision) continue;
    revision = latest.revision;
    const now: Ledger = new Ledger(latest);
    const stillDueMs: number | undefined =
      untilMs === promisedMs
        ? sharedTimerMs(now, decidedMs, wakeUp.options.platform)
        : ownTimerMs(wakeUp, now, decidedMs);
    if (stillDueMs !== untilMs) break;
  }
  return true;
}
