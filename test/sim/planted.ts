// Bugs to plant, one at a time. Each is a file under src/, the text to find there, and what to put in its place.
import type { Patch } from './bundle.js';

const BUGS: Record<string, [file: string, find: string, put: string]> = {
  'failed-run-succeeds': ['core/runs/lifecycle.ts', "? 'failed' : 'success'", "? 'success' : 'success'"],
  'upstream-failure-ignored-by-run': ['core/runs/lifecycle.ts', '+ graph.tally(id).upstream_failed', ''],
  'wrong-trigger-rule': ['core/graph/trigger-rules.ts', "atEnd(skipped > 0 ? 'skipped' : 'run')", "atEnd('run')"],
  'rule-does-not-wait': [
    'core/graph/trigger-rules.ts',
    "(open > 0 ? 'wait' : verdict)",
    "(open > 1 ? 'wait' : verdict)",
  ],
  'extra-retry': ['core/graph/tries.ts', 'instance.failures > retry.retries', 'instance.failures > retry.retries + 1'],
  'missing-retry': ['core/graph/tries.ts', 'instance.failures > retry.retries', 'instance.failures >= retry.retries'],
  'retry-delay-ignored': ['core/graph/tries.ts', 'askedMs ?? retryDelayMs(retry, instance.failures)', '0'],
  'retries-forgotten-between-jobs': ['core/reports/apply-report.ts', 'failures: reported.failures,', ''],
  'retries-on-loss-one-more': ['core/reports/endings.ts', '.retry.retriesOnLoss', '.retry.retriesOnLoss + 1'],
  'retries-on-loss-one-fewer': ['core/reports/endings.ts', '.retry.retriesOnLoss', '.retry.retriesOnLoss - 1'],
  'unrepeatable-task-rides-along': ['core/plan/envelope.ts', 'task.retry.retriesOnLoss === 0 ||', ''],
  'try-numbers-reused-after-loss': ['core/reports/endings.ts', 'instance.tryNumber += 1;', ''],
  'try-numbers-reused-after-retries': ['core/reports/endings.ts', 'Math.min(retriesLeft, retriesInTime)', '0'],
  'try-numbers-reused-after-clear': [
    'core/runs/restart.ts',
    'delete instance.losses;',
    'delete instance.losses; instance.tryNumber = 0;',
  ],
  'late-report-given-up': ['scheduler/collect.ts', 'reportGraceMs === 0 ||', 'true ||'],
  'copied-job-starts': ['worker/workload/admit.ts', 'workload.runner.runId !== runId ||', ''],

  'sleeps-through-timetable': [
    'core/decide/sleep.ts',
    'timedMs > nowMs ? timedMs : undefined',
    'false ? 0 : undefined',
  ],
  'sleeps-through-timer': ['core/decide/sleep.ts', 'firstTimerMs(ledger, dag, held, nowMs)', 'undefined'],
  'sleeps-through-awaited-run': ['core/decide/sleep.ts', 'watches.size > 0', 'false'],
  'sleeps-while-ready': ['core/decide/sleep.ts', '!isHeldBack(world, run, taskId)', 'false'],

  'pool-slots-miscounted': ['core/plan/slots.ts', 'lanes * workload.poolSlots', 'lanes'],
  'max-active-runs-exceeded': [
    'core/runs/queue.ts',
    'const room = maxActiveRuns -',
    'const room = maxActiveRuns + 1 -',
  ],
  'max-active-tasks-ignored': ['core/plan/room.ts', '- usage.lanesOfRun(run)', ''],
  'max-active-tis-per-dag-ignored': ['core/plan/room.ts', '(task.maxActiveInstancesPerDag ?? Infinity)', 'Infinity'],
  'max-active-tis-per-dag-counts-one-run': ['core/plan/room.ts', '- inDag', '- inRun'],
  'max-active-tis-per-dagrun-ignored': ['core/plan/room.ts', '(task.maxActiveInstancesPerRun ?? Infinity)', 'Infinity'],

  'every-other-date-dropped': [
    'core/runs/timed.ts',
    'lastScheduledMs = due.runAfterMs;',
    'lastScheduledMs = due.runAfterMs + 3_600_000;',
  ],
  'always-catches-up': ['model/timetable/timetable.ts', '!dag.catchup && nextMs < nowMs', 'false'],
  'schedule-repeats-backfilled-date': [
    'core/runs/timed.ts',
    'seriesOf(world.ledger, record.id)(due.logicalMs)',
    'false',
  ],
  'backfill-repeats-successes': [
    'core/runs/backfill.ts',
    'command.reprocess === state',
    "command.reprocess === 'failed' && hasEnded({ state })",
  ],
  'dropped-dates-forgotten': ['core/state/history.ts', 'this.dates.add(old, definition)', ''],
  'failures-dropped-first': [
    'core/state/retention.ts',
    "if (run.state === 'failed') return 2;",
    "if (run.state === 'failed') return -1;",
  ],
  'past-ignored': ['core/state/past.ts', 'return isMet ? undefined : previous;', 'return undefined;'],
  'backfill-waits-for-past': ['core/runs/backfill.ts', 'date === dates[0]', 'false'],
  'wait-takes-any-date': ['core/steps/waits.ts', 'outcomesOn(ledger, dagId, logicalMs)', 'ledger.runs(dagId)'],
  'trigger-dag-repeats-date': ['core/runs/create.ts', 'outcomesOn(ledger, dagId, logicalMs)', '[]'],
  'repeated-event-happens-twice': ['scheduler/requests.ts', 'ledger.lists.seen.get(id).some(isRecent)', 'false'],
  'asset-event-consumed-twice': [
    'core/assets/events.ts',
    'record.assetQueue = [];',
    'record.assetQueue = triggeringEvents.slice(1);',
  ],

  'clear-takes-every-index': [
    'core/runs/selection.ts',
    'return leaseOn(found);',
    'return ids.map((id) => ({ taskId: id }));',
  ],
  'clear-always-downstream': ['core/runs/selection.ts', 'change.downstream ?', 'true ?'],
  'clear-never-downstream': ['core/runs/selection.ts', 'change.downstream ?', 'false ?'],
  'clear-keeps-used-retries': ['core/runs/restart.ts', 'delete instance.failures;', ''],
  'clear-skips-setups': ['core/runs/selection.ts', '...fixturesOf(instances, work)', ''],
  'clear-keeps-old-list': ['core/graph/readiness.ts', '{ resizeTo: size };', 'judgeInputs(instances, instance);'],
  'clear-ignores-running-jobs': ['core/runs/changes.ts', 'if (jobs.length === 0) return [];', 'return [];'],

  'decision-lost-in-report': ['core/reports/apply-report.ts', 'succeeded && task.flow ? decision', 'false ? decision'],
  'decision-lost-in-edit': [
    'core/runs/repin.ts',
    'const task = before.task(instance.taskId);',
    'const task = before.task(instance.taskId); delete instance.decision;',
  ],
  'clearer-approves': ['core/runs/clear.ts', 'barInitiators(world, run);', ''],
  'approval-covers-new-commit': ['core/runs/repin.ts', 'approvalsOf(world.graph(run)).forEach(outdate);', ''],
  'wait-timer-approves': ['scheduler/gates.ts', '({ isBot }) => !isBot', '() => true'],
  'edited-comment-counts': ['scheduler/human/answers.ts', 'if (comment.edited)', 'if (false)'],
  'quorum-ignored': ['core/steps/human.ts', 'votesMissing(request) > 0', 'false'],
  'starter-approves': ['core/steps/human.ts', 'request.barred.some(isSame)', 'false'],
  'any-writer-operates-a-team': [
    'trust/authorise.ts',
    'teams.includes(team)) return undefined',
    'true) return undefined',
  ],
  'run-follows-its-dag-to-another-team': ['trust/authorise.ts', 'if (run) return run.team;', ''],
  'contested-id-changes-hands': ['reader/load.ts', 'indexById(linked, options.owners)', 'indexById(linked)'],
  'params-stored-in-clear': ['trust/seal-state.ts', "sealField(run, 'conf');", ''],
  'old-key-forgotten': ['trust/seal.ts', 'keys.find((candidate)', 'keys.slice(0, 1).find((candidate)'],

  'rejection-asked-again': ['core/runs/restart.ts', '&& !approval.decision', ''],
  'rejection-forgotten': [
    'core/runs/repin.ts',
    'approvalsOf(world.graph(run)).forEach(outdate);',
    'approvalsOf(world.graph(run)).forEach((each) => (outdate(each), delete each.decision));',
  ],
  'approval-covers-new-list': ['core/runs/restart.ts', 'if (isOverCleared(approval)) outdate(approval);', ''],
  'deleted-issue-loses-votes': [
    'scheduler/human/lost-issues.ts',
    'delete request.issue;',
    'delete request.issue; request.votes = [];',
  ],
  'open-request-survives-move': ['core/runs/repin.ts', "instance.state === 'awaiting_input' ||", ''],
  'clearer-keeps-vote': [
    'core/requests/closing.ts',
    'request.votes = request.votes.filter((vote) => !isBarred(vote));',
    '',
  ],
  'anyone-answers-for-assignee': ['trust/authorise.ts', 'if (isAssigned) return undefined;', 'return undefined;'],
  'timeout-before-answers-are-read': ['core/steps/human.ts', 'if (!isHeardOut) return false;', ''],
  'rejected-environment-retried': ['scheduler/gates.ts', 'if (review && !review.approved) {', 'if (false) {'],

  'wrong-dag-callback': [
    'core/runs/lifecycle.ts',
    "event: state === 'success' ? 'success' : 'failure'",
    "event: wasCutShort || state === 'success' ? 'success' : 'failure'",
  ],
  'callback-lost-with-its-job': ['core/reports/endings.ts', 'workload.owedCallbacks ?? []', '[]'],
  'callback-repeats': [
    'worker/workload/executor.ts',
    'if (!this.signal.aborted) this.parts.journal.owed.delete(instance);',
    '',
  ],
  'failed-callback-is-silent': [
    'worker/workload/executor.ts',
    'this.parts.journal.noteFailedCallback(callbackName(run, source), error);',
    '',
  ],
  'timeout-ignored-by-worker': ['worker/workload/run.ts', '[input.signal, timeout]', '[input.signal]'],
  'timeout-counts-from-queueing': [
    'core/runs/lifecycle.ts',
    'run.startMs + dag.timeoutMs',
    'run.queuedMs + dag.timeoutMs',
  ],
  'deadline-fires-again': [
    'core/runs/callbacks.ts',
    'run.settledDeadlines.push(index);',
    'if (isDone) run.settledDeadlines.push(index);',
  ],
  'skipped-date-is-silent': ['core/runs/timed.ts', 'noteSkippedDates(world, dag, record, due);', ''],
  'refusal-is-silent': [
    'scheduler/requests.ts',
    "refused, sender.kind === 'owner'",
    "refused, sender.kind !== 'owner'",
  ],
  'failing-dispatch-is-silent': ['core/decide/outbox.ts', 'entry.failure = result.reason', 'void 0'],
  'request-from-code-repeats': ['scheduler/reports.ts', 'workload.applied.requests += entries.length;', ''],

  'alarm-too-slow': ['core/decide/alarms.ts', 'ALARM_MS[alarm] <= waitMs', 'ALARM_MS[alarm] <= 6 * waitMs'],
  'alarm-left-on': ['scheduler/alarms.ts', 'switchAlarm(world, alarm, false);', ';'],
  'allowance-returns-unseen': ['scheduler/allowance.ts', 'state.deferredUntilMs = untilMs;', ';'],

  'newest-run-first': ['core/runs/queue.ts', '.sort(byAge)', '.sort(byAge).reverse()'],
  'cancel-leaves-jobs': [
    'core/runs/lifecycle.ts',
    "if (workload.kind === 'tasks') stopWorkload(world, workload);",
    ';',
  ],
  'dispatch-repeated-blindly': [
    'scheduler/perform.ts',
    'isRepeat ? await runners.find(workload) : undefined',
    'undefined',
  ],
  'recall-ignored': ['worker/workload/run.ts', 'AbortSignal.any([signal, recall.signal])', 'signal'],
  'no-checkpoints': ['worker/workload/reporting.ts', 'if (!reporter.isDirty) continue;', 'continue;'],
  'follower-needs-no-place': ['worker/workload/turns.ts', 'workload.follows === endedRunId', 'true'],
  'follower-ignores-its-past': ['core/plan/followers.ts', '!task.dependsOnPast &&', ''],
  'cancel-stops-the-neighbours': [
    'core/leases/release.ts',
    'jobIdOf(workload)).length > 1',
    'jobIdOf(workload)).length > 1000',
  ],
  'unrepeatable-task-takes-a-turn': ['core/plan/sharing.ts', '|| task.retry.retriesOnLoss === 0', ''],
  'backoff-ignored': ['core/graph/tries.ts', 'if (backoffFactor === 1) return', 'if (true) return'],
};

export const PLANTED = new Map<string, Patch>(
  Object.entries(BUGS).map(([name, [file, find, put]]) => [name, { file: `src/${file}`, find, put }]),
);
