import type { Clock } from '../../core/clock.js';
import { CLAIM_MS } from '../../core/decide/outbox.js';
import { workloadsInJob } from '../../core/leases/jobs.js';
import { sequenceOf } from '../../core/plan/workloads.js';
import type { StateReader } from '../../core/state/files.js';
import { Ledger } from '../../core/state/ledger.js';
import type { Parse, Workload } from '../../core/state/workload.js';
import { TokenError, verifyWorkloadToken } from '../../trust/tokens.js';

const POLL_MS = { record: 2000, slots: 10_000 };
/** Past its gate a job is billed, so it does not wait for a pool for ever. */
const MAX_SLOT_WAIT_MS = 30 * 60_000;

export interface Credentials {
  token: string;
  publicKeys: string[];
  repository: string;
  runId: string;
  attempt: number;
}

/**
 * The token alone is not enough: signed state must name this very workflow run and attempt. So a
 * replay, or a re-run by hand, starts nothing. Throws a `TokenError` when the job must not go on.
 * Of a shared job, it gives the workload with the first turn.
 */
export async function admitWorker(
  { token, runId, attempt, ...expected }: Credentials,
  { store, clock }: { store: StateReader; clock: Clock },
): Promise<{ workload: Workload | Parse; ledger: Ledger }> {
  const startMs = clock.nowMs();
  const workloadId = await verifyWorkloadToken(token, { ...expected, nowMs: startMs });
  if (attempt !== 1) throw new TokenError('A re-run starts nothing. To run a task again, clear it.');

  for (;;) {
    const ledger = new Ledger(await store.read());
    const [first] = workloadsInJob(ledger.state.workloads, workloadId);
    const workload = first ?? ledger.state.parses?.find(({ id }) => id === workloadId);
    const waitedMs = clock.nowMs() - startMs;
    const isStale = ledger.state.sequence < sequenceOf(workloadId);
    if (!workload && !isStale)
      throw new TokenError('Its workload has ended or was withdrawn, so this run starts nothing.');

    if (!workload?.runner) {
      if (waitedMs > CLAIM_MS)
        throw new TokenError('The scheduler never recorded this run, and will dispatch another.');
    } else if (workload.runner.runId !== runId || workload.runner.attempt !== attempt) {
      throw new TokenError(`Its workload belongs to the run ${workload.runner.runId}, so this one starts nothing.`);
    } else if (!workload.gate) {
      return { workload, ledger };
    } else if (waitedMs > MAX_SLOT_WAIT_MS) {
      throw new TokenError('No slot came free within 30 minutes of the approval.');
    }
    await clock.sleep(workload?.gate === 'passed' ? POLL_MS.slots : POLL_MS.record);
  }
}
