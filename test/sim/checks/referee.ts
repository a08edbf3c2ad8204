// Watches each commit and each task's start, keeps the model's records, and hands them to the checks.
import { pastAllows, runsOn } from '../model/past.js';
import { isOver, Job, type RunRecord } from '../model/records.js';
import { mayAct } from '../model/rights.js';
import { foresee, listOf, nameOf, verdictOn } from '../model/rules.js';
import { MINUTE, type Platform } from '../platform.js';
import { type Repository, SECRET } from '../repository.js';
import type { Call, Start } from '../tasks.js';
import { checkAsk, checkAskedRuns } from './asks.js';
import { Assets } from './assets.js';
import { checkMayStartAgain, checkResultsKept, checkTryNumber } from './attempts.js';
import { checkAnnounced, checkCall, checkDebtsPaid, noteDebts, noteRetries } from './callbacks.js';
import { readCommit } from './commit.js';
import { Evidence } from './evidence.js';
import { checkGatesPassed, checkIssuesAtEnd, noteQuestions } from './gates.js';
import { checkLease, checkReleasedJob } from './jobs.js';
import { checkLimits } from './limits.js';
import { Notices } from './notices.js';
import { Outcomes } from './outcomes.js';
import { checkProgress, checkQueue } from './progress.js';
import { checkRetention } from './retention.js';
import { RunSets } from './run-sets.js';
import { checkSleep } from './sleep.js';
import { checkStoppedInTime, checkTimeout } from './timeouts.js';
import { Timers } from './timers.js';
import { describeCommit } from './trace.js';
import { must } from './violation.js';

export class Referee {
  readonly runs: RunRecord[] = [];
  /** The live state, as the last commit has it. */
  state = { runs: [], workloads: [], outbox: [], dags: [], seen: [] };
  isPaused = false;
  private readonly unaccepted = new Map();
  private readonly jobs = new Map<string, Job>();
  private readonly evidence: Evidence;
  private readonly assets: Assets;
  private readonly notices: Notices;
  private readonly timers: Timers;

  constructor(
    private readonly platform: Platform,
    private readonly repository: Repository,
    private readonly traces: boolean,
  ) {
    this.evidence = new Evidence(platform);
    this.assets = new Assets(repository.listeners());
    this.notices = new Notices(this.evidence, this.runs);
    this.timers = new Timers(platform, this.runs, (check) => this.guard(check));
    platform.tasks.onStart = (start) => this.guard(() => this.atStart(start));
    platform.tasks.onCall = (call) => this.guard(() => this.atCall(call));
    platform.tasks.onAsk = (ask) => this.guard(() => checkAsk(repository, this.jobs.get(ask.workloadId), ask));
    platform.onCommit = (written) => this.guard(() => this.atCommit(written));
  }

  expect(request) {
    this.unaccepted.set(request.id, { ...request, head: this.platform.commit, sentMs: this.platform.kernel.nowMs });
  }

  /** What the sender was told. */
  atOutcome({ id, command, sender }, { status, message }) {
    this.guard(() => {
      const isRepeat = status === 'repeated' && runsOn(this.runs, command.dagId, command.logicalMs).length > 0;
      const isDone = isRepeat || !this.unaccepted.has(id);
      if (status !== 'refused') return must(isDone, 'requests', `${id} was accepted, and is lost`);
      if (this.unaccepted.has(id)) this.notices.atRefusal(this.unaccepted.get(id), message);
      const target = this.runs.findLast(({ name }) => name === `${command.dagId} ${command.runId}`);
      if (target?.place === 'dropped') return;
      const teams = target ? [target.team] : this.repository.teamsOf(command.dagId);
      const isEntitled = teams.every((team) => mayAct(sender.login, team));
      const isSound = command.kind === 'trigger' && !this.repository.wasEverGone;
      const isWrong = isEntitled && (isSound || /members|permission/.test(message));
      must(!isWrong, 'team rights', `${id} was refused: ${message}`);
    });
  }

  /** Whether nothing but a person can move the run on, because the date before it failed. */
  isHeldByPast(run: RunRecord): boolean {
    const open = run.stored.instances.filter(({ state }) => state === 'scheduled' || state.startsWith('up_for'));
    return open.some(({ taskId }) => pastAllows(this.runs, run, taskId).includes(false));
  }

  /** Once the faults have stopped and everything has had time to end. */
  atEnd() {
    const { runs, workloads, outbox } = this.state;
    must(runs.length === 0, 'every run ends', `${runs[0]?.dagId} ${runs[0]?.runId} never ended`);
    must(workloads.length + outbox.length === 0, 'every run ends', 'leases or effects were left behind');
    const nothing = { state: this.state, nowMs: this.platform.kernel.nowMs, changes: [] };
    new RunSets(this.runs, nothing).check(this.repository.timed, false, false);
    this.timers.atEnd();
    checkIssuesAtEnd(this.evidence, this.runs);
    for (const run of this.runs) checkDebtsPaid(this.evidence, run);
    if (this.runs.every(({ stored }) => stored.state !== 'unknown')) this.assets.atEnd(this.state);
  }

  private atCall(call: Call) {
    const job = this.jobs.get(call.workloadId);
    this.trace(() => [`${call.workloadId} calls ${call.script} for ${call.taskId ? nameOf(call) : 'the run'}`]);
    must(job && !job.isReleased, 'leases', `a ${call.event} callback started without a lease`);
    checkCall(this.evidence, job, call);
  }

  private atStart(start: Start) {
    const { evidence } = this;
    const job = this.jobs.get(start.workloadId);
    const name = `${start.dagId} ${start.runId} ${nameOf(start)}`;
    this.trace(() => [`${start.workloadId} starts ${name}#${start.tryNumber}`]);
    must(job && !job.isReleased && job.holds(start), 'leases', `${name} started without a lease`);
    const { run } = job;
    const jobOf = ({ workloadId }: Start) => this.jobs.get(workloadId);
    const { task, context } = start.input;
    const { written } = run.plan.tasks.get(start.taskId);
    must(task.action.script === written.run, 'pinned definition', `${name} runs the script of another commit`);
    must(!run.conf || context.conf.word === run.conf.word, 'sealing', `${name} did not get its params`);
    checkAnnounced(job, start);
    checkTryNumber(run, start);
    checkLimits(start, [...this.platform.tasks.running], jobOf, this.repository.settings.executors.default);
    checkGatesPassed(evidence, job, start);

    const life = run.lifeOf(start);
    if (life) checkMayStartAgain(evidence, job, life, start);
    const board = foresee(run.plan, run.board, job.starts);
    const verdict = verdictOn(run.plan, board, start);
    must(verdict === 'run', 'trigger rules', `${name} started, and its inputs say ${verdict}`);
    const item = start.mapIndex < 0 ? undefined : listOf(board, run.plan.tasks.get(start.taskId))[start.mapIndex];
    const given = JSON.stringify(context.item ?? {}).match(/\d+/)?.[0];
    must(given === item?.toString(), 'mapping', `${name} did not get today's item`);
    job.starts.push(start);
  }

  private atCommit(written: Map<string, string | null>) {
    const { pushesMs } = this.platform;
    must(!(pushesMs.at(-1) - pushesMs.at(-7) < MINUTE - 1000), 'push limit', 'seven pushes in a minute');
    for (const [path, text] of written) {
      must(!text?.includes('"plain":') && !text?.includes(SECRET), 'sealing', `${path} holds a private value in clear`);
    }
    const older = this.runs.filter(({ place }) => place === 'history');
    const commit = readCommit(this.repository, this.runs, written);
    checkSleep(this.platform.branch.previous, commit.nowMs);
    commit.request = this.unaccepted.get(commit.state.seen.findLast(({ id }) => this.unaccepted.has(id))?.id);
    this.unaccepted.delete(commit.request?.id);
    const { changes, request, revision, state } = commit;
    this.trace(() => describeCommit(commit));
    const wasPaused = this.isPaused;
    if (request?.command.kind === 'pause') this.isPaused = request.command.paused;
    new RunSets(this.runs, commit).check(this.repository.timed, this.isPaused, wasPaused);

    const leased = new Set(state.workloads.map(({ id }) => id));
    const released = [...this.jobs.values()].filter((job) => !job.isReleased && !leased.has(job.workload.id));
    for (const job of released) job.isReleased = true;
    for (const { run, after, clear } of changes) {
      const isAskedOf = `${request?.command.dagId} ${request?.command.runId}` === run.name;
      for (const job of clear || isAskedOf || run.pending.length > 0 ? run.jobs : [])
        job.wasDisturbed ||= !job.isReleased;
      if (clear) run.plan = this.repository.planAt(after.commit, after.dagId);
      must(after.team === run.team && run.plan.team === run.team, 'team rights', `${run.name} is another team's`);
      const isStale = isAskedOf && clear?.latest && this.repository.isOlder(after.commit, request.head);
      must(!isStale, 'pinned definition', `${run.name} did not move to the latest commit`);
      if (after.commit !== run.stored.commit) run.movedMs = commit.nowMs;
      run.stored = after;
      noteQuestions(run, revision);
    }
    for (const change of changes) {
      checkTimeout(change, commit.nowMs);
      new Outcomes(this.evidence, this.runs, commit, change).check();
      noteDebts(change, commit.nowMs);
      if (change.clear || isOver(change.after)) change.run.isCancelled = false;
    }
    for (const job of released.filter(({ run }) => run.stored.state !== 'unknown')) {
      checkResultsKept(this.evidence, job);
      checkReleasedJob(this.evidence, job);
      checkStoppedInTime(job);
      noteRetries(this.evidence, job, commit.nowMs);
    }
    for (const workload of state.workloads) {
      if (!this.jobs.has(workload.id)) this.noteJob(workload, revision);
      checkLease(this.evidence, this.jobs.get(workload.id), workload, state, commit.nowMs);
    }
    checkQueue(changes, (dagId) => wasPaused && this.isPaused && dagId === 'timed');
    checkAskedRuns(this.evidence, this.runs);
    this.assets.atCommit(commit);
    this.notices.atCommit(commit, released, this.repository.timed);
    checkRetention(commit, this.runs, older, this.repository.settings.retention.runs_per_dag);
    checkProgress(this.runs, state, (dagId) => this.isPaused && dagId === 'timed');
    this.timers.atCommit(state);
    this.state = state;
  }

  private noteJob(workload, revision: number) {
    const run = this.runs.findLast(({ name }) => name === `${workload.dagId} ${workload.runId}`);
    const ready = run.stored.instances.filter(({ state }) => state !== 'none');
    const job = new Job(workload, run, revision, new Set(ready.map(nameOf)));
    this.jobs.set(workload.id, job);
    run.jobs.push(job);
    if (workload.kind !== 'tasks') return;
    must(!run.isCancelled && !run.stored.stopping, 'cancelling', `${run.name} was stopped, and got another job`);
    must(!this.isPaused || workload.dagId !== 'timed', 'pausing', `${run.name} got a job while its DAG was paused`);
    for (const { taskId } of workload.lease) {
      const isAllowed = pastAllows(this.runs, run, taskId).includes(true);
      must(isAllowed, 'depends_on_past', `${run.name} ${taskId} did not wait for the date before`);
    }
  }

  private trace(lines: () => string[]) {
    const { log, kernel } = this.platform;
    if (this.traces) log.push(`${new Date(kernel.nowMs).toISOString()} ${lines().join('\n')}`);
  }

  /** A check runs inside the product's own calls, which must not catch what it throws. */
  private guard(check: () => void) {
    try {
      if (!this.platform.kernel.failure) check();
    } catch (error) {
      this.platform.kernel.failure = error;
    }
  }
}
