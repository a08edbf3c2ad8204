// A job that several runs share. They go one at a time, each from the same files, and all that is not sure to be quick
// and right is handed back.
import type { Clock } from '../../core/clock.js';
import { jobIdOf } from '../../core/leases/jobs.js';
import { takePlace } from '../../core/reports/turns.js';
import type { Report } from '../../core/report-format.js';
import { isPaused } from '../../core/runs/queue.js';
import { Ledger } from '../../core/state/ledger.js';
import type { StateReader } from '../../core/state/files.js';
import type { Workload } from '../../core/state/workload.js';
import { World } from '../../core/world/world.js';
import type { WorkerArtifacts, WorkerPorts } from '../ports/worker.js';
import { JobJournal, type TurnRecord } from './job-journal.js';
import { Journal } from './journal.js';
import { withReports } from './reporting.js';
import { DEFAULT_LIMITS, workThrough, type WorkloadInput } from './run.js';
import { adoptVariables, settleTurn } from './settle-turn.js';

/** Less than the time to the first checkpoint, which tells the scheduler. */
const SLOW_TURN_MS = 45_000;
/** A minute past what the planner fills a job with. */
const LAST_START_MS = { started: 2 * 60_000, queued: 5 * 60_000 };
/** A job may upload 500 artifacts. The next turn may carry as many files as any job, and the reports need the rest. */
const MAX_EARLIER_FILES = 150;
/** How old its knowledge of a cancel, a pause or a variable may be when a turn starts. */
const FRESH_MS = 5000;

export interface TurnsInput extends Omit<WorkloadInput, 'workload'> {
  workloads: [Workload, ...Workload[]];
}

export interface TurnsPorts {
  clock: Clock;
  artifacts: WorkerArtifacts;
  store: StateReader;
  /** Gives one turn its own processes, and ends them. */
  during(workload: Workload, work: (ports: WorkerPorts) => Promise<void>): Promise<void>;
  /** Takes away what a turn has added to the machine. False when it is not as it was before the first. */
  tidy(workload: Workload): Promise<boolean>;
}

export function runTurns(input: TurnsInput, ports: TurnsPorts): Promise<Report> {
  const journal = new JobJournal(jobIdOf(input.workloads[0]), ports.artifacts);
  const everyMs = input.limits?.checkpointEveryMs ?? DEFAULT_LIMITS.checkpointEveryMs;
  return withReports(journal, { clock: ports.clock, everyMs }, () => new Turns(input, ports, journal).takeAll());
}

class Turns {
  private readonly waiting: Workload[];
  private readonly firstMs: number;
  /** The state as the scheduler has it, where `input.ledger` is what this job has made of it. */
  private latest?: Ledger;
  private readMs: number;
  private readonly ownVariables = new Set<string>();
  private files = 0;

  constructor(
    private readonly input: TurnsInput,
    private readonly ports: TurnsPorts,
    private readonly journal: JobJournal,
  ) {
    this.waiting = [...input.workloads];
    this.firstMs = this.readMs = ports.clock.nowMs();
  }

  async takeAll(): Promise<void> {
    let endedRunId: string | undefined;
    let isFirst = true;
    for (let workload; (workload = this.waiting.shift()); isFirst = false) {
      await this.refresh();
      const current = this.latest?.state.workloads.find(({ id }) => id === workload.id);
      workload.recall = current?.recall ?? workload.recall;
      const hasPlace = workload.follows === undefined || workload.follows === endedRunId;
      endedRunId = undefined;
      if (!hasPlace || !this.isWanted(workload) || (!isFirst && !this.hasTimeFor(workload))) {
        this.journal.handBack([workload]);
        continue;
      }
      const turn = await this.take(workload);
      if (this.input.signal.aborted) this.journal.handBack(this.waiting.splice(0));
      if (this.waiting.length === 0) return;
      if (!(await this.ports.tidy(workload))) return this.giveUp(turn, 'untidy');
      if (settleTurn(this.world(), workload, turn.journal)) endedRunId = workload.runId;
    }
  }

  private async take(workload: Workload): Promise<TurnRecord> {
    const { ledger, keys } = this.input;
    const { clock, artifacts } = this.ports;
    const run = ledger.liveRun(workload);
    if (run) takePlace(this.world(), run, workload, clock.nowMs());
    const turn = this.journal.begin(new Journal(workload, keys, artifacts), clock.nowMs());
    const over = new AbortController();
    void clock.sleep(SLOW_TURN_MS, over.signal).then(() => over.signal.aborted || this.giveUp(turn, 'slow'));
    try {
      const input = { ...this.input, workload };
      await this.ports.during(workload, (ports) => workThrough(input, this.countingFiles(ports), turn.journal));
    } finally {
      over.abort();
    }
    for (const { command } of turn.journal.requests) {
      if (command.kind === 'set_variable') this.ownVariables.add(command.key);
    }
    return turn;
  }

  private countingFiles(ports: WorkerPorts): WorkerPorts {
    const publishFile: WorkerArtifacts['publishFile'] = (name, path) => {
      this.files += 1;
      return ports.artifacts.publishFile(name, path);
    };
    return { ...ports, artifacts: { ...ports.artifacts, publishFile } };
  }

  private giveUp(turn: TurnRecord, trouble: TurnRecord['trouble']): void {
    if (this.waiting.length === 0) return;
    turn.trouble = trouble;
    this.journal.handBack(this.waiting.splice(0));
  }

  private isWanted(workload: Workload): boolean {
    const { ledger } = this.input;
    const run = ledger.liveRun(workload);
    if (!run || workload.recall) return false;
    return workload.kind !== 'tasks' || !isPaused(this.latest ?? ledger, run);
  }

  private hasTimeFor({ follows }: Workload): boolean {
    const { signal, limits } = this.input;
    const lastMs = this.firstMs + (follows === undefined ? LAST_START_MS.started : LAST_START_MS.queued);
    const nowMs = this.ports.clock.nowMs();
    const isFull = this.journal.isFull || this.files > MAX_EARLIER_FILES;
    return !signal.aborted && !isFull && nowMs <= Math.min(lastMs, limits?.startsUntilMs ?? Infinity);
  }

  /** A read that fails only delays the news. */
  private async refresh(): Promise<void> {
    const { clock, store } = this.ports;
    if (clock.nowMs() - this.readMs < FRESH_MS || this.input.signal.aborted) return;
    this.readMs = clock.nowMs();
    this.latest = await store.read().then(
      (snapshot) => new Ledger(snapshot),
      () => this.latest,
    );
    if (this.latest) adoptVariables(this.input.ledger, this.latest, this.ownVariables);
  }

  private world(): World {
    return new World(this.input.ledger, this.ports.clock.nowMs(), '');
  }
}
