import { Refusal, statusOf, type WorkflowRun } from '../model.js';
import type { Call, Routes } from './rest.js';
import { artifactShape, found, idOf, jobShape, runShape, userShape } from './shapes.js';

const ALWAYS_RETURNS_RUN_SINCE = '2026-03-10';
const MAX_LISTED_RUNS = 1000;

const runOf = ({ repository, params }: Call) => found(repository.runs.find(({ id }) => id === Number(params.run_id)));
const artifactOf = ({ repository, params }: Call) =>
  found(repository.artifacts.find(({ id }) => id === Number(params.artifact_id)));

function workflowOf({ repository, params }: Call) {
  const names = (path: string) => [String(idOf(path)), path, path.split('/').at(-1)];
  return found(repository.workflows().find(({ path }) => names(path).includes(params.workflow_id)));
}

function workflowShape({ repository }: Call, { path, definition }) {
  const state = repository.workflowState(path);
  return { id: idOf(path), name: definition.name ?? path, path, state };
}

function switchWorkflow(call: Call, on: boolean) {
  const { repository, identity } = call;
  const file = workflowOf(call).path.split('/').at(-1);
  if (on) repository.enableWorkflow(file, { by: identity.login });
  else if (repository.disabledWorkflows.has(file))
    throw new Refusal(403, 'Unable to disable a workflow that is not active.');
  else repository.disabledWorkflows.set(file, 'disabled_manually');
  return { status: 204 };
}

function listRuns({ repository, params, page }: Call, runs: WorkflowRun[]) {
  const since = params.created && /^>=?(.+)$/.exec(params.created)[1];
  const matching = runs.filter(
    (run) =>
      (params.event ?? run.event.name) === run.event.name &&
      (params.branch ?? run.branch) === run.branch &&
      (params.actor ?? run.event.actor) === run.event.actor &&
      (params.head_sha ?? run.sha) === run.sha &&
      (!params.status || [statusOf(run), run.conclusion].includes(params.status as never)) &&
      (!since || run.createdMs >= Date.parse(since)),
  );
  return page(matching.reverse().slice(0, MAX_LISTED_RUNS), (run) => runShape(repository, run), 'workflow_runs');
}

function listJobs(call: Call) {
  const run = runOf(call);
  const attempt = Number(call.params.attempt_number ?? run.attempt);
  const jobs = run.jobs.filter((job) => job.attempt === attempt || call.params.filter === 'all');
  return call.page(jobs, jobShape, 'jobs');
}

function getRun(call: Call) {
  const run = runOf(call);
  const attempt = Number(call.params.attempt_number ?? run.attempt);
  return { status: 200, body: runShape(call.repository, found(attempt <= run.attempt ? run : undefined), attempt) };
}

function cancel(call: Call, force: boolean) {
  call.repository.cancel(runOf(call), { force });
  return { status: 202, body: {} };
}

function listArtifacts({ github, repository, params, page }: Call, run?: WorkflowRun) {
  const matching = repository.artifacts.filter(
    (artifact) => (run ?? artifact.run) === artifact.run && (params.name ?? artifact.name) === artifact.name,
  );
  if (params.direction !== 'asc') matching.reverse();
  return page(matching, (artifact) => artifactShape(artifact, github.clock.nowMs()), 'artifacts');
}

export const actionsRoutes: Routes = {
  'actions/list-repo-workflows': [
    'actions:read',
    (call) => call.page(call.repository.workflows(), (workflow) => workflowShape(call, workflow), 'workflows'),
  ],
  'actions/get-workflow': ['actions:read', (call) => ({ status: 200, body: workflowShape(call, workflowOf(call)) })],
  'actions/enable-workflow': ['actions:write', (call) => switchWorkflow(call, true)],
  'actions/disable-workflow': ['actions:write', (call) => switchWorkflow(call, false)],
  'actions/create-workflow-dispatch': [
    'actions:write',
    (call) => {
      const { repository, identity, body, apiVersion = '' } = call;
      const file = workflowOf(call).path.split('/').at(-1);
      const run = repository.runWorkflow(file, body.inputs, { by: identity.login, branch: body.ref });
      if (!body.return_run_details && apiVersion < ALWAYS_RETURNS_RUN_SINCE) return { status: 204 };
      const { url, html_url } = runShape(repository, run);
      return { status: 200, body: { workflow_run_id: run.id, run_url: url, html_url } };
    },
  ],
  'actions/list-workflow-runs-for-repo': ['actions:read', (call) => listRuns(call, call.repository.runs)],
  'actions/list-workflow-runs': [
    'actions:read',
    (call) => {
      const { path } = workflowOf(call);
      const runs = call.repository.runs.filter((run) => run.workflow.path === path);
      return listRuns(call, runs);
    },
  ],
  'actions/get-workflow-run': ['actions:read', getRun],
  'actions/get-workflow-run-attempt': ['actions:read', getRun],
  'actions/list-jobs-for-workflow-run': ['actions:read', listJobs],
  'actions/list-jobs-for-workflow-run-attempt': ['actions:read', listJobs],
  'actions/cancel-workflow-run': ['actions:write', (call) => cancel(call, false)],
  'actions/force-cancel-workflow-run': ['actions:write', (call) => cancel(call, true)],
  'actions/get-reviews-for-run': [
    'actions:read',
    (call) => ({
      status: 200,
      body: runOf(call)
        .reviews.toReversed()
        .map(({ environment, login, approved, comment }) => ({
          environments: [{ id: idOf(environment), name: environment }],
          state: approved ? 'approved' : 'rejected',
          user: userShape(login),
          comment,
        })),
    }),
  ],
  'actions/list-artifacts-for-repo': ['actions:read', (call) => listArtifacts(call)],
  'actions/list-workflow-run-artifacts': ['actions:read', (call) => listArtifacts(call, runOf(call))],
  'actions/get-artifact': [
    'actions:read',
    (call) => ({ status: 200, body: artifactShape(artifactOf(call), call.github.clock.nowMs()) }),
  ],
  'actions/download-artifact': [
    'actions:read',
    (call) => {
      const artifact = artifactOf(call);
      if (call.github.clock.nowMs() >= artifact.expiresMs) throw new Refusal(410, 'Artifact has expired');
      return { status: 302, headers: { location: call.github.artifactService.downloadLink(artifact) } };
    },
  ],
};
