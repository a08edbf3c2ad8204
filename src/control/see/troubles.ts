// What needs a person although no task's state says so. `status`, the dashboard and the job summary all list these.
import { instanceName } from '../../core/graph/instances.js';
import { workloadsInJob } from '../../core/leases/jobs.js';
import { ownerName } from '../../core/parses/parses.js';
import { openRequests } from '../../core/requests/closing.js';
import type { Ledger } from '../../core/state/ledger.js';
import { runName, keyOf } from '../../core/state/run-keys.js';
import type { Notice, Effect } from '../../core/state/state.js';
import { NOTICE_LIFE_MS } from '../../core/world/notices.js';
import { commandLine } from '../command-line.js';

const SLOW_PARSE_MS = 10 * 60_000;

export interface Trouble extends Omit<Notice, 'dates'> {
  /** It is read from the live state, and goes when its cause does. */
  isOngoing?: boolean;
}

/** The latest first. */
export function troublesOf(ledger: Ledger, nowMs: number): Trouble[] {
  const notices = (ledger.state.notices ?? []).filter(({ atMs }) => atMs > nowMs - NOTICE_LIFE_MS);
  const ongoing = [
    ...failingEffects(ledger),
    ...unshownRequests(ledger),
    ...slowParses(ledger, nowMs),
    ...deferral(ledger, nowMs),
  ].map((trouble) => ({
    ...trouble,
    isOngoing: true,
  }));
  return [...ongoing, ...notices.toReversed()];
}

/** The remedy, with its command ready to paste. */
export function remedyOf({ remedy, command }: Trouble, repo: string | undefined): { text: string; command?: string } {
  return { text: remedy, command: command && commandLine(...command, ...(repo ? ['--repo', repo] : [])) };
}

const EFFECTS: Record<Effect['kind'], string> = {
  dispatch: 'Starting a job',
  cancel_runner: 'Cancelling a job',
  show_request: "Writing a request's issue",
  remind: 'Sending a reminder',
  reply: 'Replying to a comment',
  show_health: 'Writing the issue of a failing DAG',
  forward: 'Sending an asset event to another repository',
  wake: 'Setting a timer',
  switch: 'Switching a cron workflow on or off',
};

function failingEffects({ state }: Ledger): Trouble[] {
  return state.outbox.flatMap(({ effect, failure, claims, createdMs }): Trouble[] => {
    if (failure === undefined) return [];
    const isDispatch = effect.kind === 'dispatch';
    const run = isDispatch
      ? workloadsInJob(state.workloads, effect.workloadId)[0]
      : 'run' in effect
        ? effect.run
        : undefined;
    const text = `${EFFECTS[effect.kind]}${run ? ` for ${runName(run)}` : ''} has failed ${claims} times: ${failure}`;
    const remedy = `Every tick tries it again${isDispatch ? ', and after a day its tasks fail' : ''}. Check GitHub's status page, and:`;
    return [{ kind: 'stalled', atMs: createdMs, ...(run && keyOf(run)), text, remedy, command: ['doctor'] }];
  });
}

function deferral({ state: { deferredUntilMs = 0 } }: Ledger, nowMs: number): Trouble[] {
  if (deferredUntilMs <= nowMs) return [];
  const text = `Work waits for GitHub's REST allowance, which returns at ${new Date(deferredUntilMs).toISOString()}.`;
  const remedy = "Nothing is lost. If it happens often, see which of the repository's workflows spend the calls.";
  return [{ kind: 'stalled', atMs: nowMs, text, remedy }];
}

function slowParses({ state }: Ledger, nowMs: number): Trouble[] {
  return (state.parses ?? [])
    .filter(({ createdMs }) => createdMs + SLOW_PARSE_MS < nowMs)
    .map(({ team, createdMs, runner }) => ({
      kind: 'stalled',
      atMs: createdMs,
      text: `The parse of ${ownerName(team)} has not ended, and their new runs wait for it.`,
      remedy: `See whether its job lacks a runner or a review${runner?.url ? `: ${runner.url}` : '.'}`,
    }));
}

function unshownRequests(ledger: Ledger): Trouble[] {
  return ledger.awakeRuns().flatMap((run) =>
    openRequests(run).flatMap((request): Trouble[] => {
      if (!request.unshown) return [];
      const text = `The request of ${instanceName(request)} in ${runName(run)} has no issue: ${request.unshown.reason}`;
      const remedy = 'Turn issues on, and the next tick opens it. To answer without one:';
      return [
        { kind: 'stalled', atMs: request.openedMs, ...keyOf(run), text, remedy, command: ['status', '--pending'] },
      ];
    }),
  );
}
