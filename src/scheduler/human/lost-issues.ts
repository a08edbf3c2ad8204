import { instanceName } from '../../core/graph/instances.js';
import { openRequests } from '../../core/requests/closing.js';
import { keyOf, runName } from '../../core/state/run-keys.js';
import { addNotice } from '../../core/world/notices.js';
import type { World } from '../../core/world/world.js';
import type { WakeUp } from '../context/wake-up.js';

/** A request that nobody can see is never answered. So an issue that is gone, or was refused, is opened again. */
export async function reopenLostIssues(wakeUp: WakeUp, world: World): Promise<void> {
  const { hub } = wakeUp.ports;
  const inOutbox = new Set(
    world.state.outbox.flatMap(({ effect }) => (effect.kind === 'show_request' ? effect.requestId : [])),
  );
  const open = world.ledger
    .awakeRuns()
    .flatMap((run) =>
      openRequests(run).flatMap((request) =>
        request.environment === undefined && !inOutbox.has(request.id) ? { run, request } : [],
      ),
    );
  // What this wake-up has opened or tried needs no second look.
  const earlier = open.filter(({ request }) => (request.unshown?.atMs ?? request.openedMs) < wakeUp.startedMs);
  if (!hub || earlier.length === 0 || wakeUp.deferredUntilMs(world.state.restBudget) !== undefined) return;
  const numbers = earlier.flatMap(({ request }) => request.issue?.number ?? []);
  const missing = await wakeUp.attempt('check the issues of open requests', () =>
    wakeUp.once('missing issues', async (): Promise<number[]> =>
      numbers.length > 0 ? hub.issues.missing(numbers) : [],
    ),
  );
  for (const { run, request } of earlier) {
    const { issue } = request;
    if (issue && !missing?.includes(issue.number)) continue;
    if (issue) {
      delete request.issue;
      request.unshown = { reason: `issue #${issue.number} is gone`, atMs: world.nowMs };
      addNotice(world, {
        kind: 'stalled',
        ...keyOf(run),
        text: `Issue #${issue.number}, the request of ${instanceName(request)} in ${runName(run)}, was deleted or moved.`,
        remedy: 'Another is opened in its place, and the votes that were counted stand. To find it:',
        command: ['status', '--pending'],
      });
    }
    world.enqueue({ kind: 'show_request', run: keyOf(run), requestId: request.id });
  }
}
