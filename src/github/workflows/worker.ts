import type { Catalog, Job } from '../../model/catalog/catalog.js';
import { CHOSEN_RESULTS, executeJobs, isChosen } from './execute-job.js';
import { runNameEnding, type DispatchInputs } from './names.js';
import { expression, type Mapping } from './syntax.js';
import { tickJob } from './tick-job.js';

const INPUTS: Record<keyof DispatchInputs, Mapping> = {
  workload: {
    description: 'Set by the scheduler. A run started by hand does nothing.',
    type: 'string',
    required: true,
  },
  // No step names it, since a step's inputs are logged before it can mask them.
  token: { description: 'The workload token', type: 'string', required: true },
  job: { description: 'The job to run', type: 'string', required: true },
  environment: { description: 'The gate', type: 'string', required: false },
  title: { description: 'The name of the run', type: 'string', required: false },
};

/** The jobs all belong to one team and executor. */
export function workerWorkflowFor(catalog: Catalog, label: string, jobs: Job[]): Mapping {
  const executes = jobs.map((job) => executeJobs(job, catalog));
  const gated = jobs.filter((job) => job.gated);
  // It waits at the same gate as `execute`, so one review releases both. Its tick grants the slots.
  const admit = gated.length > 0 && {
    admit: {
      name: 'admit',
      if: gated.map(isChosen).join(' || '),
      ...tickJob(catalog, 'admit'),
      environment: expression('inputs.environment'),
    },
  };
  const all = { ...Object.fromEntries(executes.flatMap((execute) => Object.entries(execute))), ...admit };
  return dispatched(catalog, `Dagwright worker (${label})`, all, CHOSEN_RESULTS);
}

/** For `approval: { environment }`, where getting past the gate is the answer. */
export function reviewWorkflow(catalog: Catalog): Mapping {
  const review = {
    name: 'review',
    'runs-on': catalog.settings.scheduler.runsOn,
    'timeout-minutes': 5,
    environment: expression('inputs.environment'),
    permissions: {},
    steps: [{ name: 'Approved', run: 'echo "The gate is passed."' }],
  };
  return dispatched(catalog, 'Dagwright review', { review }, expression('needs.review.result'));
}

function dispatched(catalog: Catalog, name: string, jobs: Record<string, Mapping>, results: string): Mapping {
  return {
    name,
    'run-name': expression('inputs.title') + runNameEnding(expression('inputs.workload')),
    on: { workflow_dispatch: { inputs: INPUTS } },
    permissions: {},
    jobs: {
      ...jobs,
      // A run that GITHUB_TOKEN dispatched fires no workflow_run, so it must wake the scheduler itself.
      report: { name: 'report', needs: Object.keys(jobs), if: 'always()', ...tickJob(catalog, 'report', { results }) },
    },
  };
}
