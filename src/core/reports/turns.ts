// What follows from a shared job's report, beside each turn's own results. The worker and the scheduler both apply it.
import { releaseWorkload } from '../leases/release.js';
import type { ReportedTurn } from '../report-format.js';
import { finishIfDone, startRun } from '../runs/lifecycle.js';
import type { Run } from '../state/run.js';
import type { Workload } from '../state/workload.js';
import type { World } from '../world/world.js';

/** By then a slow DAG's durations say so themselves. What leaves things behind will do so again. */
const APART_MS = { slow: 3_600_000, untidy: 24 * 3_600_000 };

/** The run before this one in its job ended at `atMs`, and this one started. */
export function takePlace(world: World, run: Run, workload: Workload, atMs: number): void {
  if (workload.follows === undefined) return;
  const before = world.ledger.liveRun({ dagId: run.dagId, runId: workload.follows });
  delete workload.follows;
  const startMs = Math.min(Math.max(atMs, before?.startMs ?? workload.createdMs), world.nowMs);
  if (before?.state === 'running' && before.pendingChanges) {
    // It was cleared meanwhile, and waits for a place like any run that is cleared after its end.
    before.state = 'queued';
    delete before.startMs;
    world.touch(before);
  } else if (before?.state === 'running' && finishIfDone(world, before)) {
    before.endMs = startMs;
  }
  startRun(world, run);
  run.startMs = startMs;
}

/** Its turn never came, so nothing in it has started. */
export function handBack(world: World, run: Run, workload: Workload): void {
  releaseWorkload(world, workload);
  if (workload.follows !== undefined || workload.recall) return;
  run.handBacks = (run.handBacks ?? 0) + 1;
  world.touch(run);
}

export function keepApart(world: World, run: Run, trouble: NonNullable<ReportedTurn['trouble']>): void {
  const record = world.ledger.record(run.dagId);
  if (record) record.apartUntilMs = Math.max(record.apartUntilMs ?? 0, world.nowMs + APART_MS[trouble]);
}
