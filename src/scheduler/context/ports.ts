// What a tick needs from the world. GitHub, the laptop and the simulator each implement these.
import type { Clock } from '../../core/clock.js';
import type { StateStore } from '../../core/state/files.js';
import type { ArtifactPin, RunnerRef } from '../../core/state/references.js';
import type { Alarm, CronWorkflow } from '../../core/state/state.js';
import type { Parse, ParseRecord, Workload } from '../../core/state/workload.js';
import type { Catalog } from '../../model/catalog/catalog.js';
import type { JsonObject } from '../../model/json.js';
import type { Permission } from '../../trust/authorise.js';

export interface SchedulerPorts {
  clock: Clock;
  store: StateStore;
  source: Source;
  runners: Runners;
  /** Absent on a laptop, where requests are answered by command. */
  hub?: Hub;
}

/** The DAGs at the default branch's tip. */
export interface Source {
  /** `fingerprint` changes whenever `load` could give something new. */
  head(parsed?: Parsed): Promise<{ commit: string; fingerprint: string }>;
  load(parsed?: Parsed): Promise<Catalog>;
}

/** What parse jobs have made of the Python DAG files. A laptop parses for itself, and has none. */
export interface Parsed {
  /** Changes with the results, and is empty when there are none. */
  revision: string;
  open(): Promise<TeamResults[]>;
}

export interface TeamResults extends ParseRecord {
  files: ReadonlyMap<string, string>;
  opened?: [path: string, id: string | null][];
}

/** A failure that repeating cannot cure. Any other error is taken to be passing. */
export class PermanentError extends Error {}

export interface Runners {
  /** The adapter must not retry this itself: a dispatch has no idempotency key. */
  dispatch(workload: Workload | Parse, token: string): Promise<RunnerRef>;
  /** The oldest run that an earlier dispatch of this workload created, found by its name. */
  find(workload: Workload | Parse): Promise<RunnerRef | undefined>;
  /** One status for each workload, in order. Each has a `runner`. */
  statuses(workloads: (Workload | Parse)[]): Promise<RunnerStatus[]>;
  /** The runner's own unexpired artifacts. */
  artifacts(runner: RunnerRef): Promise<ArtifactPin[]>;
  /** The text of the artifact's one file. A wrong digest or a missing artifact is a `PermanentError`. */
  download(pin: ArtifactPin): Promise<string>;
  cancel(runner: RunnerRef): Promise<void>;
  /** Tries an upload, to learn why a job left no report. Absent where uploads cannot be refused. */
  uploadProblem?(): Promise<string | undefined>;
}

export type RunnerStatus =
  /** `waiting` is at an environment's gate. */
  | { phase: 'queued' | 'waiting' | 'running' }
  /** `skipped` means that no job of the workflow matched. `gone` means that the run does not exist. */
  | { phase: 'ended'; conclusion: 'success' | 'failure' | 'cancelled' | 'skipped' | 'gone' };

/** The parts of GitHub where people are. */
export interface Hub {
  /** Such as `https://github.com/acme/demo`. */
  repositoryUrl: string;
  issues: Issues;
  crons: Crons;
  permission(login: string): Promise<Permission>;
  /** A `PermanentError` says when the team is unknown or no token can read it. */
  isInOrganisationTeam(organisation: string, slug: string, login: string): Promise<boolean>;
  /** The first hundred, to be notified. */
  organisationTeamMembers(organisation: string, slug: string): Promise<string[]>;
  /** Undefined when the environment does not exist. */
  protection(environment: string): Promise<Protection | undefined>;
  reviews(runner: RunnerRef): Promise<Review[]>;
  /** Sends a `dagwright.asset` event to another repository. */
  forward(repository: string, tokenSecret: string, payload: JsonObject): Promise<void>;
  /** Starts a tick behind an environment's wait timer. */
  wake(environment: string): Promise<void>;
  /** As the last reply gave it. Asking costs no call. */
  restBudget(): { remaining: number; resetMs: number } | undefined;
}

/** The workflows that have cron lines. */
export interface Crons {
  /** Those on the default branch, fastest first. Workflows from before there were alarms have none. Costs no call. */
  alarms(): Alarm[];
  /** GitHub switches a public repository's cron workflows off after 60 quiet days. */
  mayFallDormant: boolean;
  /** Those that are off. A `dormant` one was switched off for that reason. */
  disabled(): Promise<{ workflow: CronWorkflow; isDormant: boolean }[]>;
  /** Repeating it is harmless. */
  switch(workflow: CronWorkflow, on: boolean): Promise<void>;
}

export type { Permission };

export interface Protection {
  hasReviewers: boolean;
  /** Reviewers, a wait timer, a branch policy or a custom rule. */
  hasAnyRule: boolean;
}

export interface Review {
  environment: string;
  approved: boolean;
  login: string;
  /** GitHub lists a wait timer, and an app's protection rule, as a review by a bot. */
  isBot?: boolean;
  comment: string;
}

export interface Issue {
  number: number;
  url: string;
}

export interface IssueText {
  title: string;
  /** Holds the marker that `find` looks for. */
  body: string;
}

export interface Issues {
  /** Labels and assignees are best effort: the issue opens without those that GitHub refuses. */
  open(issue: IssueText & { labels: string[]; assignees: string[] }): Promise<Issue>;
  /** Among the bot's own issues, open or closed, the one whose body starts with the marker. */
  find(marker: string, sinceMs: number): Promise<Issue | undefined>;
  update(number: number, change: Partial<IssueText> & { close?: 'completed' | 'not_planned' }): Promise<void>;
  comment(number: number, body: string): Promise<void>;
  react(commentId: number, accepted: boolean): Promise<void>;
  /** Those of these issues that were deleted, or moved to another repository. */
  missing(numbers: number[]): Promise<number[]>;
  /** At least every comment written on these issues since the time, oldest first. A deleted issue has none. */
  comments(numbers: number[], sinceMs: number): Promise<IssueComment[]>;
}

export interface IssueComment {
  id: number;
  issue: number;
  url: string;
  login: string;
  /** `self` is the identity that Dagwright writes as. */
  author: 'person' | 'bot' | 'self';
  body: string;
  createdMs: number;
  edited: boolean;
}

/** A search by time starts this much earlier, since a runner's clock may be ahead of GitHub's. */
export const SKEW_MS = 5 * 60_000;
