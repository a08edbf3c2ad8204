// One job: its gate, its place in the queue, its token and secrets, and its steps.
import { ACTIONS_BOT, type Checked, type Conclusion, type Job } from '../model.js';
import type { Repository } from '../repository.js';
import { expand, expandTexts, namedSecrets } from './expressions.js';
import { Machine } from './machine.js';
import { Steps } from './steps.js';
import { matchesPatterns } from './triggers.js';

const MINUTE_MS = 60_000;
const APPROVAL_LIMIT_MS = 30 * 24 * 60 * MINUTE_MS;

export interface JobPlan {
  repository: Repository;
  workflow: Checked;
  definition: Checked;
  contexts: Checked;
  /** What a calling workflow passed. Otherwise the repository's, as they are when the job starts. */
  secrets?: Record<string, string>;
  cancelled: AbortSignal;
}

export async function runJob(job: Job, plan: JobPlan): Promise<Conclusion> {
  const { repository, definition, contexts, cancelled } = plan;
  const { clock, queueMs } = repository.github;
  const runsOn = expand(definition['runs-on'], contexts);
  const environment = expand(definition.environment, contexts);
  job.runsOn = [runsOn.labels ?? runsOn.group ?? runsOn].flat();
  job.container = expand(definition.container, { ...contexts, secrets: {} }) || undefined;
  job.environment = (environment?.name ?? environment) || undefined;

  if (job.environment && !(await passGate(job, plan))) return cancelled.aborted ? 'cancelled' : 'failure';
  job.status = 'queued';
  await clock.sleep(queueMs, cancelled);
  return cancelled.aborted ? 'cancelled' : runOnMachine(job, plan);
}

async function passGate(job: Job, { repository, cancelled }: JobPlan): Promise<boolean> {
  const { clock } = repository.github;
  // Naming a missing environment creates it, with no protection.
  if (!repository.environments.has(job.environment)) repository.environments.set(job.environment, {});
  const { reviewers = [], waitMinutes = 0, branches = ['**'] } = repository.environments.get(job.environment);
  if (!matchesPatterns(branches, job.run.branch)) {
    job.log = `Branch "${job.run.branch}" is not allowed to deploy to ${job.environment}.\n`;
    return false;
  }
  job.status = 'waiting';
  const rejected = new AbortController();
  const timer = waitMinutes > 0 && runWaitTimer(job, repository, AbortSignal.any([rejected.signal, cancelled]));
  if (reviewers.length > 0) {
    const review = new AbortController();
    job.decide = (approved) => review.abort(approved);
    await clock.sleep(APPROVAL_LIMIT_MS, AbortSignal.any([review.signal, cancelled]));
    job.decide = undefined;
    if (review.signal.reason !== true) rejected.abort();
  }
  await timer;
  return !rejected.signal.aborted && !cancelled.aborted;
}

/** It runs beside the review. Once over, it is listed among the run's reviews as an approval. */
async function runWaitTimer({ run, environment }: Job, repository: Repository, stopped: AbortSignal): Promise<void> {
  const { waitMinutes } = repository.environments.get(environment);
  await repository.github.clock.sleep(waitMinutes * MINUTE_MS, stopped);
  const isListed = run.reviews.some((review) => review.environment === environment && review.login === ACTIONS_BOT);
  if (stopped.aborted || isListed) return;
  run.reviews.push({ environment, login: ACTIONS_BOT, approved: true, comment: `${waitMinutes} minute wait timer` });
}

async function runOnMachine(job: Job, plan: JobPlan): Promise<Conclusion> {
  const { repository, workflow, definition } = plan;
  const { github } = repository;
  const environment = repository.environments.get(job.environment);
  const available = { ...(plan.secrets ?? repository.secrets), ...environment?.secrets };
  job.secrets = namedSecrets([workflow.env, definition], Object.keys(available));
  job.status = 'in_progress';
  job.startMs = github.clock.nowMs();

  const token = github.issueToken({ login: ACTIONS_BOT, job });
  const secrets = { ...Object.fromEntries(job.secrets.map((name) => [name, available[name]])), GITHUB_TOKEN: token };
  const machine = new Machine(github, job, { ...plan.contexts.github, job: job.key });
  for (const secret of Object.values(secrets)) machine.log.addMask(secret);
  job.loseRunner = () => machine.lost.abort();
  const contexts = {
    ...plan.contexts,
    github: { ...plan.contexts.github, job: job.key, token, workspace: machine.workspace },
    runner: { os: 'Linux', temp: machine.temp, environment: machine.env({}).RUNNER_ENVIRONMENT },
    vars: { ...repository.variables, ...environment?.variables },
    secrets,
  };
  const longest = job.runsOn.includes('ubuntu-slim') ? 15 : 360;
  const minutes = Math.min(expand(definition['timeout-minutes'], contexts) ?? longest, longest);
  const limit = github.clock.timeout(minutes * MINUTE_MS);
  const cancelled = AbortSignal.any([plan.cancelled, limit.signal]);

  try {
    const env = expandTexts({ ...workflow.env, ...definition.env }, contexts);
    const defaults = definition.defaults ?? workflow.defaults;
    if (machine.disk.blockedBy) {
      machine.log.write(`[error] EACCES: permission denied, unlink '${machine.disk.blockedBy}'`);
      return 'failure';
    }
    const scope = { machine, contexts, env, cancelled, defaults };
    const result = await new Steps(definition.steps).run(['pre', 'main', 'post'], scope);
    if (machine.lost.signal.aborted) {
      machine.log.write('The hosted runner lost communication with the server.');
      return 'failure';
    }
    for (const [name, value] of Object.entries(expandTexts(definition.outputs, result.contexts))) {
      if (machine.log.mask(value) === value) job.outputs[name] = value;
      else machine.log.take(`::warning::Skip output '${name}' since it may contain secret.`);
    }
    return cancelled.aborted ? 'cancelled' : result.ok ? 'success' : 'failure';
  } finally {
    limit.clear();
    job.loseRunner = undefined;
    github.identities.delete(token);
    machine.dispose();
  }
}
