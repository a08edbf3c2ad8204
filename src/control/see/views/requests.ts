import type { HumanRequest, Run } from '../../../core/state/run.js';
import { votesMissing } from '../../../core/steps/human.js';
import type { Assignee } from '../../../model/dag/actions.js';
import type { Dag } from '../../../model/dag/dag.js';
import { howToAnswer } from '../../../scheduler/human/answer.js';
import { shownRuns, type Source } from './source.js';
import type { RequestView } from './types.js';

/** Each finished run is a file to read, so answered requests are sought only this far back in a DAG. */
const SEARCHED_RUNS = 10;

/** Every pending request and the recently closed ones, the latest first. */
export function recentRequests(source: Source, dags: Dag[]): RequestView[] {
  const { ledger } = source;
  const finished = dags
    .filter((dag) => dag.tasks.some((task) => task.action.kind === 'human'))
    .flatMap((dag) => shownRuns(source, dag.id).slice(0, SEARCHED_RUNS))
    .flatMap((summary) => ledger.history.run(summary) ?? []);
  return [...ledger.allLiveRuns(), ...finished]
    .flatMap((run) => run.requests.map((request) => requestView(source, run, request)))
    .sort((a, b) => (b.outcome?.atMs ?? b.openedMs) - (a.outcome?.atMs ?? a.openedMs));
}

export function requestView({ ledger, withholds }: Source, run: Run, request: HumanRequest): RequestView {
  const { dagId, runId, team } = run;
  const { id, taskId, mapIndex, style, subject, options, requiredApprovals, openedMs, deadlineMs } = request;
  const { environment, issue, votes, outcome } = request;
  const review = ledger.state.workloads.find(
    (workload) =>
      workload.kind === 'review' &&
      workload.dagId === dagId &&
      workload.runId === runId &&
      workload.lease.some((lease) => lease.taskId === taskId && (lease.mapIndexes?.includes(mapIndex) ?? true)),
  );
  return {
    ...{ id, dagId, runId, taskId, mapIndex, team, style, subject, options, requiredApprovals },
    ...{ openedMs, deadlineMs, environment, issue, votes, outcome },
    body: withholds ? undefined : request.body,
    votesMissing: votesMissing(request),
    assignees: request.assignees.map(assigneeName),
    // It quotes a form's defaults.
    howToAnswer: withholds ? undefined : howToAnswer(request),
    reviewUrl: review?.runner?.url,
  };
}

function assigneeName(assignee: Assignee): string {
  if (assignee.kind === 'user') return assignee.login;
  return assignee.kind === 'team' ? `team ${assignee.name}` : `${assignee.organisation}/${assignee.slug}`;
}
