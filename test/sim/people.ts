// Everyone who sends requests and answers them, well or badly.
import type { Referee } from './checks/referee.js';
import type { RunRecord } from './model/records.js';
import { MINUTE, type Platform } from './platform.js';
import type { Random } from './random.js';

export class People {
  onAnswer = (_run: RunRecord, _isRejection: boolean) => {};
  onIssue = () => {};
  private sent = 0;

  constructor(
    private readonly platform: Platform,
    private readonly referee: Referee,
    private readonly random: Random,
  ) {
    platform.tracker.onOpen = (issue) => (this.onIssue(), this.answer(issue));
    platform.actions.onGate = (run) => this.review(run);
  }

  /** A workflow run that fails is run again, as its sender would. */
  send(command, login = this.random.pick(['ada', 'ada', 'ada', 'bob', 'bob', 'bob', 'cy', 'cy', 'reader'])) {
    if (!command) return;
    const { platform, referee } = this;
    const atLeast = login === 'reader' ? undefined : platform.permissions[login];
    const sender = { kind: 'github', login, isBot: false, via: 'dispatch', atLeast };
    const request = { id: `${command.kind}-${++this.sent}`, command, sender };
    referee.expect(request);
    const attempt = async () => {
      const result = await platform.tick({ wokenBy: 'event', requests: [request] });
      if (!result) return platform.kernel.after(10 * MINUTE, attempt);
      const [outcome] = result.outcomes;
      platform.log.push(`${request.id} by ${login}: ${outcome.message}`);
      // Only those who will be refused have to wait for their check.
      if (outcome.message.includes('kept until the allowance returns')) return platform.network.note('held');
      if (outcome.status === 'accepted') platform.network.note(command.kind);
      referee.atOutcome(request, outcome);
    };
    this.deliver(attempt);
  }

  /** An event that wakes the scheduler. */
  wake() {
    this.deliver(() => void this.platform.tick({ wokenBy: 'event' }));
  }

  cancelJob(run, isForced: boolean) {
    this.platform.network.note('cancelledByHand');
    run.isCancelledByHand = true;
    this.platform.actions.cancel(run, isForced);
  }

  /** People who start no run settle every request that is still open. */
  answerTheRest() {
    const { tracker } = this.platform;
    for (const issue of tracker.issues.filter((each) => !each.closed && !each.isSettled && !each.isDeleted)) {
      const answer = this.answerTo(issue);
      issue.isSettled = answer !== undefined;
      const isAssigned = this.requestIn(issue).request?.assignees.length > 0;
      for (const login of answer ? ['admin', 'eve', ...(isAssigned ? ['reader'] : [])] : [])
        tracker.add(issue.number, login, answer);
    }
  }

  private answer(issue) {
    const { platform, random } = this;
    const { deadlineMs } = this.requestIn(issue).request ?? {};
    // Some answers come just before or after the deadline, and now and then cannot be read at once.
    const isClose = deadlineMs !== undefined && random.chance(0.6);
    const waitMs = () =>
      isClose ? deadlineMs - platform.kernel.nowMs + random.pick([-8000, -8000, 4000]) : this.soonOrLate();
    if (isClose && random.chance(0.5))
      platform.kernel.after(deadlineMs - platform.kernel.nowMs - 9000, () => platform.network.drainBudget(0));
    const write = (login: string, more = {}, rejects = false) =>
      platform.kernel.after(waitMs(), () => {
        const answer = this.answerTo(issue);
        if (!answer || issue.closed || issue.isDeleted) return;
        platform.tracker.add(issue.number, login, rejects && answer === '/approve' ? '/reject' : answer, more);
        this.wake();
        if (answer === '/approve') this.onAnswer(this.requestIn(issue).run, rejects);
      });
    if (random.chance(0.2)) platform.kernel.after(this.soonOrLate(), () => this.deleteIssue(issue));
    if (random.chance(0.7)) platform.kernel.after(5000, () => this.clearThenApprove(issue));
    write(random.pick(['ada', 'bob']), {}, random.chance(0.3));
    if (random.chance(0.6)) write(random.pick(['ada', 'bob', 'cy']));
    if (random.chance(0.3)) write(random.pick(['stranger', 'reader', 'helper[bot]']));
    if (random.chance(0.15)) write('dee', { edited: true });
  }

  /** GitHub's event for it wakes nobody. */
  private deleteIssue(issue) {
    if (issue.closed || !this.requestIn(issue).request) return;
    this.platform.network.note('issueDeleted');
    issue.isDeleted = true;
  }

  /** Someone who did not start the run clears another of its tasks, and answers. In a quorum they answer first. */
  private clearThenApprove(issue) {
    const { run, request } = this.requestIn(issue);
    if (!request || request.outcome || request.barred.length === 0) return;
    const { dagId, runId, instances } = run.stored;
    const taskIds = [instances[0].taskId];
    const clear = () =>
      this.send({ kind: 'clear', dagId, runId, taskIds, downstream: false, onlyFailed: false }, 'dee');
    const approve = () => {
      if (issue.isDeleted) return;
      this.platform.tracker.add(issue.number, 'dee', '/approve');
      this.wake();
    };
    const [first, second] = request.requiredApprovals > 1 ? [approve, clear] : [clear, approve];
    first();
    this.platform.kernel.after(MINUTE, second);
  }

  private requestIn({ body }) {
    const find = ({ stored }) => stored.requests.find(({ id }) => body.includes(id));
    const run = this.referee.runs.find(find);
    return { run, request: run && find(run) };
  }

  private answerTo(issue): string | undefined {
    const { request } = this.requestIn(issue);
    return request && (request.style === 'approval' ? '/approve' : `/choose ${this.random.pick(request.options)}`);
  }

  /** The environment has a wait timer too, which GitHub lists as a review. */
  private review(run) {
    const { platform, random } = this;
    const { environment } = run.workload.placement;
    run.reviews.push({ environment, login: 'github-actions[bot]', isBot: true, approved: true, comment: '' });
    platform.kernel.after(this.soonOrLate(), () => {
      if (random.chance(0.15)) return this.cancelJob(run, false);
      platform.actions.review(run, random.pick(['ada', 'bob', 'dee']), random.chance(0.8));
    });
  }

  private deliver(handle: () => void) {
    const { network, kernel } = this.platform;
    if (network.strikes('dropEvent')) return;
    for (let copies = network.strikes('repeatEvent') ? 2 : 1; copies > 0; copies--) {
      kernel.after(this.random.between(0, network.strikes('delayEvent') ? 20 * MINUTE : 3000), handle);
    }
  }

  private soonOrLate() {
    return this.random.between(0, this.random.pick([500, MINUTE, 40 * MINUTE]));
  }
}
