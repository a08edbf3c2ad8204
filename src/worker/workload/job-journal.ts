import { reportName, type Report, type ReportedTurn } from '../../core/report-format.js';
import type { Workload } from '../../core/state/workload.js';
import { stringifyJson } from '../../model/json-text.js';
import type { WorkerArtifacts } from '../ports/worker.js';
import { FULL_BYTES, type Journal, NO_RESULTS, SealedEntries } from './journal.js';
import type { Reporter } from './reporting.js';

export interface TurnRecord extends Pick<ReportedTurn, 'trouble'> {
  journal: Journal;
  startMs: number;
  isOver: boolean;
}

/** The journals of a shared job, which go up as one report. */
export class JobJournal implements Reporter {
  private readonly turns: TurnRecord[] = [];
  private readonly handedBack: Workload[] = [];
  private hasNews = false;
  private sequence = 0;

  constructor(
    private readonly jobId: string,
    private readonly artifacts: WorkerArtifacts,
  ) {}

  get isDirty(): boolean {
    return this.hasNews || this.turns.some(({ journal }) => journal.isDirty);
  }

  set isDirty(isDirty: boolean) {
    this.hasNews = isDirty;
  }

  get isFull(): boolean {
    return this.turns.reduce((sum, { journal }) => sum + journal.bytes, 0) > FULL_BYTES;
  }

  /** The turn before ends only now. A report that showed a run's end without its follower's start would free a place. */
  begin(journal: Journal, startMs: number): TurnRecord {
    const turn = { journal, startMs, isOver: false };
    for (const earlier of this.turns) earlier.isOver = true;
    this.turns.push(turn);
    this.hasNews = true;
    return turn;
  }

  handBack(workloads: Workload[]): void {
    this.handedBack.push(...workloads);
    this.hasNews = true;
  }

  async publish(final: boolean): Promise<Report> {
    this.hasNews = false;
    const entries = new SealedEntries();
    const turns: ReportedTurn[] = [
      ...this.turns.map(({ journal, startMs, isOver, trouble }) => ({
        ...journal.results(final || isOver, entries),
        startMs,
        trouble,
      })),
      ...this.handedBack.map(({ id }) => ({ ...NO_RESULTS, workloadId: id, final: true })),
    ];
    const head = { format: 1 as const, sequence: ++this.sequence, ...NO_RESULTS, workloadId: this.jobId, final };
    const report = { ...head, turns, entries: await entries.all() };
    await this.artifacts.publish(reportName(this.jobId, report.sequence), stringifyJson(report));
    return report;
  }
}
