import * as z from 'zod';
import { BOT_LOGIN } from '../github/git/repository.js';
import type { DispatchInputs } from '../github/workflows/names.js';
import type { RunnerStatus } from '../scheduler/context/ports.js';
import type { TickInput } from '../scheduler/context/tick-types.js';
import type { ThisJob } from './job.js';

const text = z
  .string()
  .nullish()
  .transform((value) => value ?? '');
const workerEvent = z.object({
  inputs: z.object({ workload: z.string(), token: z.string(), job: text, environment: text, title: text }),
});

/** From the event file, which is never logged. */
export function workerInputs({ event }: ThisJob): DispatchInputs {
  const { data } = workerEvent.safeParse(event.payload);
  if (event.name !== 'workflow_dispatch' || !data) throw new Error('Only the scheduler can start a worker.');
  return data.inputs;
}

export function ownRunner(job: ThisJob, status: RunnerStatus): TickInput {
  // A run that a person dispatched by hand speaks for no workload.
  if (process.env.GITHUB_ACTOR !== BOT_LOGIN) return {};
  return { ownRunner: { workloadId: workerInputs(job).workload, runId: job.runId, attempt: job.attempt, status } };
}

/** `results` holds execute jobs' `needs.*.result`. Any but the chosen one is skipped. */
export function endedAs(results: string): RunnerStatus {
  const seen = new Set(results.split(/\s+/));
  const conclusion = (['cancelled', 'failure', 'success'] as const).find((result) => seen.has(result));
  return { phase: 'ended', conclusion: conclusion ?? 'skipped' };
}
