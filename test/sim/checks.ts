// The promises. They are judged by what the fake GitHub and the fake tasks saw, not by the state alone.
import assert from 'node:assert/strict';
import { POOLS } from './generate.js';
import { MINUTE, type Platform } from './platform.js';
import { instanceOf, type Start } from './tasks.js';

const WRITERS = ['ada', 'bob', 'cy'];
const runOf = ({ dagId, runId }) => `${dagId} ${runId}`;
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

export class Checks {
  /** Requests whose workflow run succeeded. */
  readonly accepted = [];
  /** Runs that someone has asked to clear or cancel, whose results may rightly be set aside. */
  readonly disturbed = new Set<string>();
  private readonly tries = new Map<string, Start>();
  private readonly consumedBy = new Map<string, string>();
  private readonly owed = new Map<number, string[]>();

  constructor(private readonly platform: Platform) {
    const guarded = (check) => (subject) => {
      try {
        check.call(this, subject);
      } catch (error) {
        platform.kernel.failure ??= error;
      }
    };
    platform.tasks.onStart = guarded(this.atStart);
    platform.onCommit = guarded(this.atCommit);
  }

  private atStart(start: Start) {
    const { task, dag } = start.input;
    const name = instanceOf(start);
    const earlier = this.tries.get(`${name} ${start.tryNumber}`);
    const isNextPoke = task.sensor && earlier?.endMs !== undefined;
    assert.ok(!earlier || isNextPoke, `try ${start.tryNumber} of ${name} started twice`);
    this.tries.set(`${name} ${start.tryNumber}`, start);
    if (!this.disturbed.has(runOf(start))) {
      assert.ok(!this.reportedSuccesses().has(name), `${name} ran again after its success was reported`);
    }

    const running = [...this.platform.tasks.running];
    assert.equal(running.filter((other) => instanceOf(other) === name).length, 1, `${name} runs twice at once`);
    const slots = sum(
      running.filter(({ input }) => input.task.pool === task.pool).map(({ input }) => input.task.poolSlots),
    );
    assert.ok(slots <= (POOLS[task.pool] ?? 128), `the pool ${task.pool} is over its limit`);
    assert.ok(
      running.filter((other) => runOf(other) === runOf(start)).length <= dag.maxActiveTasks,
      `${runOf(start)} is over max_active_tasks`,
    );

    if (task.id === 'approved') this.checkApproved(start);
    if (task.placement.environment) {
      const isReviewed = this.platform.actions.runs.some(
        ({ workload, reviews }) => workload.id === start.workloadId && reviews[0]?.approved,
      );
      assert.ok(isReviewed, `${name} passed its environment unapproved`);
    }
  }

  private checkApproved(start: Start) {
    const { action } = start.input.dag.tasks.find(({ id }) => id === 'ask');
    const { actions, tracker } = this.platform;
    const reviewed = actions.runs.filter(
      ({ workload, reviews }) => workload.kind === 'review' && runOf(workload) === runOf(start) && reviews[0]?.approved,
    );
    const requests = this.platform.ledger().run(start)?.requests ?? [];
    const approvers = requests.map(({ issue }) => {
      const comments = tracker.comments.filter((comment) => comment.issue === issue?.number && this.counts(comment));
      return new Set(comments.filter(({ body }) => body === '/approve').map(({ login }) => login)).size;
    });
    assert.ok(
      Math.max(reviewed.length, ...approvers) >= action.requiredApprovals,
      `${instanceOf(start)} started unapproved`,
    );
  }

  private atCommit(changes) {
    const { pushesMs } = this.platform;
    assert.ok(pushesMs.length <= 6 || pushesMs.at(-1) - pushesMs.at(-7) >= MINUTE - 1000, 'seven pushes in a minute');
    const ledger = this.platform.ledger();
    const definitions = ledger.catalog.definitions;
    for (const { dag } of definitions) {
      const running = ledger.state.runs.filter(({ dagId, state }) => dagId === dag.id && state === 'running');
      assert.ok(running.length <= dag.maxActiveRuns, `${dag.id} is over max_active_runs`);
    }
    const written = (pattern) =>
      [...changes].filter(([path, text]) => text && pattern.test(path)).map(([, text]) => JSON.parse(text));
    for (const event of written(/^history\/assets\/..\//).flat()) {
      const listeners = definitions.filter(({ dag }) => JSON.stringify(dag.assetCondition ?? '').includes(event.uri));
      if (!this.owed.has(event.id))
        this.owed.set(
          event.id,
          listeners.map(({ dag }) => dag.id),
        );
    }
    for (const run of [...ledger.state.runs, ...written(/\/run-\d+\.json$/)]) {
      for (const { id } of run.triggeringEvents) {
        const key = `${run.dagId} ${id}`;
        assert.equal(this.consumedBy.get(key) ?? run.runId, run.runId, `${run.dagId} consumed the event ${id} twice`);
        this.consumedBy.set(key, run.runId);
      }
    }
    assert.ok(
      !this.platform.branch.tip.read('live/state.json').includes('"plain"'),
      'a private value was stored unsealed',
    );
  }

  /** Once the faults have stopped and everything has had time to end. */
  atEnd() {
    const ledger = this.platform.ledger();
    const runs = ledger.state.dags.flatMap(({ id }) => this.platform.runs(id));
    assert.deepEqual(ledger.state.runs.map(runOf), [], 'runs never ended');
    assert.deepEqual([ledger.state.workloads, ledger.state.outbox], [[], []], 'leases or effects were left behind');
    const events = ledger.history.assets().flatMap(({ uri }) => ledger.history.assetEvents(uri));
    this.checkResults(runs, events);
    this.checkRequests(runs, events);
    this.checkAnswers(runs);
    for (const [id, dagIds] of this.owed) {
      for (const dagId of dagIds) {
        const places =
          Number(this.consumedBy.has(`${dagId} ${id}`)) +
          ledger.record(dagId).assetQueue.filter((event) => event.id === id).length;
        assert.equal(places, 1, `the event ${id} is in ${places} places for ${dagId}`);
      }
    }
  }

  private checkResults(runs, events) {
    const reported = this.reportedSuccesses();
    for (const run of runs.filter((each) => each.clears === 0)) {
      for (const instance of run.instances) {
        const name = instanceOf({ ...run, ...instance });
        const tryNumber = reported.get(name);
        if (tryNumber)
          assert.deepEqual(
            [instance.state, instance.tryNumber],
            ['success', tryNumber],
            `the reported result of ${name} was lost`,
          );
        const { outlets } = this.platform
          .ledger()
          .dagOf(run)
          .tasks.find(({ id }) => id === instance.taskId);
        const emitted = events.filter(({ source }) => source && instanceOf(source) === name).length;
        assert.equal(
          emitted,
          instance.state === 'success' ? outlets.length : 0,
          `${name} has the wrong number of events`,
        );
      }
    }
  }

  private checkRequests(runs, events) {
    for (const { id, command } of this.accepted) {
      const found =
        command.kind === 'asset'
          ? events.filter(({ extra }) => extra.id === id)
          : runs.filter((run) => run.logicalMs === command.logicalMs);
      if (command.kind === 'asset' || command.kind === 'trigger')
        assert.equal(found.length, 1, `the accepted ${id} happened ${found.length} times`);
    }
  }

  private checkAnswers(runs) {
    const { issues, comments } = this.platform.tracker;
    const requests = runs.flatMap((run) => run.requests);
    for (const issue of issues.filter(({ body }) => !body.includes('dagwright-failure'))) {
      const request = requests.find((each) => each.issue?.number === issue.number);
      assert.ok(request, `issue ${issue.number} was opened twice, or for nothing`);
      assert.ok(issue.closed, `issue ${issue.number} was left open`);
      if (request.outcome.kind === 'withdrawn') continue;
      const inTime = comments.filter(
        (each) =>
          each.issue === issue.number && this.counts(each) && each.createdMs <= (request.deadlineMs ?? Infinity) - 2000,
      );
      const isSettled =
        inTime.some(({ body }) => body === '/reject') ||
        new Set(inTime.map(({ login }) => login)).size >= request.requiredApprovals;
      if (isSettled) assert.equal(request.outcome.kind, 'answered', `an answer on issue ${issue.number} was lost`);
    }
    const replies = comments.filter(({ author }) => author === 'self').map(({ body }) => body);
    assert.equal(new Set(replies).size, replies.length, 'a reply was posted twice');
  }

  private counts({ login, edited }) {
    return WRITERS.includes(login) && !edited;
  }

  /** Successes in artifacts that can be read, unless three spoilt ones came after and hid them. */
  private reportedSuccesses() {
    const { artifacts } = this.platform.actions;
    const successes = new Map<string, number>();
    artifacts.forEach((artifact, index) => {
      const spoiltAfter = artifacts
        .slice(index)
        .filter(({ pin, spoilt }) => spoilt && pin.runId === artifact.pin.runId);
      if (artifact.spoilt || spoiltAfter.length >= 3) return;
      artifact.report ??= JSON.parse(artifact.text);
      for (const instance of artifact.report.instances.filter(({ state }) => state === 'success')) {
        successes.set(instanceOf({ ...artifact.workload, ...instance }), instance.tryNumber);
      }
    });
    return successes;
  }
}
