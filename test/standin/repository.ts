import { join } from 'node:path';
import { BareGit } from './bare-git.js';
import type { GitHub } from './github.js';
import { ACTIONS_BOT, Refusal, statusOf } from './model.js';
import type { Artifact, Comment, Environment, Identity, Issue, Job, Role } from './model.js';
import type { Workflow, WorkflowEvent, WorkflowRun } from './model.js';
import { readWorkflow } from './runner/definitions.js';
import { expandText } from './runner/expressions.js';
import { isTriggered, resolveInputs } from './runner/triggers.js';
import { runContexts } from './runner/workflow.js';
import { commentShape, issueShape, repositoryShape, userShape } from './server/shapes.js';

/** Owns every repository, and does whatever is given no `by`. */
export const ADMIN = 'olivia';

const MAX_CLIENT_PAYLOAD_BYTES = 64 * 1024;
const QUIET_MS = 60 * 86_400_000;

export interface RepositoryOptions {
  name?: string;
  isPrivate?: boolean;
  collaborators?: Record<string, Role>;
  secrets?: Record<string, string>;
  variables?: Record<string, string>;
  environments?: Record<string, Environment>;
}

interface Act {
  by?: string;
  /** It happens, but GitHub drops its event. */
  lost?: boolean;
}

/** A repository on the stand-in: what it holds, and what people can do in it. */
export class Repository {
  readonly name: string;
  readonly defaultBranch = 'main';
  readonly git: BareGit;
  readonly isPrivate: boolean;
  readonly collaborators: Record<string, Role>;
  readonly secrets: Record<string, string>;
  readonly variables: Record<string, string>;
  readonly environments: Map<string, Environment>;
  /** Rule types by branch, such as `deletion` and `non_fast_forward`. They are reported, not enforced. */
  readonly rules = new Map<string, string[]>();
  /** As the API gives them. They too are reported, not enforced. */
  readonly branchProtection = new Map<string, object>();
  actionsPermissions: object = { enabled: true, allowed_actions: 'all' };
  allowedActions: object = {};
  readonly actionsPolicies: { id: number }[] = [];
  /** By file name, with a state such as `disabled_inactivity`. */
  readonly disabledWorkflows = new Map<string, string>();
  readonly runs: WorkflowRun[] = [];
  readonly issues: Issue[] = [];
  readonly caches = [];
  readonly artifacts: Artifact[] = [];
  readonly calls: { operation: string; status: number; job?: Job }[] = [];
  readonly pushes: { branch: string; sha: string; atMs: number; job?: Job }[] = [];
  hasIssues = true;
  /** Refuses every upload, however small. What is already stored can still be read. */
  artifactQuotaIsFull = false;
  /** As on the Free plan. */
  artifactQuotaBytes = 500 * 1024 * 1024;
  artifactRetentionDays = 90;
  restBudget = { remaining: 0, resetMs: 0 };
  /** By file name. Whoever enables a workflow is the actor of its scheduled runs. */
  private readonly enabled = new Map<string, { by: string; atMs: number }>();
  private readonly workflowsAt = new Map<string, Workflow[]>();

  constructor(
    readonly github: GitHub,
    options: RepositoryOptions = {},
  ) {
    this.name = options.name ?? 'acme/demo';
    this.isPrivate = options.isPrivate ?? true;
    this.collaborators = { [ADMIN]: 'admin', ...options.collaborators };
    this.secrets = { ...options.secrets };
    this.variables = { ...options.variables };
    this.environments = new Map(Object.entries(structuredClone(options.environments ?? {})));
    this.git = new BareGit(join(github.folder, 'git', this.name), this.defaultBranch);
    github.repositories.push(this);
  }

  get url(): string {
    return `${this.github.serverUrl}/${this.name}`;
  }

  get apiUrl(): string {
    return `${this.github.apiUrl}/repos/${this.name}`;
  }

  /** What counts towards the quota. */
  get artifactBytes(): number {
    const kept = this.artifacts.filter(({ expiresMs }) => expiresMs > this.github.clock.nowMs());
    return kept.reduce((sum, { bytes }) => sum + bytes.length, 0);
  }

  /** Those that reached a runner, in the order they started. */
  get jobs(): Job[] {
    const jobs = this.runs.flatMap((run) => run.jobs);
    return jobs.filter((job) => job.startMs).sort((a, b) => a.startMs - b.startMs);
  }

  /** What the jobs have cost so far. Each job is billed in whole minutes. */
  get usage() {
    const minutes = this.jobs.map((job) =>
      Math.ceil(((job.endMs ?? this.github.clock.nowMs()) - job.startMs) / 60_000),
    );
    return {
      jobs: minutes.length,
      billedMinutes: minutes.reduce((sum, count) => sum + count, 0),
      restCalls: this.calls.filter((call) => call.job).length,
      pushes: this.pushes.filter((push) => push.job).length,
    };
  }

  /** The pushes that a service outside GitHub would build. It hears of a job's pushes too. */
  get outsideBuilds() {
    return this.pushes.filter(({ sha }) => !this.git.run(['log', '-1', '--format=%B', sha]).includes('[skip ci]'));
  }

  /** Who hears of an issue. A team's name is only text when a job's token wrote it. */
  notifiedOf({ body, author, assignees }: Issue): string[] {
    const named = [...body.matchAll(/(?<![\w`])@([\w-]+)(\/[\w.-]*\w)?/g)].flatMap(([, login, slug]) => {
      if (!slug) return login;
      return author === ACTIONS_BOT ? [] : (this.github.teams.get(login + slug) ?? []);
    });
    return [...new Set([...assignees, ...named])];
  }

  roleOf(login: string): Role | undefined {
    return Object.entries(this.collaborators).find(([name]) => name.toLowerCase() === login.toLowerCase())?.[1];
  }

  workflows(sha = this.git.heads().get(this.defaultBranch)): Workflow[] {
    if (sha && !this.workflowsAt.has(sha)) {
      const paths = this.git.list(sha, '.github/workflows').filter((path) => /\.ya?ml$/.test(path));
      const read = (path: string) => ({ path, definition: readWorkflow(path, this.git.read(sha, path)) });
      this.workflowsAt.set(sha, paths.map(read));
    }
    return this.workflowsAt.get(sha) ?? [];
  }

  /** After 60 days without a person's push, a public repository loses each workflow that has a cron line, whole. */
  workflowState(path: string): string {
    const file = path.split('/').at(-1);
    const pushedMs = this.pushes.findLast(({ job }) => !job)?.atMs ?? Infinity;
    const isQuiet = this.github.clock.nowMs() - Math.max(pushedMs, this.enabled.get(file)?.atMs ?? 0) > QUIET_MS;
    if (!this.isPrivate && isQuiet && !this.disabledWorkflows.has(file)) {
      const hasCron = this.workflows().find((workflow) => workflow.path === path)?.definition.on.schedule;
      if (hasCron) this.disabledWorkflows.set(file, 'disabled_inactivity');
    }
    return this.disabledWorkflows.get(file) ?? 'active';
  }

  enableWorkflow(file: string, { by = ADMIN }: Act = {}): void {
    this.disabledWorkflows.delete(file);
    this.enabled.set(file, { by, atMs: this.github.clock.nowMs() });
  }

  calledWorkflow(uses: string, sha: string): Workflow {
    const workflow = this.workflows(sha).find(({ path }) => `./${path}` === uses);
    if (!workflow?.definition.on.workflow_call) throw new Error(`${uses} is no reusable workflow of this repository.`);
    return workflow;
  }

  /** A `repository_dispatch` event. */
  dispatch(type: string, payload?: object, { by = ADMIN }: Act = {}): WorkflowRun[] {
    if (JSON.stringify(payload ?? {}).length >= MAX_CLIENT_PAYLOAD_BYTES) {
      throw new Refusal(422, 'client_payload is too large.');
    }
    const fields = { action: type, client_payload: payload ?? null };
    return this.deliver({ name: 'repository_dispatch', actor: by, payload: fields });
  }

  /** The "Run workflow" form. */
  runWorkflow(file: string, given = {}, { by = ADMIN, branch = this.defaultBranch } = {}): WorkflowRun {
    const name = branch.replace(/^refs\/heads\//, '');
    const sha = this.git.heads().get(name);
    if (!sha) throw new Refusal(422, `No ref found for: ${branch}`);
    if (this.workflowState(`.github/workflows/${file}`) !== 'active')
      throw new Refusal(422, 'Cannot trigger a disabled workflow');
    const workflow = this.workflows(sha).find(({ path }) => path === `.github/workflows/${file}`);
    const trigger = workflow?.definition.on.workflow_dispatch;
    if (!trigger) throw new Refusal(422, "Workflow does not have 'workflow_dispatch' trigger");
    const inputs = resolveInputs(trigger.inputs, given);
    // The payload has every input as text, and leaves the empty ones out.
    const texts = Object.entries(inputs).flatMap(([key, value]) => (value === '' ? [] : [[key, String(value)]]));
    const payload = { inputs: Object.fromEntries(texts), ref: `refs/heads/${name}`, workflow: workflow.path };
    return this.start(workflow, { name: 'workflow_dispatch', actor: by, branch: name, payload }, inputs);
  }

  /** One `schedule` event, now, for each workflow that has this cron line, or any. */
  cron(line?: string): WorkflowRun[] {
    return this.enabledWorkflows().flatMap((workflow) => {
      const entry = workflow.definition.on.schedule?.find(({ cron }) => cron === (line ?? cron));
      const actor = this.enabled.get(workflow.path.split('/').at(-1))?.by ?? ADMIN;
      return entry ? [this.start(workflow, { name: 'schedule', actor, payload: { schedule: entry.cron } })] : [];
    });
  }

  openIssue({ title, body = '', labels = [], assignees = [], by = ADMIN, isPullRequest = false }): Issue {
    const createdMs = this.github.clock.nowMs();
    const fields = { title, body, labels, assignees, author: by, isPullRequest, createdMs, updatedMs: createdMs };
    this.issues.push({ ...fields, number: this.issues.length + 1, state: 'open', comments: [] });
    return this.issues.at(-1);
  }

  /** Its comments go with it. */
  deleteIssue(issue: Issue): void {
    Object.assign(issue, { isDeleted: true, comments: [] });
  }

  openPullRequest(branch: string, { by = ADMIN }: Act = {}): WorkflowRun[] {
    const { number } = this.openIssue({ title: branch, by, isPullRequest: true });
    const [base, head] = [this.defaultBranch, branch].map((ref) => ({ ref, sha: this.git.heads().get(ref) }));
    const payload = { action: 'opened', number, pull_request: { number, base, head } };
    const paths = this.git.changedPaths(base.sha, head.sha);
    return this.deliver({ name: 'pull_request', actor: by, branch, paths, payload });
  }

  comment(issue: Issue, body: string, { by = ADMIN, lost }: Act = {}): Comment {
    if (issue.isDeleted) throw new Refusal(410, 'This issue was deleted');
    const createdMs = this.github.clock.nowMs();
    const id = this.github.nextId();
    const comment = { id, issue: issue.number, author: by, body, reactions: [], createdMs, updatedMs: createdMs };
    issue.comments.push(comment);
    issue.updatedMs = createdMs;
    if (!lost) this.deliverComment(comment, by, { action: 'created' });
    return comment;
  }

  /** Any writer can edit anyone's comment, and its author stays the same. Takes a second. */
  editComment(comment: Comment, body: string, { by = comment.author, lost }: Act = {}): void {
    const changes = { body: { from: comment.body } };
    this.github.clock.jump(1000);
    Object.assign(comment, { body, updatedMs: this.github.clock.nowMs(), editedMs: this.github.clock.nowMs() });
    if (!lost) this.deliverComment(comment, by, { action: 'edited', changes });
  }

  /** Decides every job of one run that waits on the environment: the given run, or the oldest that waits. */
  review(environment: string, options: { by: string; approved?: boolean; comment?: string; run?: WorkflowRun }): void {
    const { by, approved = true, comment = '' } = options;
    const waits = (job: Job) => job.environment === environment && job.decide;
    const run = options.run ?? this.runs.find(({ jobs }) => jobs.some(waits));
    if (!run?.jobs.some(waits)) throw new Refusal(422, `No job waits for a review of ${environment}.`);
    if (!this.environments.get(environment).reviewers.includes(by)) throw new Refusal(422, `${by} is no reviewer.`);
    run.reviews.push({ environment, login: by, approved, comment });
    for (const job of run.jobs.filter(waits)) job.decide(approved);
  }

  /** Forced, or before any job has started, it skips `if: always()` jobs too. */
  cancel(run: WorkflowRun, { force = false } = {}): void {
    if (run.conclusion) throw new Refusal(409, 'Cannot cancel a workflow run that is completed.');
    run.abandoned = force || statusOf(run) === 'queued';
    run.cancellation.abort();
  }

  /** "Re-run all jobs", which makes the earlier attempt's artifacts unreachable. */
  rerun(run: WorkflowRun): void {
    if (!run.conclusion) throw new Refusal(403, 'This workflow is already running');
    this.artifacts.splice(0, Infinity, ...this.artifacts.filter((artifact) => artifact.run !== run));
    run.earlierConclusions.push(run.conclusion);
    Object.assign(run, { attempt: run.attempt + 1, conclusion: undefined });
    this.execute(Object.assign(run, { cancellation: new AbortController(), abandoned: false }));
  }

  /** The git server's notice of an accepted push. One made with a job's token starts nothing. */
  pushed({ login, job }: Identity, branch: string, before: string | undefined, after: string): void {
    // A push ends the quiet days, but enables nothing that they have disabled.
    if (!job) this.enabledWorkflows();
    this.pushes.push({ branch, sha: after, atMs: this.github.clock.nowMs(), job });
    if (job) return;
    const payload = { ref: `refs/heads/${branch}`, before: before ?? '0'.repeat(40), after };
    this.deliver({ name: 'push', actor: login, branch, paths: this.git.changedPaths(before, after), payload });
  }

  private enabledWorkflows(branch = this.defaultBranch): Workflow[] {
    const workflows = this.workflows(this.git.heads().get(branch));
    return workflows.filter(({ path }) => this.workflowState(path) === 'active');
  }

  private deliverComment(comment: Comment, actor: string, fields: object): void {
    const issue = issueShape(this, this.issues[comment.issue - 1]);
    this.deliver({ name: 'issue_comment', actor, payload: { ...fields, issue, comment: commentShape(this, comment) } });
  }

  private deliver(event: WorkflowEvent): WorkflowRun[] {
    const workflows = this.enabledWorkflows(event.branch).filter((workflow) => isTriggered(workflow, event));
    return workflows.map((workflow) => this.start(workflow, event));
  }

  private start(workflow: Workflow, event: WorkflowEvent, inputs = {}): WorkflowRun {
    const branch = event.branch ?? this.defaultBranch;
    const payload = { ...event.payload, repository: repositoryShape(this), sender: userShape(event.actor) };
    const run: WorkflowRun = {
      id: this.github.nextId(),
      repository: this.name,
      workflow,
      file: workflow.path.split('/').at(-1),
      title: '',
      event: { ...event, payload },
      inputs,
      branch,
      sha: this.git.heads().get(branch),
      attempt: 1,
      createdMs: this.github.clock.nowMs(),
      earlierConclusions: [],
      jobs: [],
      reviews: [],
      cancellation: new AbortController(),
      abandoned: false,
    };
    const contexts = runContexts(this, run);
    run.title = expandText(workflow.definition['run-name'], contexts).trim() || contexts.github.workflow;
    this.runs.push(run);
    this.execute(run);
    return run;
  }

  private async execute(run: WorkflowRun): Promise<void> {
    const conclusion = await this.github.engine(this, run).catch((error) => {
      this.github.violations.push(`${run.workflow.path} could not run: ${error.stack}`);
      return 'failure' as const;
    });
    run.conclusion = run.cancellation.signal.aborted ? 'cancelled' : conclusion;
  }
}
