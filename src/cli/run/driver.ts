import { randomUUID } from 'node:crypto';
import type { Command } from '../../core/commands.js';
import { hasEnded } from '../../core/runs/lifecycle.js';
import type { Ledger } from '../../core/state/ledger.js';
import { isSameRun, runName } from '../../core/state/run-keys.js';
import type { RunKey } from '../../core/state/references.js';
import type { Run } from '../../core/state/run.js';
import { Followers } from '../../local/followers.js';
import type { Outcome, TickResult } from '../../scheduler/context/tick-types.js';
import { Answers, type GivenAnswer } from './answers.js';
import { Engine, type EngineOptions } from './engine.js';
import type { Progress } from './progress.js';
import { isStalled, runsAhead } from './stalled.js';

export interface DriverOptions extends Pick<EngineOptions, 'local' | 'catalog' | 'env' | 'likeGithub'> {
  login: string;
  answers: GivenAnswer[];
  progress: Progress;
  /** Off for a command that only records its request. */
  runsTasks: boolean;
}

/** One command's ticks, and the runs that it follows: those it started or took up, and all that they cause. */
export class Driver {
  wasInterrupted = false;
  private readonly origin = randomUUID();
  private readonly origins = new Set<string>();
  /** Interrupted runs that are in this command's way. It carries them on, but does not answer for them. */
  private readonly borrowed = new Set<string>();
  private readonly seen = new Map<number, Run>();
  private readonly followers: Followers;
  private readonly engine: Engine;
  private readonly answers: Answers;
  private last?: TickResult;

  constructor(private readonly options: DriverOptions) {
    const { local, progress, runsTasks } = options;
    this.followers = new Followers(local.folder);
    this.engine = new Engine({ ...options, listener: progress, owns: (run) => runsTasks && this.follows(run) });
    this.answers = new Answers(options.answers, progress.screen, () => this.engine.wake());
    this.follow(this.origin);
  }

  /** In the order they were created, as last seen. */
  get runs(): Run[] {
    return [...this.seen.values()]
      .filter((run) => !this.borrowed.has(originOf(run)))
      .sort((a, b) => a.sequence - b.sequence);
  }

  get runsInTheWay(): Run[] {
    return this.liveRuns().filter((run) => this.borrowed.has(originOf(run)));
  }

  /** Runs that could go on, but that no process follows. */
  get unattended(): Run[] {
    const others = this.ledger.allLiveRuns().filter((run) => !this.follows(run));
    const origins = new Set([...new Set(others.map(originOf))].filter((origin) => !this.followers.other(origin)));
    return others.filter(
      (run) => origins.has(originOf(run)) && run.state === 'running' && !isStalled(this.ledger, run, Date.now()),
    );
  }

  get ledger(): Ledger {
    return this.lastTick.ledger;
  }

  /** One tick, with these commands. */
  async send(commands: Command[], ignoresPause = false): Promise<Outcome[]> {
    const sender = { kind: 'owner', login: this.options.login } as const;
    const requests = commands.map((command) => {
      // These act on a run that exists, and must not take it from a process that is at work on it.
      const keepsOrigin = command.kind === 'respond' || command.kind === 'clear';
      return { command, sender, ignoresPause, origin: keepsOrigin ? undefined : this.origin };
    });
    this.last = await this.engine.tick(requests);
    const { ledger, touched, outcomes } = this.last;
    // Another process's tick may have ended a run of ours, so those last seen live are looked up too.
    const live = new Set(ledger.allLiveRuns().map(({ sequence }) => sequence));
    const gone = [...this.seen.values()].filter((run) => !hasEnded(run) && !live.has(run.sequence));
    const runs = new Set([
      ...ledger.allLiveRuns(),
      ...[...touched, ...gone].flatMap((key) => ledger.history.run(key) ?? []),
    ]);
    const followed = [...runs].filter((run) => this.follows(run));
    for (const run of followed) this.seen.set(run.sequence, run);
    if (this.options.runsTasks) this.options.progress.onTick(ledger, followed);
    return outcomes;
  }

  note(text: string): void {
    this.options.progress.note(text);
  }

  /** Follows a run that exists already. If a live process does so, this gives its pid and leaves the run to it. */
  takeUp(run: Run): number | undefined {
    if (this.follows(run)) return undefined;
    const pid = this.followers.other(originOf(run));
    if (pid !== undefined) return pid;
    this.follow(originOf(run));
    this.seen.set(run.sequence, run);
    this.options.progress.skipPast(run);
    this.engine.wake();
    return undefined;
  }

  /** Takes up these runs, and says which are left to another process. */
  takeUpAll(keys: RunKey[]): void {
    for (const run of keys.flatMap((key) => this.ledger.run(key) ?? [])) {
      const pid = this.takeUp(run);
      if (pid !== undefined && !hasEnded(run))
        this.note(`Process ${pid} is running ${runName(run)}, and will act on this.`);
    }
  }

  /** Ticks until every followed run has ended, or only a person can move it on. */
  async carryOut(): Promise<void> {
    while (!this.wasInterrupted) {
      const live = this.liveRuns();
      this.clearTheWay(live);
      const answers = this.answers.take(live.filter((run) => !this.borrowed.has(originOf(run))));
      if (answers.length === 0) {
        if (this.isOver(live)) break;
        await this.engine.idle(this.lastTick.nextTimerMs);
      }
      for (const { status, message } of await this.send(answers)) {
        if (status === 'refused') this.note(message);
      }
    }
    if (this.wasInterrupted) await this.cancelAll();
    if (this.engine.hasCompany) this.findMissedRuns();
  }

  interrupt(): void {
    this.wasInterrupted = true;
    this.answers.close();
    this.engine.wake();
  }

  async close(): Promise<void> {
    this.answers.close();
    await this.engine.close();
    for (const origin of this.origins) this.followers.remove(origin);
  }

  private get lastTick(): TickResult {
    if (!this.last) throw new Error('The driver has not ticked yet.');
    return this.last;
  }

  private follow(origin: string): void {
    this.origins.add(origin);
    this.followers.add(origin);
  }

  private follows(run: Run): boolean {
    return this.origins.has(originOf(run));
  }

  private liveRuns(): Run[] {
    return this.ledger.allLiveRuns().filter((run) => this.follows(run));
  }

  /** A run that nobody follows would hold its place for ever. */
  private clearTheWay(live: Run[]): void {
    // A DAG's queued runs all wait for the same ones, and a backfill can queue a thousand.
    const asking = new Map(live.map((run) => [run.state === 'queued' ? run.dagId : run, run]));
    for (const ahead of new Set([...asking.values()].flatMap((run) => runsAhead(this.ledger, run)))) {
      if (this.follows(ahead) || this.takeUp(ahead) !== undefined) continue;
      this.borrowed.add(originOf(ahead));
      this.note(`${runName(ahead)} was left unfinished, and has to go first.`);
    }
  }

  /** Another process's tick can create a run of ours and end it, if it has no task that needs a runner. */
  private findMissedRuns(): void {
    const { history } = this.ledger;
    const own = this.ledger
      .allRecords()
      .flatMap(({ id }) => history.runs(id))
      .filter(({ origin }) => origin === this.origin);
    for (const run of own.filter(({ sequence }) => !this.seen.has(sequence)).flatMap((key) => history.run(key) ?? [])) {
      this.seen.set(run.sequence, run);
    }
  }

  private isOver(live: Run[]): boolean {
    if (this.engine.isBusy || this.answers.isAsking) return false;
    if (!live.every((run) => isStalled(this.ledger, run, Date.now()))) return false;
    // `respond` and `clear` commit and then look for a follower. Leaving first and then looking for a commit
    // makes sure that one of the two carries the run on.
    for (const origin of this.origins) this.followers.remove(origin);
    if (!this.engine.isBehind) return true;
    for (const origin of this.origins) this.followers.add(origin);
    return false;
  }

  /** The cancel is committed first, so the tasks that it ends are not taken for failures to retry. */
  private async cancelAll(): Promise<void> {
    const atWork = this.liveRuns().filter((run) => this.ledger.state.workloads.some((one) => isSameRun(one, run)));
    for (const origin of this.borrowed) {
      if (atWork.some((run) => originOf(run) === origin)) continue;
      this.origins.delete(origin);
      this.followers.remove(origin);
    }
    const cancelled = new Set<number>();
    for (let live = this.liveRuns(); live.length > 0 || this.engine.isBusy; live = this.liveRuns()) {
      const fresh = live.filter((run) => !cancelled.has(run.sequence));
      for (const run of fresh) cancelled.add(run.sequence);
      if (fresh.length === 0) await this.engine.idle(this.lastTick.nextTimerMs);
      await this.send(fresh.map(({ dagId, runId }) => ({ kind: 'cancel', dagId, runId })));
    }
  }
}

function originOf(run: Run): string {
  return run.cause.origin ?? '';
}
