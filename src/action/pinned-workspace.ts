// Keeps a job's workspace on the run's commit, across steps that are not ours.
import * as core from '@actions/core';
import { checkOut, redirectCheckouts, returnTo } from '../github/git/checkout.js';
import type { ThisJob } from './job.js';

const LEFT_THE_COMMIT =
  "An earlier step left the run's commit. The tracked files are put back, but what it built may be from another commit. " +
  'Give its checkout `ref: ${{ env.DAGWRIGHT_COMMIT }}`, or a `path` of its own.';

export function isCheckedOut(commit: string): boolean {
  return process.env.DAGWRIGHT_COMMIT === commit;
}

export function pinWorkspace({ repository, workspace, commit: started }: ThisJob, commit: string): void {
  if (isCheckedOut(commit)) {
    delete process.env.GIT_REPLACE_REF_BASE;
    if (returnTo(repository, commit, workspace, started) === 'restored') core.warning(LEFT_THE_COMMIT);
  } else {
    checkOut(repository, commit, workspace);
    core.exportVariable('DAGWRIGHT_COMMIT', commit);
  }
}

/** An actions/checkout inside someone's action takes the commit that the workflow started from, and no input reaches it. */
export function pinLaterCheckouts(job: ThisJob): void {
  const pinned = process.env.DAGWRIGHT_COMMIT;
  if (pinned === undefined || pinned === job.commit) return;
  core.exportVariable('GIT_REPLACE_REF_BASE', redirectCheckouts(job.workspace, job.commit, pinned));
}
