// Random commands. Most make sense for the runs as they stand, and some are refused.
import { ASSETS } from './dags.js';
import { isOver, type RunRecord } from './model/records.js';
import { nameOf } from './model/rules.js';
import type { Random } from './random.js';
import { DATES_MS, type Repository, SECRET } from './repository.js';

export class Commands {
  private serial = 0;

  constructor(
    private readonly random: Random,
    private readonly repository: Repository,
    private readonly runs: RunRecord[],
  ) {}

  trigger(dagId: string) {
    const { random } = this;
    const logicalMs = random.pick(DATES_MS.slice(2, 5));
    const runId = `by-hand-${++this.serial}`;
    const naming = random.pick([
      { logicalMs },
      { logicalMs, runId },
      { logicalMs, runId },
      dagId === 'first' ? {} : { logicalMs },
    ]);
    return {
      kind: 'trigger',
      dagId,
      ...naming,
      ...(random.chance(0.3) && { conf: { word: `${SECRET}-${this.serial}` } }),
    };
  }

  asset() {
    return { kind: 'asset', uri: this.random.pick(ASSETS) };
  }

  backfill() {
    const { random } = this;
    const failed = this.runs.filter(({ stored }) => stored.dagId === 'timed' && stored.state === 'failed');
    const afterFailures = failed.map(({ stored }) => DATES_MS.indexOf(stored.logicalMs) + 1).filter((at) => at < 6);
    const from = (random.chance(0.5) && random.pick(afterFailures)) || random.between(0, 3);
    const [fromMs, toMs] = [from, Math.min(5, from + random.between(0, 2))].map((at) => DATES_MS[at]);
    const reprocess = random.pick(['none', 'failed', 'failed', 'completed', 'completed']);
    return { kind: 'backfill', dagId: 'timed', fromMs, toMs, reprocess, dryRun: random.chance(0.1) };
  }

  /** All of a run, tasks, a group or one mapped instance, with or without each option. */
  clear(latest = this.random.chance(0.25)) {
    const { random } = this;
    const run = this.someRun((each) => !latest || each.stored.dagId === 'first');
    if (!run) return;
    const { dagId, runId, instances } = run.stored;
    const plan = latest ? this.repository.latestPlan(dagId) : run.plan;
    const mapped = instances.filter(({ mapIndex }) => mapIndex >= 0);
    const someName = () => {
      if (mapped.length > 0 && random.chance(0.4)) return nameOf(random.pick(mapped));
      const { id, group, source } = random.pick(plan.all());
      return random.pick([id, group ?? id, source ?? id]);
    };
    const taskIds = Array.from({ length: random.pick([0, 1, 1, 1, 1, 2]) }, someName);
    const onlyFailed = random.chance(taskIds.length === 0 ? 0.7 : 0.1);
    return { kind: 'clear', dagId, runId, taskIds, downstream: random.chance(0.5), onlyFailed, latest };
  }

  clearLive() {
    const run = this.someRun(({ stored }) => !isOver(stored));
    const { dagId, runId } = run?.stored ?? {};
    return run && { kind: 'clear', dagId, runId, taskIds: [], downstream: false, onlyFailed: false, latest: false };
  }

  /** What lies behind the approval, or the list that it is mapped over, and not the approval itself. */
  clearAroundGate({ stored: { dagId, runId }, plan: pinned }: RunRecord, latest: boolean) {
    const plan = latest ? this.repository.latestPlan(dagId) : pinned;
    const gates = plan.all().filter(({ kind }) => kind === 'approval');
    const behind = plan.all().filter((task) => gates.some((gate) => plan.follows(task, gate)));
    if (behind.length === 0) return;
    const taskIds = [this.random.pick(behind).id, ...(latest ? [] : gates.flatMap(({ source }) => source ?? []))];
    return { kind: 'clear', dagId, runId, taskIds, downstream: this.random.chance(0.2), onlyFailed: false, latest };
  }

  stop() {
    const run = this.someRun(({ stored }) => !isOver(stored));
    if (!run) return;
    const { dagId, runId } = run.stored;
    if (this.random.chance(0.5)) return { kind: 'cancel', dagId, runId };
    return { kind: 'fail_task', dagId, runId, taskId: this.random.pick(run.plan.all()).id };
  }

  private someRun(fits: (run: RunRecord) => boolean): RunRecord | undefined {
    const operated = ({ stored: { dagId } }: RunRecord) => dagId === 'first' || dagId === 'timed';
    return this.random.pick(this.runs.filter((run) => run.place !== 'dropped' && operated(run) && fits(run)));
  }
}
