// Fetches a runner's report and checks it. Artifacts are untrusted until this has passed them.
import { applyCommand } from '../core/decide/apply-command.js';
import { jobIdOf } from '../core/leases/jobs.js';
import { Refusal } from '../core/refusal.js';
import {
  reportedRequestSchema,
  reportSchema,
  reportSequence,
  type Report,
  type ReportedRequest,
} from '../core/report-format.js';
import { passSecrets } from '../core/runs/create.js';
import { runName } from '../core/state/run-keys.js';
import type { ArtifactPin, RunnerRef } from '../core/state/references.js';
import type { Run } from '../core/state/run.js';
import type { Workload } from '../core/state/workload.js';
import type { World } from '../core/world/world.js';
import { messageOf } from '../model/error-message.js';
import { parseJson } from '../model/json-text.js';
import { own } from '../model/json.js';
import { refuseCode } from '../trust/authorise.js';
import { SealError, unseal } from '../trust/seal.js';
import { PermanentError } from './context/ports.js';
import { recordRefusal } from './context/refusals.js';
import type { WakeUp } from './context/wake-up.js';
import { targetOf } from './requests.js';

/** How many earlier checkpoints are tried when the last one is unusable. */
const FALLBACKS = 3;

export interface Found {
  report: Report;
  pin: ArtifactPin;
}

/** Only the named run's own artifacts are listed, so one of the same name from elsewhere is never seen. */
export async function latestReport(wakeUp: WakeUp, workload: Workload, runner: RunnerRef): Promise<Found | undefined> {
  const { runners } = wakeUp.ports;
  const jobId = jobIdOf(workload);
  const candidates = (await runners.artifacts(runner))
    .map((pin) => ({ pin, sequence: reportSequence(jobId, pin.name) ?? 0 }))
    .filter(({ sequence }) => sequence > workload.applied.sequence)
    .sort((a, b) => b.sequence - a.sequence);

  for (const { pin, sequence } of candidates.slice(0, FALLBACKS)) {
    const report = await runners.download(pin).then(parseReport, (error: unknown) => {
      if (!(error instanceof PermanentError)) throw error;
      return error.message;
    });
    const isOwn = typeof report !== 'string' && report.workloadId === jobId && report.sequence === sequence;
    if (isOwn) return { report, pin };
    wakeUp.say(
      'warning',
      `Refused the artifact ${pin.name}: ${typeof report === 'string' ? report : 'it is of another workload'}`,
    );
  }
  return undefined;
}

/** Carries out what the workload's code asked for, each request once. */
export async function applyReportedRequests(
  wakeUp: WakeUp,
  world: World,
  { run, workload, report }: { run: Run; workload: Workload; report: Report },
): Promise<void> {
  const entries = report.requests.slice(workload.applied.requests);
  workload.applied.requests += entries.length;
  const actor = { name: runName(run), teams: run.team ? [run.team] : [], cause: run.cause };

  for (const entry of entries) {
    const audit = { actor: actor.name, action: 'request', target: workload.id };
    try {
      const opened = await unseal(wakeUp.options.keys.dataKeys(workload.team), own(report.entries, entry) ?? '');
      const request = parseRequest(opened);
      if (!request || request.command.kind === 'respond') throw new Refusal('It is no request that code may make.');
      const { command } = request;
      Object.assign(audit, { action: command.kind, target: targetOf(command) });
      const from = workload.kind === 'tasks' ? request.from : 'callback';
      const refusal = refuseCode(world.ledger, { from, team: workload.team }, command);
      if (refusal !== undefined) throw new Refusal(refusal);
      const { message, runs = [], repeated } = applyCommand(world, command, actor);
      const created = command.kind === 'trigger' && !repeated ? runs[0] && world.ledger.liveRun(runs[0]) : undefined;
      if (created) passSecrets(created, request.secrets);
      world.audit({ ...audit, allowed: true, detail: message });
    } catch (error) {
      if (!(error instanceof Refusal || error instanceof SealError)) throw error;
      recordRefusal(world, { ...audit, dagId: run.dagId, reason: error.message });
      wakeUp.say('warning', `Refused a request from ${actor.name}: ${error.message}`);
    }
  }
}

function parseRequest(opened: unknown): ReportedRequest | undefined {
  try {
    return reportedRequestSchema.safeParse(opened).data;
  } catch (error) {
    if (error instanceof RangeError) throw new Refusal('Its values are nested too deeply.');
    throw error;
  }
}

function parseReport(text: string): Report | string {
  try {
    const parsed = reportSchema.safeParse(parseJson(text));
    return parsed.data ?? `it is no report (${parsed.error.issues[0]?.path.slice(0, 4).join('.')})`;
  } catch (error) {
    return error instanceof SyntaxError ? 'it is not JSON' : messageOf(error);
  }
}
