// What the generated workflows and the code that drives them must agree on.
import type { CronWorkflow } from '../../core/state/state.js';
import type { Parse, Workload } from '../../core/state/workload.js';
import type { Settings } from '../../model/catalog/settings.js';
import { cleanPath } from '../../reader/source/repo-files.js';

export const WORKFLOW_FOLDER = '.github/workflows';
export const SCHEDULER_WORKFLOW = 'dagwright-scheduler.yml';
export const VALIDATE_WORKFLOW = 'dagwright-validate.yml';
export const REVIEW_WORKFLOW = 'dagwright-review.yml';
export const CRON_WORKFLOWS: Record<CronWorkflow, string> = {
  cron: 'dagwright-cron.yml',
  '5m': 'dagwright-alarm-5m.yml',
  '30m': 'dagwright-alarm-30m.yml',
  '6h': 'dagwright-alarm-6h.yml',
};

export const EVENT_TYPES = [
  'dagwright.trigger',
  'dagwright.asset',
  'dagwright.respond',
  'dagwright.tick',
  'dagwright.command',
  'dagwright.relay',
  'dagwright.wake',
] as const;
export type EventType = (typeof EVENT_TYPES)[number];

const MAX_TITLE_LENGTH = 160;

export interface DispatchInputs {
  workload: string;
  token: string;
  job: string;
  environment: string;
  title: string;
}

/** A team's name holds no dot, so no two pairs share a file. */
export function workerWorkflow(team: string | undefined, executor: string): string {
  return `dagwright-worker-${team === undefined ? '' : `${team}.`}${executor}.yml`;
}

export function workflowOf({ kind, team, placement }: Workload | Parse): string {
  return kind === 'review' ? REVIEW_WORKFLOW : workerWorkflow(team, placement.executor);
}

export function cronWorkflowAt(path: string): CronWorkflow | undefined {
  const workflows = Object.keys(CRON_WORKFLOWS) as CronWorkflow[];
  return workflows.find((workflow) => path === `${WORKFLOW_FOLDER}/${CRON_WORKFLOWS[workflow]}`);
}

export function isAlarm(path: string): boolean {
  return (cronWorkflowAt(path) ?? 'cron') !== 'cron';
}

export function runNameEnding(workloadId: string): string {
  return ` [${workloadId}]`;
}

export function dispatchInputs(workload: Workload | Parse, token: string): DispatchInputs {
  const { id, placement } = workload;
  return {
    workload: id,
    token,
    job: placement.job,
    environment: placement.environment ?? '',
    title: [...titleOf(workload)].slice(0, MAX_TITLE_LENGTH).join(''),
  };
}

function titleOf(workload: Workload | Parse): string {
  if (workload.kind === 'parse') return `Parse the Python DAGs · ${workload.commit.slice(0, 7)}`;
  const { dagId, runId, kind, lease } = workload;
  if (workload.jobId !== undefined)
    return `${dagId} · ${runId}, and more ${kind === 'callbacks' ? 'callbacks' : 'runs'}`;
  const more = lease.length > 1 ? ` and ${lease.length - 1} more` : '';
  return `${dagId}: ${kind === 'callbacks' ? 'callbacks' : `${lease[0]?.taskId ?? kind}${more}`} · ${runId}`;
}

/** Where the action lies in the repository, unless it is `owner/repo@ref`. */
export function copiedActionPath({ action }: Settings): string | undefined {
  return action.includes('@') ? undefined : cleanPath(action);
}
