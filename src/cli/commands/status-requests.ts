import { knownDags } from '../../control/see/views/source.js';
import { instanceName } from '../../core/graph/instances.js';
import type { Ledger } from '../../core/state/ledger.js';
import { deciders } from '../../core/steps/human.js';
import type { Dag } from '../../model/dag/dag.js';
import type { InspectOptions } from '../common/inspect.js';
import { describePending, pendingRequests, requestJson, type RunRequest } from '../common/requests.js';
import { present } from '../terminal/output.js';
import { isoTime, oneLine, table } from '../terminal/text.js';

type Options = InspectOptions & { pending?: boolean; answered?: boolean; limit: number };

export function showRequests(ledger: Ledger, dag: Dag | undefined, options: Options): void {
  const live = ledger.allLiveRuns().filter((run) => !dag || run.dagId === dag.id);
  const pending = options.pending ? pendingRequests(live) : [];
  const answered = options.answered
    ? (dag ? [dag] : knownDags(ledger)).flatMap((one) => closedRequests(ledger, one, options.limit))
    : [];

  present(options, { requests: [...pending, ...answered].map(requestJson) }, () => {
    const rows = answered.map(({ run, request }) => [
      run.dagId,
      run.runId,
      instanceName(request),
      request.outcome?.kind,
      request.outcome?.chosen.join(', '),
      deciders(request)
        .map(({ login }) => login)
        .join(', '),
      isoTime(request.outcome?.atMs),
      oneLine(
        deciders(request)
          .flatMap(({ reason }) => reason ?? [])
          .join('; '),
        60,
      ),
    ]);
    const parts = pending.map((asked) => describePending(asked, options.repo));
    if (options.pending && pending.length === 0) parts.push('No request is waiting.');
    if (rows.length > 0) parts.push(table(['DAG', 'RUN', 'TASK', 'OUTCOME', 'CHOSEN', 'BY', 'AT', 'REASON'], rows));
    else if (options.answered) parts.push('No request has been answered.');
    return parts.join('\n\n');
  });
}

/** From the DAG's latest runs. A DAG with no human step costs no read. */
function closedRequests(ledger: Ledger, dag: Dag, runLimit: number): RunRequest[] {
  if (!dag.tasks.some(({ action }) => action.kind === 'human')) return [];
  const runs = ledger
    .runs(dag.id)
    .slice(0, runLimit)
    .flatMap((key) => ledger.run(key) ?? []);
  return runs.flatMap((run) => run.requests.filter(({ outcome }) => outcome).map((request) => ({ run, request })));
}
