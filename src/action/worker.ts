// The untrusted jobs. Nothing of the user's runs until the token, the state and the commit are checked.
import * as core from '@actions/core';
import { jobIdOf } from '../core/leases/jobs.js';
import type { Parse, Workload } from '../core/state/workload.js';
import { isAncestor } from '../github/git/commits.js';
import { Objects } from '../github/git/objects.js';
import { StateBranchReader } from '../github/state/branch.js';
import { systemClock } from '../local/clock.js';
import { type DataKeys, dataKeySecretName, parseDataKeys } from '../trust/keys.js';
import { admitWorker } from '../worker/workload/admit.js';
import { requireDefaultBranch, type ThisJob } from './job.js';
import { workerInputs } from './own-runner.js';
import { isCheckedOut, pinLaterCheckouts, pinWorkspace } from './pinned-workspace.js';
import { runAlone, startsUntilMs, type Work, requireUploads } from './task-job.js';

type Entered = Pick<Work, 'ledger' | 'store'> & { workload: Workload | Parse; startedMs: number };

/** Before the executor's `setup` steps, which need the code. */
export async function prepare(job: ThisJob): Promise<void> {
  await enter(job);
  pinLaterCheckouts(job);
}

export async function execute(job: ThisJob): Promise<void> {
  const entered = await enter(job);
  const { workload, ledger } = entered;
  if (workload.kind === 'parse')
    return (await import('./parse.js')).runParse(job, workload, ledger, keysOf(workload.team));
  const work = workOf(job, entered);
  await requireUploads(job);
  await runAlone(job, work);
}

export async function workFor(job: ThisJob): Promise<Work> {
  return workOf(job, await enter(job));
}

function keysOf(team: string | undefined): DataKeys {
  const secretName = dataKeySecretName(team);
  return parseDataKeys(process.env[secretName] ?? '', secretName);
}

function workOf(job: ThisJob, { workload, ledger, store, startedMs }: Entered): Work {
  if (workload.kind === 'parse') throw new Error('This job cannot parse.');
  const template = ledger.catalog?.jobs.find(({ id }) => id === workload.placement.job)?.template;
  return {
    workload,
    ledger,
    store,
    keys: keysOf(workload.team),
    root: job.workspace,
    startsUntilMs: startsUntilMs(startedMs, template),
  };
}

/** Each step of a job is admitted for itself. The first checks the run's commit out. */
async function enter(job: ThisJob): Promise<Entered> {
  const startedMs = Number(process.env.DAGWRIGHT_JOB_STARTED_MS) || Date.now();
  const { repository, runId, attempt } = job;
  const inputs = workerInputs(job);
  core.setSecret(inputs.token);
  const objects = new Objects(repository);
  const defaultBranch = objects.defaultBranch();
  requireDefaultBranch(job, defaultBranch.name);

  const publicKeys = await publicKeysAt(job, defaultBranch.commit);
  const store = new StateBranchReader(repository, { publicKeys });
  const { workload, ledger } = await admitWorker(
    { token: inputs.token, publicKeys, repository: repository.name, runId, attempt },
    { store, clock: systemClock },
  );
  const { placement } = workload;
  if (
    jobIdOf(workload) !== inputs.workload ||
    placement.job !== inputs.job ||
    (placement.environment ?? '') !== inputs.environment
  ) {
    throw new Error('This run was not started with the job and the environment that its workload names.');
  }

  const commit = workload.kind === 'parse' ? workload.commit : ledger.run(workload)?.commit;
  if (commit === undefined) throw new Error(`The run of the workload ${workload.id} no longer exists.`);
  if (!isCheckedOut(commit)) {
    if (!isAncestor(objects, commit, defaultBranch.commit)) {
      throw new Error(`The run is pinned to the commit ${commit}, which is not on ${defaultBranch.name}.`);
    }
    core.exportVariable('DAGWRIGHT_JOB_STARTED_MS', startedMs);
  }
  pinWorkspace(job, commit);
  return { workload, ledger, store, startedMs };
}

/** The workflow lists the keys of the day it was dispatched. They may have been rotated while the job waited. */
async function publicKeysAt(job: ThisJob, tip: string): Promise<string[]> {
  const listed = core.getInput('public-keys', { required: true }).split(/\s+/);
  if (tip === job.commit) return listed;
  const { DefaultBranch } = await import('../github/default-branch.js');
  const { settings, isBroken } = new DefaultBranch(job.repository).at(tip);
  return isBroken ? listed : settings.publicKeys;
}
