import { posix } from 'node:path';
import type { Catalog, Job } from '../../model/catalog/catalog.js';
import type { RepoFiles } from '../../reader/source/repo-files.js';
import { cronWorkflows } from './crons.js';
import { REVIEW_WORKFLOW, SCHEDULER_WORKFLOW, VALIDATE_WORKFLOW, WORKFLOW_FOLDER, workerWorkflow } from './names.js';
import { schedulerWorkflow, validateWorkflow } from './scheduler.js';
import { isLocal } from './secrets.js';
import { formatWorkflow, GENERATED_HEADER } from './syntax.js';
import { reviewWorkflow, workerWorkflowFor } from './worker.js';

/** Path to text. The same catalog always gives the same files. */
export function generateWorkflows(catalog: Catalog): Map<string, string> {
  const workflows = new Map([
    [SCHEDULER_WORKFLOW, schedulerWorkflow(catalog)],
    ...cronWorkflows(catalog),
    [VALIDATE_WORKFLOW, validateWorkflow(catalog)],
  ]);
  const groups = new Map<string, { label: string; jobs: Job[] }>();
  for (const job of catalog.jobs.filter((job) => !isLocal(job)).sort((a, b) => (a.id < b.id ? -1 : 1))) {
    const file = workerWorkflow(job.team, job.executor);
    const group = groups.get(file) ?? { label: [job.team ?? [], job.executor].flat().join(', '), jobs: [] };
    groups.set(file, group);
    group.jobs.push(job);
  }
  for (const [file, { label, jobs }] of groups) workflows.set(file, workerWorkflowFor(catalog, label, jobs));
  const tasks = catalog.dags.flatMap((dag) => dag.tasks);
  if (tasks.some(({ action }) => action.kind === 'human' && action.environment !== undefined)) {
    workflows.set(REVIEW_WORKFLOW, reviewWorkflow(catalog));
  }
  return new Map([...workflows].map(([file, workflow]) => [`${WORKFLOW_FOLDER}/${file}`, formatWorkflow(workflow)]));
}

/** What `sync` would write, and with null what it would remove. A user's own workflow is never removed. */
export function workflowChanges(catalog: Catalog, files: RepoFiles): Map<string, string | null> {
  // A checkout on Windows may have changed the line ends.
  const textOf = (path: string): string =>
    Buffer.from(files.read(path) ?? [])
      .toString()
      .replaceAll('\r\n', '\n');
  const wanted = generateWorkflows(catalog);
  const changes = new Map<string, string | null>([...wanted].filter(([path, text]) => textOf(path) !== text));
  for (const path of files.list(WORKFLOW_FOLDER)) {
    const isOurs = posix.basename(path).startsWith('dagwright') && textOf(path).startsWith(GENERATED_HEADER);
    if (isOurs && !wanted.has(path)) changes.set(path, null);
  }
  return changes;
}
