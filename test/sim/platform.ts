// GitHub in memory, around the real tick and the real worker. The simulation adds faults to it, and
// the scheduler's tests use it without them.
import { Ledger } from '../../src/core/state/ledger.js';
import { digestOf } from '../../src/core/state/paths.js';
import { GITHUB } from '../../src/core/world/platform.js';
import { formatProblem } from '../../src/model/catalog/problems.js';
import { loadCatalog } from '../../src/reader/load.js';
import { tick } from '../../src/scheduler/tick.js';
import { inspectTemplate } from '../../src/template/index.js';
import { parseRootKeys } from '../../src/trust/keys.js';
import { unseal } from '../../src/trust/seal.js';
import { Actions } from './actions.js';
import { Crons } from './crons.js';
import { GitHubError, Network } from './faults.js';
import { IssueTracker } from './issues.js';
import { Kernel, Process } from './kernel.js';
import { Random } from './random.js';
import { Branch } from './store.js';
import { Tasks } from './tasks.js';

export const KEYS = parseRootKeys(`dwroot_${'A'.repeat(43)}`);
export const SETTINGS = '.github/dagwright.yml';
export const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];

export class Platform {
  keys = KEYS;
  /** With `Infinity` the ticks keep to format 1, as those of an earlier version did. */
  packedBytes = GITHUB.packedBytes;
  readonly kernel: Kernel;
  readonly random: Random;
  readonly network: Network;
  readonly branch: Branch;
  readonly tracker: IssueTracker;
  readonly tasks: Tasks;
  readonly actions = new Actions(this);
  readonly crons = new Crons(this);
  readonly permissions = { admin: 'admin', ada: 'write', bob: 'write', cy: 'write', reader: 'read' };
  readonly environments = {};
  readonly jobs = [];
  readonly pushesMs: number[] = [];
  readonly forwarded = [];
  readonly log: string[] = [];
  onCommit = (_changes) => {};
  jobsAtOnce = Infinity;
  private runners = 0;
  private readonly queuedJobs: (() => void)[] = [];
  private files = {};
  private source;

  /** A file is text, or an object that is written as JSON. */
  constructor(files, { seed = 1, now = '2026-03-02T00:00:30Z', sabotage = undefined, allowErrors = false } = {}) {
    this.kernel = new Kernel(Date.parse(now));
    this.random = new Random(seed);
    const nowMs = () => this.kernel.nowMs;
    this.network = new Network(this.random, nowMs);
    this.branch = new Branch(this.network, sabotage);
    this.tracker = new IssueTracker(this.network, nowMs);
    this.tasks = new Tasks(nowMs);
    this.branch.onCommit = (changes) => (this.pushesMs.push(nowMs()), this.onCommit(changes));
    this.push(files, { allowErrors });
  }

  /** Null deletes a file. It starts no tick. */
  push(changes, { allowErrors = false } = {}) {
    const files = Object.fromEntries(
      Object.entries({ ...this.files, ...changes }).filter(([, content]) => content !== null),
    );
    const bytesOf = (content) =>
      content && Buffer.from(typeof content === 'string' ? content : JSON.stringify(content));
    const repo = {
      list: (folder) => Object.keys(files).filter((path) => path.startsWith(`${folder}/`)),
      read: (path) => bytesOf(files[path]),
    };
    const catalog = loadCatalog(repo, {
      nowMs: this.kernel.nowMs,
      env: {},
      inspectTemplate,
      owners: this.ledger().owners(),
    });
    const errors = catalog.problems.filter(({ severity }) => severity === 'error');
    if (errors.length > 0 && !allowErrors) throw new Error(errors.map(formatProblem).join('\n'));
    const fingerprint = digestOf(JSON.stringify(files));
    this.files = files;
    this.source = { catalog, head: { commit: fingerprint.slice(0, 40), fingerprint } };
  }

  get commit(): string {
    return this.source.head.commit;
  }

  get catalog() {
    return this.source.catalog;
  }

  spawn(name: string) {
    const skewMs = this.network.strikes('skew') ? this.random.between(-1000, 1000) : 0;
    const process = new Process(this.kernel, skewMs);
    this.runners += 1;
    this.jobs.push({ name, process, startMs: this.kernel.nowMs });
    process.whenKilled(() => this.bill(process));
    return process;
  }

  bill(process: Process) {
    const job = this.jobs.findLast((each) => each.process === process);
    if (job.endMs !== undefined) return;
    job.endMs = this.kernel.nowMs;
    this.runners -= 1;
    if (this.queuedJobs.length > 0) this.kernel.after(0, this.queuedJobs.shift());
  }

  /** Past the plan's limit of jobs at once, a job waits for another to end. */
  withRunner(start: () => void) {
    if (this.runners < this.jobsAtOnce) start();
    else this.queuedJobs.push(() => this.withRunner(start));
  }

  /** Starts a scheduler job. It gives the tick's result, or nothing if the job failed or was killed. */
  tick(input = {}, options = {}) {
    return new Promise((resolve) => this.withRunner(() => void this.tickNow(input, options).then(resolve)));
  }

  private tickNow(input, options) {
    const process = this.spawn('tick');
    const tickId = `job-${this.jobs.length}`;
    const log = (level, message) =>
      this.log.push(`${new Date(this.kernel.nowMs).toISOString()} ${tickId} ${level}: ${message}`);
    return new Promise((resolve) => {
      process.whenKilled(() => resolve(undefined));
      tick(input, this.portsFor(process), {
        keys: this.keys,
        repository: 'acme/demo',
        tickId,
        platform: { ...GITHUB, packedBytes: this.packedBytes },
        lingers: true,
        log,
        ...options,
      })
        .then(resolve, (error) => {
          if (!(error instanceof GitHubError)) this.kernel.failure = error;
          resolve(undefined);
        })
        .finally(() => this.bill(process));
    });
  }

  /** Sends one command, and gives its outcome as soon as that tick has ended. */
  async ask(command, { by = 'ada', ...more } = {}) {
    const sender = {
      kind: 'github',
      login: by,
      isBot: by.endsWith('[bot]'),
      via: 'dispatch',
      initiator: more.initiator,
      atLeast: more.atLeast,
    };
    let ended;
    void this.tick(
      { wokenBy: 'event', requests: [{ command, sender, ...more }] },
      { lingers: more.lingers ?? false },
    ).then((result) => (ended = { result }));
    await this.kernel.run(Infinity, () => ended !== undefined);
    return ended.result?.outcomes[0];
  }

  /** Ticks, and goes on until nothing more would happen without another event. */
  async wake() {
    void this.tick();
    await this.settle();
  }

  settle() {
    return this.kernel.run();
  }

  pass(ms: number) {
    return this.kernel.run(this.kernel.nowMs + ms);
  }

  async run(dagId: string, more = {}) {
    await this.ask({ kind: 'trigger', dagId, ...more }, { lingers: true });
    await this.settle();
    return this.states(dagId);
  }

  comment(issue: number, login: string, body: string) {
    this.tracker.add(issue, login, body);
    return this.wake();
  }

  ledger() {
    return new Ledger(this.branch.tip);
  }

  /** Oldest first. */
  runs(dagId: string) {
    const ledger = this.ledger();
    return ledger
      .runs(dagId)
      .map((summary) => ledger.run(summary))
      .reverse();
  }

  /** The latest run's instances, as `{ a: 'success', 'b[0]': 'failed' }`. */
  states(dagId: string) {
    const name = ({ taskId, mapIndex }) => (mapIndex < 0 ? taskId : `${taskId}[${mapIndex}]`);
    return Object.fromEntries(
      this.runs(dagId)
        .at(-1)
        .instances.map((instance) => [name(instance), instance.state]),
    );
  }

  instance(dagId: string, taskId: string) {
    return this.runs(dagId)
      .at(-1)
      .instances.find((instance) => instance.taskId === taskId);
  }

  open(value, team?: string) {
    return unseal(KEYS.dataKeys(team), value.sealed);
  }

  private portsFor(process: Process) {
    const { network } = this;
    const rest = (action) => network.rest(process, action);
    let seen;
    return {
      clock: process,
      store: this.branch.portFor(process),
      source: {
        head: () => network.call(process, () => (seen = this.source).head),
        load: async () => structuredClone(seen.catalog),
      },
      runners: this.actions.portFor(process),
      hub: {
        repositoryUrl: 'https://github.example/acme/demo',
        issues: this.tracker.portFor(process),
        crons: this.crons.portFor(process),
        permission: (login) => rest(() => this.permissions[login.toLowerCase()] ?? 'none'),
        isInOrganisationTeam: () => rest(() => false),
        organisationTeamMembers: () => rest(() => []),
        protection: (name) => rest(() => this.environments[name]),
        reviews: (runner) => rest(() => [...this.actions.run(runner).reviews]),
        forward: (repository, _secret, payload) => rest(() => void this.forwarded.push({ repository, payload })),
        wake: (name) => rest(() => void this.kernel.after(this.environments[name].waitMs, () => this.tick())),
        restBudget: () => network.budgetSeenBy.get(process),
      },
    };
  }
}
