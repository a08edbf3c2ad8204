// The jobs of one workflow run, in the order of their `needs`.
import type { Checked, Conclusion, Job, Permissions, WorkflowRun } from '../model.js';
import type { Repository } from '../repository.js';
import { idOf } from '../server/shapes.js';
import { expand, expandText, expandTexts, holds } from './expressions.js';
import { runJob } from './job.js';
import { resolveInputs } from './triggers.js';

const SCOPES = ['actions', 'checks', 'contents', 'deployments', 'id-token', 'issues', 'packages', 'pull-requests'];
const DEFAULT_PERMISSIONS: Permissions = { contents: 'read', packages: 'read' };

/** Runs the jobs of a run's latest attempt, and records them in it. */
export type Engine = (repository: Repository, run: WorkflowRun) => Promise<Conclusion>;

interface Result {
  result: Conclusion;
  outputs: Record<string, string>;
}

/** A run's own workflow, or one that a job of it calls. */
interface Invocation {
  workflow: Checked;
  inputs: Record<string, unknown>;
  caller?: { name: string; permissions: Permissions; secrets?: Record<string, string> };
}

export const interpret: Engine = async (repository, run) =>
  conclude(await runJobs(repository, run, { workflow: run.workflow.definition, inputs: run.inputs }));

export function conclude(results: Record<string, Pick<Result, 'result'>>): Conclusion {
  const present = Object.values(results).map(({ result }) => result);
  return (['cancelled', 'failure', 'success'] as const).find((result) => present.includes(result)) ?? 'skipped';
}

export function runContexts(repository: Repository, run: WorkflowRun) {
  const { github, name } = repository;
  const { event, workflow } = run;
  const ref = `refs/heads/${run.branch}`;
  return {
    inputs: run.inputs,
    vars: repository.variables,
    github: {
      event_name: event.name,
      event: event.payload,
      actor: event.actor,
      triggering_actor: event.actor,
      repository: name,
      repository_id: String(idOf(name)),
      repository_owner: name.split('/')[0],
      ref,
      ref_name: run.branch,
      ref_type: 'branch',
      sha: run.sha,
      run_id: String(run.id),
      run_attempt: String(run.attempt),
      workflow: workflow.definition.name ?? workflow.path,
      workflow_ref: `${name}/${workflow.path}@${ref}`,
      workflow_sha: run.sha,
      server_url: github.serverUrl,
      api_url: github.apiUrl,
      graphql_url: `${github.apiUrl}/graphql`,
    },
  };
}

export function newJob(
  repository: Repository,
  run: WorkflowRun,
  fields: Partial<Job> & Pick<Job, 'key' | 'name'>,
): Job {
  const blank = { runsOn: [], permissions: {}, secrets: [], outputs: {}, log: '', summary: '', annotations: [] };
  const job: Job = { id: repository.github.nextId(), run, attempt: run.attempt, status: 'queued', ...blank, ...fields };
  run.jobs.push(job);
  return job;
}

export function finishJob(repository: Repository, job: Job, conclusion: Conclusion): void {
  Object.assign(job, { status: 'completed', conclusion, endMs: repository.github.clock.nowMs() });
  repository.github.emit('job', job);
}

function permissionsOf(declared: string | Permissions): Permissions {
  if (typeof declared !== 'string') return declared;
  return Object.fromEntries(SCOPES.map((scope) => [scope, declared === 'write-all' ? 'write' : 'read']));
}

async function runJobs(repository: Repository, run: WorkflowRun, invocation: Invocation) {
  const { workflow, inputs, caller } = invocation;
  const needsOf = (key: string): string[] => [workflow.jobs[key].needs ?? []].flat();
  const ancestorsOf = (key: string): string[] => needsOf(key).flatMap((need) => [need, ...ancestorsOf(need)]);
  const started = new Map<string, Promise<Result>>();
  const resultsOf = async (keys: string[]): Promise<Record<string, Result>> => {
    for (const key of keys) if (!started.has(key)) started.set(key, start(key));
    return Object.fromEntries(await Promise.all(keys.map(async (key) => [key, await started.get(key)])));
  };

  async function start(key: string): Promise<Result> {
    const definition = workflow.jobs[key];
    const contexts = { ...runContexts(repository, run), inputs, needs: await resultsOf(needsOf(key)) };
    const earlier = Object.values(await resultsOf(ancestorsOf(key))).map(({ result }) => result);
    const wanted = (cancelled: boolean) =>
      holds(definition.if, contexts, {
        success: !cancelled && earlier.every((result) => result === 'success'),
        failure: earlier.includes('failure'),
        cancelled,
      });
    const { signal } = run.cancellation;
    const isWanted = !run.abandoned && wanted(signal.aborted);
    const name = [caller?.name, isWanted ? expandText(definition.name ?? key, contexts) : key]
      .filter(Boolean)
      .join(' / ');
    const declared = definition.permissions ?? workflow.permissions ?? caller?.permissions ?? DEFAULT_PERMISSIONS;
    const permissions = permissionsOf(declared);
    for (const [scope, level] of Object.entries(caller ? permissions : {})) {
      if (level !== 'none' && ![level, 'write'].includes(caller.permissions[scope])) {
        throw new Error(`The job "${name}" asks for ${scope}: ${level}, which its caller does not have.`);
      }
    }
    if (isWanted && definition.uses) return call(definition, contexts, { name, permissions });

    const job = newJob(repository, run, { key, name, permissions });
    // A cancel spares a job whose condition still holds.
    const cancel = new AbortController();
    signal.addEventListener('abort', () => (run.abandoned || !wanted(true)) && cancel.abort());
    const plan = { repository, workflow, definition, contexts, secrets: caller?.secrets, cancelled: cancel.signal };
    finishJob(repository, job, isWanted ? await runJob(job, plan) : 'skipped');
    return { result: job.conclusion, outputs: job.outputs };
  }

  async function call(definition: Checked, contexts: Checked, as: Invocation['caller']): Promise<Result> {
    const called = repository.calledWorkflow(definition.uses, run.sha).definition;
    const { inputs: declared, outputs = {} } = called.on.workflow_call;
    const held = caller?.secrets ?? repository.secrets;
    const passed = Object.entries(expandTexts(definition.secrets, { ...contexts, secrets: held }));
    const secrets =
      definition.secrets === 'inherit'
        ? held
        : Object.fromEntries(passed.map(([key, text]) => [key.toUpperCase(), text]));
    const inputs = resolveInputs(declared, expand(definition.with, contexts));
    const jobs = await runJobs(repository, run, { workflow: called, inputs, caller: { ...as, secrets } });
    const values = Object.fromEntries(Object.entries<Checked>(outputs).map(([name, { value }]) => [name, value]));
    return { result: conclude(jobs), outputs: expandTexts(values, { ...contexts, inputs, jobs }) };
  }

  return resultsOf(Object.keys(workflow.jobs));
}
