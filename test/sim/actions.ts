// Worker workflow runs: the queue, the gate, the `execute` job with the real worker, and the `report` job.
import { Ledger } from '../../src/core/state/ledger.js';
import { digestOf } from '../../src/core/state/paths.js';
import { PermanentError } from '../../src/scheduler/context/ports.js';
import { TokenError } from '../../src/trust/tokens.js';
import { admitWorker } from '../../src/worker/workload/admit.js';
import { runWorkload } from '../../src/worker/workload/run.js';
import { runTurns } from '../../src/worker/workload/turns.js';
import { GitHubError } from './faults.js';
import type { Process } from './kernel.js';
import type { Platform } from './platform.js';

export class Actions {
  readonly runs = [];
  readonly artifacts = [];
  /** While GitHub Actions is down, each dispatch is turned away. */
  isDown = false;
  readonly turnedAway: { workloadId: string; process: Process }[] = [];
  onGate = (_run) => {};
  onStart = (_run) => {};
  isTidy = (_workload) => true;
  /** Lets a test stand in for a worker that lies. */
  rewriteReport = (report) => report;

  constructor(private readonly platform: Platform) {}

  portFor(process: Process) {
    const { network, kernel } = this.platform;
    const rest = (action) => network.rest(process, action);
    const reference = (run) => run && { runId: run.id, attempt: 1, url: `runs/${run.id}` };
    const statusOf = ({ runner }) => ({ ...this.run(runner).status });
    return {
      dispatch: (workload, token) =>
        rest(() => {
          if (!this.isDown) return reference(this.create(structuredClone(workload), token));
          this.turnedAway.push({ workloadId: workload.id, process });
          throw new GitHubError('500 Internal Server Error');
        }),
      find: (workload) => rest(() => reference(this.runs.find((run) => run.workload.id === workload.id))),
      statuses: (workloads) => rest(() => workloads.map(statusOf)),
      artifacts: (runner) =>
        network.paged(
          process,
          () =>
            this.artifacts
              .filter(({ pin, listedMs }) => pin.runId === runner.runId && listedMs <= kernel.nowMs)
              .map(({ pin }) => pin),
          10,
        ),
      download: (pin) => rest(() => this.textOf(pin)),
      cancel: (runner) => rest(() => this.cancel(this.run(runner))),
    };
  }

  run({ runId }) {
    return this.runs[Number(runId) - 1];
  }

  review(run, login: string, approved: boolean) {
    if (run.status.phase !== 'waiting') return;
    run.reviews.push({ environment: run.workload.placement.environment, login, approved, comment: '' });
    if (approved) this.start(run);
    else this.report(run, 'failure');
  }

  /** A forced cancel skips the `report` job. */
  cancel(run, forced = false) {
    if (run.status.phase === 'ended' || run.conclusion) return;
    if (forced || !run.process) run.conclusion = 'cancelled';
    if (forced) run.process?.kill();
    run.abort.abort();
    if (run.conclusion) run.status = { phase: 'ended', conclusion: 'cancelled' };
  }

  /** Someone presses "Re-run all jobs", or dispatches the workflow again with the same inputs. */
  replay(run, as: 'rerun' | 'copy') {
    if (as === 'copy') return Object.assign(this.create(run.workload, run.token), { isCopy: true });
    if (run.status.phase !== 'ended') return;
    this.start({ ...run, attempt: 2, conclusion: undefined, abort: new AbortController() });
  }

  private create(workload, token) {
    const { kernel, network, random } = this.platform;
    const run = {
      id: String(this.runs.length + 1),
      attempt: 1,
      workload,
      token,
      status: { phase: 'queued' },
      reviews: [],
      abort: new AbortController(),
    };
    this.runs.push(run);
    // GitHub gives up on a job that has had no runner for a day.
    if (network.strikes('neverStarts')) kernel.after(24 * 3_600_000, () => this.cancel(run, true));
    else kernel.after(random.between(2000, 8000), () => this.platform.withRunner(() => this.arrive(run)));
    return run;
  }

  private arrive(run) {
    if (run.conclusion) return;
    if (!this.platform.environments[run.workload.placement.environment]?.hasReviewers) return this.start(run);
    run.status = { phase: 'waiting' };
    this.onGate(run);
  }

  private start(run) {
    const { platform } = this;
    run.status = { phase: 'running' };
    if (run.workload.kind === 'review') return this.report(run, 'success');
    if (run.workload.gate) platform.tick({ ownRunner: this.ownRunner(run, run.status) }, { lingers: false });
    const process = platform.spawn('execute');
    run.process = process;
    this.onStart(run);
    process.whenKilled(() => platform.kernel.after(1000, () => this.report(run, 'failure')));
    if (platform.network.strikes('runnerLost'))
      platform.kernel.after(platform.random.between(0, 200_000), () => process.kill());
    this.execute(run, process).then(
      () => this.report(run, run.abort.signal.aborted ? 'cancelled' : 'success'),
      (error) => {
        if (!(error instanceof TokenError || error instanceof GitHubError)) platform.kernel.failure = error;
        this.report(run, 'failure');
      },
    );
  }

  private async execute(run, process: Process) {
    const { branch, keys, network, tasks } = this.platform;
    const credentials = {
      token: run.token,
      publicKeys: keys.publicKeys,
      repository: 'acme/demo',
      runId: run.id,
      attempt: run.attempt,
    };
    const { workload, ledger } = await admitWorker(credentials, { store: branch.portFor(process), clock: process });
    const download = (pin, attempt = 1) =>
      network
        .rest(process, () => this.textOf(pin))
        .catch((error) => (attempt < 4 ? download(pin, attempt + 1) : Promise.reject(error)));
    const store = branch.portFor(process);
    const artifacts = { publish: (name, text) => network.call(process, () => this.store(run, name, text)), download };
    const portsFor = ({ id }) => ({
      clock: process,
      runner: tasks.runnerFor(process, id),
      artifacts,
      readWorkload: async () => new Ledger(await store.read()).state.workloads.find((each) => each.id === id),
      openLog: () => ({ write() {}, close() {} }),
    });
    const limits = { startsUntilMs: process.nowMs() + 3 * 3_600_000 };
    const input = { ledger, keys: keys.dataKeys(workload.team), signal: run.abort.signal, limits };
    if (!workload.jobId) return runWorkload({ ...input, workload }, portsFor(workload));
    await runTurns(
      { ...input, workloads: ledger.state.workloads.filter(({ jobId }) => jobId === workload.jobId) },
      {
        clock: process,
        artifacts,
        store,
        during: (turn, work) => work(portsFor(turn)),
        tidy: async (turn) => this.isTidy(turn) && !network.strikes('untidy'),
      },
    );
  }

  private report(run, conclusion: string) {
    if (run.process) this.platform.bill(run.process);
    if (run.conclusion) return;
    run.conclusion = conclusion;
    const status = { phase: 'ended', conclusion };
    this.platform.kernel.after(this.platform.random.between(2000, 6000), () => {
      void this.platform.tick({ ownRunner: this.ownRunner(run, status) }).then(() => (run.status = status));
    });
  }

  private ownRunner(run, status) {
    return { workloadId: run.workload.id, runId: run.id, attempt: run.attempt, status };
  }

  private store(run, name: string, original: string) {
    const { network, kernel, random } = this.platform;
    if (network.strikes('serverError')) throw new GitHubError('The artifact service failed');
    const text = JSON.stringify(this.rewriteReport(JSON.parse(original)));
    const pin = { runId: run.id, artifactId: String(this.artifacts.length), name, digest: digestOf(text) };
    const spoilt = network.strikes('spoiltArtifact') ? random.pick(['expired', 'corrupt']) : undefined;
    const listedMs = kernel.nowMs + (network.strikes('lateArtifact') ? random.between(5000, 20_000) : 0);
    this.artifacts.push({ pin, text, spoilt, listedMs, workload: run.workload, atMs: kernel.nowMs });
  }

  private textOf({ artifactId }) {
    const { text, spoilt } = this.artifacts[Number(artifactId)];
    if (spoilt) throw new PermanentError(spoilt === 'expired' ? 'The artifact has expired' : 'Its digest is wrong');
    return text;
  }
}
