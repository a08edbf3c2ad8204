// Looks at every open job, since a cancel can skip the `report` job, and takes in what has finished.
import { emitAll, type Emission } from '../core/assets/events.js';
import { planNextLook, workloadsInJob } from '../core/leases/jobs.js';
import { stopStuckJob } from '../core/leases/release.js';
import type { ReportedTurn } from '../core/report-format.js';
import { applyReport } from '../core/reports/apply-report.js';
import { completeWorkload, loseWorkload, refuseWorkload, abandonWorkload } from '../core/reports/endings.js';
import { handBack, keepApart, takePlace } from '../core/reports/turns.js';
import { isOverdue } from '../core/runs/lifecycle.js';
import { runName, keyOf } from '../core/state/run-keys.js';
import { addNotice } from '../core/world/notices.js';
import type { World } from '../core/world/world.js';
import type { TickInput } from './context/tick-types.js';
import type { WakeUp } from './context/wake-up.js';
import { followGate } from './gates.js';
import { applyReportedRequests, latestReport, type Found } from './reports.js';
import { sightJobs, type SightedJob, type Sighting } from './sightings.js';

const STALE_WORKFLOW = 'No job in the worker workflow fits this task. Run `dagwright sync`, push, and clear the task.';
export const LOSSES = {
  success: 'Its job ended without a report.',
  failure: 'Its job failed before it reported. See the job for a failed set-up step or a lost runner.',
  cancelled: 'Its job was cancelled before it reported.',
  gone: 'Its runner has disappeared.',
};

/** What is applied only once every report is in. */
interface Harvest {
  emissions: Emission[];
  reported: (Sighting & Found)[];
}

export async function collect(wakeUp: WakeUp, world: World, own: TickInput['ownRunner']): Promise<void> {
  const harvest: Harvest = { emissions: [], reported: [] };
  for (const job of await sightJobs(wakeUp, world, own)) {
    const [first] = job.members;
    const { workload, runner, status } = first;
    const isLookDue = job.members.some((member) => (member.workload.lookAtMs ?? Infinity) <= world.nowMs);
    if (status.phase === 'ended' && status.conclusion === 'skipped' && !workload.gate) {
      for (const member of job.members) refuseWorkload(world, member.run, member.workload, STALE_WORKFLOW);
    } else if (workload.gate) {
      const isOwn = own?.workloadId === workload.id;
      await wakeUp.attempt(`read the reviews of run ${runner.runId}`, () =>
        followGate(wakeUp, world, { ...first, isOwn }),
      );
    } else if (
      status.phase === 'ended' ||
      (status.phase === 'running' && (isLookDue || world.platform.ownRunnerFor || wakeUp.collectsEverything))
    ) {
      await collectReport(wakeUp, world, job, harvest);
    }
    if (!isLookDue) continue;
    planNextLook(workloadsInJob(world.state.workloads, job.id), world.nowMs);
    if (status.phase !== 'ended') stopStuckJob(world, job.id, status.phase !== 'running');
  }
  emitAll(world, harvest.emissions);
  for (const each of harvest.reported) await applyReportedRequests(wakeUp, world, each);
}

async function collectReport(wakeUp: WakeUp, world: World, job: SightedJob, harvest: Harvest): Promise<void> {
  const [{ workload: first, runner, status }] = job.members;
  const key = `report ${job.id} ${first.applied.sequence} ${status.phase}`;
  const looked = await wakeUp.attempt(`fetch the report of run ${runner.runId}`, async () => ({
    found: await wakeUp.once(key, () => latestReport(wakeUp, first, runner)),
  }));
  if (!looked) return;
  for (const member of job.members) {
    const { run, workload } = member;
    const found = looked.found && partFor(member, looked.found);
    if (found?.turn && found.turn.startMs === undefined) {
      handBack(world, run, workload);
      continue;
    }
    if (found?.turn?.startMs !== undefined) takePlace(world, run, workload, found.turn.startMs);
    if (found?.turn?.trouble) keepApart(world, run, found.turn.trouble);
    if (found) {
      harvest.emissions.push(...takeIn(wakeUp, world, member, found));
      harvest.reported.push({ ...member, ...found });
    }
    workload.applied.sequence = looked.found?.report.sequence ?? workload.applied.sequence;
    if (found?.report.final) finish(world, member, found);
    else await checkSilence(wakeUp, world, member);
  }
}

/** A turn in a shared job is read as if it were a report of its own. */
function partFor({ workload }: Sighting, { report, pin }: Found): (Found & { turn?: ReportedTurn }) | undefined {
  if (workload.jobId === undefined) return { report, pin };
  const turn = report.turns?.find(({ workloadId }) => workloadId === workload.id);
  const { format, sequence, entries } = report;
  return turn && { report: { ...turn, format, sequence, entries }, pin, turn };
}

function takeIn(wakeUp: WakeUp, world: World, { run, workload }: Sighting, { report, pin }: Found): Emission[] {
  const { emissions, refused } = applyReport(world, run, workload, report, pin);
  if (refused.length > 0) {
    const detail = refused.slice(0, 10).join('; ');
    world.audit({ actor: runName(run), action: 'report', target: workload.id, allowed: false, detail });
    wakeUp.say('warning', `Refused part of the report ${pin.name}: ${detail}`);
  }
  return emissions;
}

/** Work that is handed back untouched counts as lost, or it could be dispatched for ever. */
function finish(world: World, { run, workload }: Sighting, { report }: Found): void {
  const wasStopped =
    run.stopping !== undefined || workload.recall !== undefined || workload.revoked.length > 0 || isOverdue(world, run);
  if (workload.kind !== 'tasks' || report.instances.length > 0 || wasStopped) completeWorkload(world, run, workload);
  else loseWorkload(world, run, workload, 'Its job ended before it started any task.');
}

async function checkSilence(wakeUp: WakeUp, world: World, { run, workload, status }: Sighting): Promise<void> {
  if (status.phase !== 'ended' || status.conclusion === 'skipped') return;
  const { reportGraceMs } = world.platform;
  workload.silentSinceMs ??= world.nowMs;
  // The listing must have been read after the grace, and this wake-up's may be from before it.
  const isOver = reportGraceMs === 0 || workload.silentSinceMs + reportGraceMs <= wakeUp.startedMs;
  if (!isOver) return void (wakeUp.isIncomplete ||= workload.silentSinceMs + reportGraceMs <= world.nowMs);
  const { runners } = wakeUp.ports;
  const problem =
    status.conclusion === 'failure' ? await wakeUp.once('upload', async () => runners.uploadProblem?.()) : undefined;
  wakeUp.say('warning', `${runName(run)}: ${problem ?? LOSSES[status.conclusion]}`);
  if (problem === undefined) return loseWorkload(world, run, workload, LOSSES[status.conclusion]);
  abandonWorkload(world, run, workload, problem);
  addNotice(world, {
    kind: 'stalled',
    ...keyOf(run),
    text: `${runName(run)}: ${problem}`,
    remedy: 'If the storage quota is full, delete artifacts or raise it. GitHub takes up to 12 hours to notice. Then:',
    command: ['clear', run.dagId, '--run-id', run.runId, '--only-failed'],
  });
}
