// What the stand-in remembers. Tests read these records directly.

/** Parsed YAML or JSON whose shape a schema has already checked. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Checked = any;

export const ACTIONS_BOT = 'github-actions[bot]';

export type Role = 'read' | 'triage' | 'write' | 'maintain' | 'admin';
export type Permissions = Record<string, 'read' | 'write' | 'none'>;
export type Conclusion = 'success' | 'failure' | 'cancelled' | 'skipped';
export type Status = 'queued' | 'waiting' | 'in_progress' | 'completed';

/** Who holds a token. A job's token works in its own repository alone, and only while the job runs. */
export interface Identity {
  login: string;
  job?: Job;
}

export interface WorkflowEvent {
  name: string;
  payload: Checked;
  actor: string;
  /** The default branch unless given. */
  branch?: string;
  /** Files that a push or a pull request changed. */
  paths?: string[];
}

export interface Workflow {
  path: string;
  definition: Checked;
}

export interface WorkflowRun {
  id: number;
  repository: string;
  workflow: Workflow;
  /** The workflow's file name, such as `dagwright.yml`. */
  file: string;
  title: string;
  event: WorkflowEvent;
  inputs: Record<string, unknown>;
  branch: string;
  sha: string;
  attempt: number;
  createdMs: number;
  conclusion?: Conclusion;
  earlierConclusions: Conclusion[];
  /** Of every attempt, skipped ones included. */
  jobs: Job[];
  reviews: { environment: string; login: string; approved: boolean; comment: string }[];
  cancellation: AbortController;
  /** Not even `if: always()` jobs start. */
  abandoned: boolean;
}

export interface Job {
  id: number;
  run: WorkflowRun;
  attempt: number;
  /** Its key under `jobs`. */
  key: string;
  name: string;
  status: Status;
  conclusion?: Conclusion;
  runsOn: string[];
  /** Its steps run on this machine all the same, as root among the runner's files if the tests are root. */
  container?: unknown;
  environment?: string;
  permissions: Permissions;
  /** The names of the secrets that reached its runner. */
  secrets: string[];
  outputs: Record<string, string>;
  /** Masked, as a reader of the repository would see them. */
  log: string;
  summary: string;
  annotations: { level: string; message: string; file?: string; line?: string }[];
  startMs?: number;
  endMs?: number;
  /** While it waits for reviewers. */
  decide?(approved: boolean): void;
  /** While it runs: the machine vanishes, with no signal and no further step. */
  loseRunner?(): void;
}

export interface Environment {
  reviewers?: string[];
  waitMinutes?: number;
  /** A branch policy. */
  branches?: string[];
  secrets?: Record<string, string>;
  variables?: Record<string, string>;
}

export interface Artifact {
  id: number;
  run: WorkflowRun;
  name: string;
  bytes: Buffer;
  /** Taken at upload, so changing `bytes` makes it wrong. */
  digest: string;
  contentType: string;
  createdMs: number;
  expiresMs: number;
}

export interface Issue {
  number: number;
  title: string;
  body: string;
  author: string;
  state: 'open' | 'closed';
  stateReason?: string;
  labels: string[];
  assignees: string[];
  isPullRequest: boolean;
  /** It keeps its place in `issues`, since its number is never used again. */
  isDeleted?: boolean;
  comments: Comment[];
  createdMs: number;
  updatedMs: number;
}

export interface Comment {
  id: number;
  issue: number;
  author: string;
  body: string;
  reactions: string[];
  createdMs: number;
  updatedMs: number;
  editedMs?: number;
}

/** An answer that GitHub itself would give. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly details: { errors?: object[]; headers?: Record<string, string>; body?: object } = {},
  ) {
    super(message);
  }
}

export function statusOf(run: WorkflowRun): Status {
  if (run.conclusion) return 'completed';
  const jobs = run.jobs.filter((job) => job.attempt === run.attempt);
  if (jobs.some((job) => job.status === 'in_progress')) return 'in_progress';
  if (jobs.some((job) => job.status === 'waiting')) return 'waiting';
  return jobs.some((job) => job.startMs) ? 'in_progress' : 'queued';
}
