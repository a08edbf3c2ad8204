import { randomBytes } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Clock } from './clock.js';
import { COMPILE_CACHE_PRELOAD, openCompileCache } from './compile-cache.js';
import type { Identity, Job } from './model.js';
import { writeFiles, type Files } from './processes.js';
import type { Repository } from './repository.js';
import { nextCronMs } from './runner/triggers.js';
import { interpret, type Engine } from './runner/workflow.js';
import { ArtifactService } from './server/artifact-service.js';
import { Faults } from './server/faults.js';
import { GH_SCRIPT } from './server/gh.js';
import { listen } from './server/http.js';
import { IdTokenService } from './server/id-tokens.js';

export interface GitHubOptions {
  /** Where the clock starts, as an ISO time. The default is now. */
  now?: string;
  /** How long a job waits for a runner. At 0 a worker races the tick that dispatched it. */
  queueMs?: number;
  /** Real time after which waiting for jobs is taken to be a hang. */
  patienceMs?: number;
  engine?: Engine;
  /** A CommonJS file that every Node process loads first. */
  preload?: string;
  /** Added to the environment of every job, and of the command line. */
  env?: Record<string, string>;
}

export interface SettleOptions {
  /** Otherwise a failed job is an error that shows its log. */
  allowFailures?: boolean;
}

/**
 * A GitHub on loopback. Jobs start only inside `settle`, `until` and `advance`, so events sent one
 * after the other arrive together. It emits `job` as each job ends.
 */
export class GitHub extends EventEmitter<{ job: [Job] }> {
  readonly folder = realpathSync(mkdtempSync(join(tmpdir(), 'dagwright-standin-')));
  readonly clock: Clock;
  readonly faults = new Faults();
  readonly artifactService = new ArtifactService(this);
  readonly idTokens = new IdTokenService(this);
  readonly repositories: Repository[] = [];
  readonly identities = new Map<string, Identity>();
  /** Members by `organisation/slug`. */
  readonly teams = new Map<string, string[]>();
  /** Requests and replies that break the API's description, and files that GitHub would refuse. */
  readonly violations: string[] = [];
  /** When set, a job reaches git and the REST API only through this proxy, as behind a firewall. */
  proxy?: { url: string; ports: Set<number> };
  /** Whether `gh` comes here when it is given no host. It does not for a server on ghe.com. */
  isDefaultHost = false;
  queueMs: number;
  engine: Engine;
  private readonly patienceMs: number;
  private readonly preloads: string[];
  private readonly codeFolder = openCompileCache();
  /** Read as each job starts. */
  extraEnv: Record<string, string>;
  /** The second serves artifacts' bytes, which on GitHub come from another origin. */
  private servers: Server[];
  private lastId = 1000;

  private constructor(options: GitHubOptions) {
    super();
    this.clock = new Clock(this.folder, options.now ? Date.parse(options.now) : undefined);
    this.queueMs = options.queueMs ?? 20_000;
    this.patienceMs = options.patienceMs ?? 300_000;
    this.preloads = [COMPILE_CACHE_PRELOAD, options.preload].filter(Boolean);
    this.extraEnv = options.env ?? {};
    this.engine = options.engine ?? interpret;
    writeFiles(this.folder, { 'bin/gh': GH_SCRIPT, 'bin/package.json': '{}' });
  }

  static async start(options: GitHubOptions = {}): Promise<GitHub> {
    const github = new GitHub(options);
    github.servers = [await listen(github), await listen(github)];
    return github;
  }

  get apiUrl(): string {
    return `http://127.0.0.1:${portOf(this.servers[0])}`;
  }

  get blobUrl(): string {
    return `http://127.0.0.1:${portOf(this.servers[1])}`;
  }

  /** The artifact library refuses any other unknown host. Git resolves this name to loopback by itself. */
  get serverUrl(): string {
    return `http://github.localhost:${portOf(this.servers[0])}`;
  }

  /** What every process under the stand-in starts from. */
  get env(): Record<string, string> {
    return {
      ...this.clock.env,
      NODE_OPTIONS: [
        this.clock.env.NODE_OPTIONS,
        ...this.preloads.map((path) => `--require ${JSON.stringify(path)}`),
      ].join(' '),
      STANDIN_CODE_FOLDER: this.codeFolder,
      PATH: [join(this.folder, 'bin'), dirname(process.execPath), process.env.PATH].join(':'),
      LANG: 'C.UTF-8',
      GIT_CONFIG_NOSYSTEM: '1',
      GIT_TERMINAL_PROMPT: '0',
      // Nothing here has to outlast a crash, and every fetch would wait for the disk.
      GIT_TEST_FSYNC: '0',
      GITHUB_API_URL: this.apiUrl,
      GITHUB_GRAPHQL_URL: `${this.apiUrl}/graphql`,
      GITHUB_SERVER_URL: this.serverUrl,
      ...this.extraEnv,
    };
  }

  nextId(): number {
    return ++this.lastId;
  }

  repository(name: string): Repository | undefined {
    return this.repositories.find((repository) => repository.name.toLowerCase() === name?.toLowerCase());
  }

  /** `issueToken({ login })` is a person's token, with their role in each repository. */
  issueToken(identity: Identity): string {
    const token = `standin_${randomBytes(18).toString('hex')}`;
    this.identities.set(token, identity);
    return token;
  }

  /** Where `uses: owner/repo@ref` is found. */
  actionFolder(uses: string): string {
    const [path, ref] = uses.split('@');
    const [owner, name, ...rest] = path.split('/');
    return join(this.folder, 'actions', owner, `${name}@${ref}`, ...rest);
  }

  publishAction(uses: string, files: Files): void {
    writeFiles(this.actionFolder(uses), files);
  }

  /** Runs jobs until none is queued or running, and gives those that ran. One at a gate stays there. */
  settle(options?: SettleOptions): Promise<Job[]> {
    return this.until(() => this.isIdle, options);
  }

  /** Runs jobs until the condition holds. Jobs that are running then go on, but time no longer jumps. */
  async until(condition: () => unknown, options: SettleOptions & { limitMs?: number } = {}): Promise<Job[]> {
    const ended: Job[] = [];
    const record = (job: Job) => job.startMs && ended.push(job);
    const giveUpMs = Date.now() + this.patienceMs;
    this.on('job', record);
    await this.clock
      .drive(() => {
        if (this.violations.length > 0) throw new Error(this.violations.splice(0).join('\n'));
        if (condition()) return true;
        if (Date.now() < giveUpMs && (options.limitMs || !this.isIdle)) return false;
        const running = this.jobs.filter((job) => job.status === 'in_progress');
        throw new Error(`Waited in vain for ${condition}\n${[...ended.slice(-3), ...running].map(showLog).join('\n')}`);
      }, options.limitMs)
      .finally(() => this.off('job', record));
    const failed = ended.filter((job) => job.conclusion === 'failure');
    if (failed.length > 0 && !options.allowFailures) throw new Error(`A job failed.\n${showLog(failed[0])}`);
    return ended;
  }

  /** Lets time pass, then settles. Wait timers end on time. Cron lines are dropped unless `crons` is set. */
  async advance(ms: number, options: SettleOptions & { crons?: boolean } = {}): Promise<Job[]> {
    const endMs = this.clock.nowMs() + ms;
    const ended: Job[] = [];
    for (let fromMs = this.clock.nowMs(); fromMs < endMs;) {
      const crons = options.crons ? this.nextCrons(fromMs) : [];
      const limitMs = Math.min(endMs, ...crons.map(({ atMs }) => atMs));
      ended.push(...(await this.until(() => this.clock.nowMs() >= limitMs, { ...options, limitMs })));
      for (const { repository, line, atMs } of crons) if (atMs === limitMs) repository.cron(line);
      fromMs = limitMs;
    }
    return [...ended, ...(await this.settle(options))];
  }

  async close(): Promise<void> {
    for (const repository of this.repositories) {
      for (const run of repository.runs) if (!run.conclusion) repository.cancel(run, { force: true });
    }
    for (const job of this.jobs) job.loseRunner?.();
    await this.clock.drive(() => this.jobs.every((job) => job.status !== 'in_progress'));
    for (const server of this.servers) server.close().closeAllConnections();
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
  }

  private get jobs(): Job[] {
    return this.repositories.flatMap(({ runs }) => runs.flatMap((run) => run.jobs));
  }

  private get isIdle(): boolean {
    const open = this.repositories.flatMap(({ runs }) => runs.filter((run) => !run.conclusion));
    const isAtGate = ({ jobs }) =>
      jobs.some((job) => job.status === 'waiting') &&
      jobs.every((job) => ['waiting', 'completed'].includes(job.status));
    return this.clock.isStill && open.every(isAtGate);
  }

  private nextCrons(afterMs: number) {
    return this.repositories.flatMap((repository) =>
      repository
        .workflows()
        .flatMap(({ definition }) => definition.on.schedule ?? [])
        .map((entry) => ({ repository, line: entry.cron, atMs: nextCronMs(entry, afterMs) })),
    );
  }
}

function portOf(server: Server): number {
  return (server.address() as AddressInfo).port;
}

function showLog(job: Job): string {
  return `--- ${job.run.file}, "${job.run.title}", job ${job.name}: ${job.conclusion ?? job.status}\n${job.log}`;
}
