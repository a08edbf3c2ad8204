import type { Process } from './kernel.js';
import type { Random } from './random.js';

/** Each is a probability. */
export const NO_FAULTS = {
  kill: 0,
  serverError: 0,
  timeoutAfterEffect: 0,
  secondaryLimit: 0,
  staleRead: 0,
  neverStarts: 0,
  runnerLost: 0,
  dropEvent: 0,
  repeatEvent: 0,
  delayEvent: 0,
  lateArtifact: 0,
  spoiltArtifact: 0,
  skew: 0,
  untidy: 0,
};

export class GitHubError extends Error {}

const HOUR_MS = 3_600_000;

/** Stands between a process and GitHub: time passes, calls are counted, and things go wrong. */
export class Network {
  rates = { ...NO_FAULTS };
  /** Until then about half of all REST calls fail, some after they took effect. */
  unsteadyUntilMs = 0;
  restCalls = 0;
  budget = { remaining: 1000, resetMs: 0 };
  /** As each job's last reply gave it. */
  readonly budgetSeenBy = new WeakMap<Process, { remaining: number; resetMs: number }>();
  readonly fired = new Map<string, number>();

  constructor(
    private readonly random: Random,
    private readonly nowMs: () => number,
  ) {}

  strikes(fault: keyof typeof NO_FAULTS) {
    const isUnsteady = this.nowMs() < this.unsteadyUntilMs && ['serverError', 'timeoutAfterEffect'].includes(fault);
    const rate = isUnsteady ? 0.3 : this.rates[fault];
    const strikes = rate > 0 && this.random.chance(rate);
    if (strikes) this.note(fault);
    return strikes;
  }

  note(fault: string) {
    this.fired.set(fault, (this.fired.get(fault) ?? 0) + 1);
  }

  /** Git and the artifact service, which use no REST allowance. */
  async call<T>(process: Process, action: () => T): Promise<T> {
    await this.travel(process);
    const result = action();
    await this.travel(process);
    return result;
  }

  rest<T>(process: Process, action: () => T): Promise<T> {
    return this.call(process, () => {
      this.renewBudget();
      this.restCalls += 1;
      const isSpent = this.budget.remaining <= 0;
      if (!isSpent) this.budget = { ...this.budget, remaining: this.budget.remaining - 1 };
      this.budgetSeenBy.set(process, this.budget);
      if (isSpent) throw new GitHubError('403 API rate limit exceeded');
      if (this.strikes('secondaryLimit')) throw new GitHubError('403 secondary rate limit');
      if (this.strikes('serverError')) throw new GitHubError('502 Bad Gateway');
      const result = action();
      if (this.strikes('timeoutAfterEffect')) throw new GitHubError('The request timed out');
      return result;
    });
  }

  /** One call for each page, so that a fault can come in the middle of a listing. */
  async paged<T>(process: Process, list: () => T[], pageSize: number): Promise<T[]> {
    const items = [];
    for (let page; !page || page.length === pageSize;) {
      page = await this.rest(process, () => list().slice(items.length, items.length + pageSize));
      items.push(...page);
    }
    return items;
  }

  /** Other workflows in the repository have used up the hour's calls. */
  drainBudget(remaining: number) {
    this.renewBudget();
    this.budget = { ...this.budget, remaining };
    this.note('primaryLimit');
  }

  private renewBudget() {
    if (this.budget.resetMs <= this.nowMs()) this.budget = { remaining: 1000, resetMs: this.nowMs() + HOUR_MS };
  }

  private travel(process: Process) {
    if (this.strikes('kill')) process.kill();
    return process.sleep(this.random.between(20, 300));
  }
}
