import type { Ledger } from '../../core/state/ledger.js';
import type { State } from '../../core/state/state.js';
import { messageOf } from '../../model/error-message.js';
import { Vault } from '../../trust/vault.js';
import { PermanentError, type RunnerStatus, type SchedulerPorts } from './ports.js';
import type { TickInput, TickOptions } from './tick-types.js';

/** Calls left for the hour below which the scheduler starts nothing. They are for people, and for the jobs in flight. */
const REST_RESERVE = 100;
export const LINGERS_PER_JOB = 3;
/** The longest that the allowance can take to return. */
export const ALLOWANCE_WAIT_MS = 61 * 60_000;

type Budget = State['restBudget'];

/** One wake-up's view of the world. A tick that loses a race decides again, without asking GitHub again. */
export class WakeUp {
  readonly vault: Vault;
  readonly startedMs: number;
  readonly statuses = new Map<string, RunnerStatus | undefined>();
  hasReadSource = false;
  /** Something could not be read, or is about to change unannounced, so the tick should look again soon. */
  isIncomplete = false;
  /** An effect that this tick claimed has failed, or was not begun. */
  hasLeftClaims = false;
  /** Workloads that this tick dispatched, which need no checking yet. */
  readonly dispatched = new Set<string>();
  /** Under the push limit, one push should carry every result there is. */
  collectsEverything = false;
  private readonly answers = new Map<string, Promise<unknown>>();
  private readonly said = new Set<string>();

  constructor(
    readonly ports: SchedulerPorts,
    readonly options: TickOptions,
    /** When the job's first wake-up began. */
    private readonly firstMs: number,
    /** Only the job's first wake-up has it. */
    readonly wokenBy?: TickInput['wokenBy'],
  ) {
    this.startedMs = ports.clock.nowMs();
    this.vault = new Vault((pin) => ports.runners.download(pin));
  }

  get wasRung(): boolean {
    return this.wokenBy !== undefined && this.wokenBy !== 'cron' && this.wokenBy !== 'event';
  }

  once<T>(key: string, ask: () => Promise<T>): Promise<T> {
    const answer = this.answers.get(key) ?? ask();
    this.answers.set(key, answer);
    return answer as Promise<T>;
  }

  forget(key: string): void {
    this.answers.delete(key);
  }

  /** A passing fault in one thing must not hold up the others. */
  async attempt<T>(what: string, action: () => Promise<T>): Promise<T | undefined> {
    try {
      return await action();
    } catch (error) {
      if (!(error instanceof PermanentError)) this.isIncomplete = true;
      this.say('warning', `Could not ${what}: ${messageOf(error)}`);
      return undefined;
    }
  }

  say(level: 'info' | 'warning', message: string): void {
    if (!this.said.has(message)) this.options.log?.(level, message);
    this.said.add(message);
  }

  /** One timer can lead to another, and no job may linger for ever. */
  lingersUntilMs(ledger: Ledger): number {
    return this.firstMs + LINGERS_PER_JOB * ledger.settings.scheduler.maxLingerMs;
  }

  /** The latest timer that this job would stay for. */
  staysUntilMs(ledger: Ledger, nowMs: number): number {
    if (!this.options.lingers) return -Infinity;
    return Math.min(nowMs + ledger.settings.scheduler.maxLingerMs, this.lingersUntilMs(ledger));
  }

  /** Within one hour the count only falls, so the lower reading is the later one. */
  restBudget(stored: Budget): Budget {
    const own = this.ports.hub?.restBudget();
    if (!own || !stored) return own ?? stored;
    if (own.resetMs === stored.resetMs) return own.remaining < stored.remaining ? own : stored;
    return own.resetMs > this.ports.clock.nowMs() ? own : stored;
  }

  /** Not even the reserve is left. */
  isSpent(stored: Budget): boolean {
    const budget = this.restBudget(stored);
    return budget?.remaining === 0 && budget.resetMs > this.ports.clock.nowMs();
  }

  /** When the scheduler has spent its share of GitHub's hourly allowance, the time that it is renewed. */
  deferredUntilMs(stored: Budget): number | undefined {
    const budget = this.restBudget(stored);
    if (!budget || budget.remaining >= REST_RESERVE || budget.resetMs <= this.ports.clock.nowMs()) return undefined;
    const at = new Date(budget.resetMs).toISOString();
    this.say('warning', `Under ${REST_RESERVE} REST calls are left this hour, so other work is deferred until ${at}.`);
    return budget.resetMs;
  }
}
