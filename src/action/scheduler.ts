// The trusted jobs: the scheduler workflow's, and a worker workflow's `admit` and `report`.
import { readFileSync } from 'node:fs';
import * as core from '@actions/core';
import { print } from '../control/runner-text.js';
import { troublesOf } from '../control/see/troubles.js';
import type { StoredCatalog } from '../core/state/catalog.js';
import { Ledger } from '../core/state/ledger.js';
import { digestOf } from '../core/state/paths.js';
import { GITHUB } from '../core/world/platform.js';
import { DefaultBranch, type Revision } from '../github/default-branch.js';
import { openRest, type Rest } from '../github/rest/client.js';
import { GitHubCrons } from '../github/rest/crons.js';
import { sendEvent } from '../github/rest/events.js';
import { GitHubHub } from '../github/rest/hub.js';
import { GitHubIssues } from '../github/rest/issues.js';
import { WorkflowRunners } from '../github/rest/runners.js';
import { BranchSource } from '../github/source.js';
import { StateBranch } from '../github/state/branch.js';
import { localExecutor } from '../github/workflows/secrets.js';
import { systemClock } from '../local/clock.js';
import type { Settings } from '../model/catalog/settings.js';
import { messageOf } from '../model/error-message.js';
import type { SchedulerPorts } from '../scheduler/context/ports.js';
import type { TickInput, TickOptions, TickResult } from '../scheduler/context/tick-types.js';
import { tick } from '../scheduler/tick.js';
import { ROOT_KEY_SECRET, type RootKeys } from '../trust/keys.js';
import { keysInForce, OutdatedError, requireCurrent } from './currency.js';
import { requireDefaultBranch, type ThisJob } from './job.js';
import { endedAs, ownRunner } from './own-runner.js';
import { relayedInput, relayOf } from './relay.js';
import { CommentError, requestsOf } from './requests.js';
import { runsSummary, writeSummary, troublesSummary } from './summary.js';
import { isPublic, silenceFailingAlarm, wokenBy } from './woken-by.js';

export async function tickOnEvent(job: ThisJob): Promise<void> {
  try {
    const scheduler = new Scheduler(job);
    await scheduler.run({ wokenBy: wokenBy(job), ...(await scheduler.inputFromEvent()) }, { lingers: true });
    if (job.event.name === 'push') await scheduler.checkTip();
  } catch (error) {
    await silenceFailingAlarm(job);
    throw error;
  }
}

/** The gate is passed. It does not linger, since `report` waits for this job. */
export async function admit(job: ThisJob): Promise<void> {
  await new Scheduler(job).run(ownRunner(job, { phase: 'running' }), { lingers: false });
}

export async function report(job: ThisJob): Promise<void> {
  const scheduler = new Scheduler(job);
  const input = ownRunner(job, endedAs(core.getInput('results')));
  await scheduler.run(input, { lingers: true });
  if (input.ownRunner) await scheduler.checkParse(input.ownRunner.workloadId);
}

class Scheduler {
  readonly tip: Revision & { name: string };
  private readonly branch: DefaultBranch;
  private readonly keys: RootKeys;
  /** The secret keeps retired keys to open old values. Only the settings say whose signature counts. */
  private readonly publicKeys: string[];
  private readonly rest: Rest;
  private readonly store: StateBranch;

  constructor(private readonly job: ThisJob) {
    this.branch = new DefaultBranch(job.repository);
    this.tip = this.branch.tip();
    requireDefaultBranch(job, this.tip.name);
    this.keys = keysInForce(process.env[ROOT_KEY_SECRET] ?? '', this.tip.settings.publicKeys);
    this.publicKeys = this.tip.isBroken ? this.keys.publicKeys : this.tip.settings.publicKeys;
    this.rest = openRest(job.repository);
    const trust = { publicKeys: this.publicKeys, beforeSteppingOver: () => this.currentTip() };
    this.store = new StateBranch(job.repository, trust, this.keys);
  }

  async inputFromEvent(): Promise<TickInput> {
    const { event, runId, repository, attempt } = this.job;
    const relayed = relayedInput(event, this.publicKeys, repository.name, Date.now());
    if (relayed) return relayed;
    const { watches } = await this.settings();
    try {
      return { requests: await requestsOf(event, runId, watches) };
    } catch (error) {
      if (error instanceof CommentError) {
        core.warning(error.message);
        if (attempt === 1) await this.refuse(error).catch((cause: unknown) => core.setFailed(messageOf(cause)));
      } else core.setFailed(messageOf(error));
      return { unreadable: { actor: process.env.GITHUB_ACTOR ?? '', event: event.name, reason: messageOf(error) } };
    }
  }

  async run(input: TickInput, { lingers }: { lingers: boolean }): Promise<void> {
    try {
      requireCurrent(this.branch, this.tip, this.job.commit, this.keys);
      const startedMs = Date.now();
      const result = await this.tick(input, lingers);
      for (const [index, { status, message }] of result.outcomes.entries()) {
        // A comment's author gets the reason as a reply. Any other sender has only this run to look at.
        const refuse = input.requests?.[index]?.replyTo ? core.warning : core.setFailed;
        (status === 'refused' ? refuse : print)(message);
      }
      const troubles = troublesOf(result.ledger, Date.now()).filter(
        ({ atMs, isOngoing }) => isOngoing || atMs >= startedMs,
      );
      writeSummary([...troublesSummary(troubles, this.job.repository.name), ...runsSummary(result)]);
    } catch (error) {
      if (!(error instanceof OutdatedError)) throw error;
      await this.relay(input, error.message);
    }
  }

  async checkTip(): Promise<void> {
    const [{ checkCatalog }, { catalogAt }] = await Promise.all([
      import('./validate.js'),
      import('../github/stored-catalog.js'),
    ]);
    const catalog = catalogAt(this.tip.files, await this.storedCatalog());
    checkCatalog(catalog, this.tip.files, { isParsing: true });
  }

  /** The push's own job could not check its Python files. */
  async checkParse(workloadId: string): Promise<void> {
    const state = this.store.latest && new Ledger(this.store.latest).state;
    if (state?.parsed?.some(({ id }) => id === workloadId)) await this.checkTip();
  }

  private async tick(input: TickInput, lingers: boolean): Promise<TickResult> {
    const { job, keys } = this;
    const options: TickOptions = {
      keys,
      repository: job.repository.name,
      tickId: `${job.runId}-${job.attempt}-${process.env.GITHUB_JOB ?? ''}`,
      platform: GITHUB,
      lingers,
      env: Object.fromEntries(
        Object.entries(process.env).filter(([name, value]) => name.startsWith('AIRFLOW_VAR_') && value),
      ),
      log: (level, message) => (level === 'warning' ? core.warning : print)(message),
    };
    const settings = await this.settings();
    const ports = this.ports(settings);
    if (!localExecutor(settings)) return tick(input, ports, options);
    const { LocalExecutor } = await import('./local-executor.js');
    const handOver = (last: TickInput): Promise<void> => this.relay(last, "Half of this job's time is spent.");
    return new LocalExecutor(job, settings, ports, options).tickUntilIdle(input, handOver);
  }

  private ports(settings: Settings): SchedulerPorts {
    const { job, rest, store } = this;
    // The entry file holds the program's hash.
    const version = digestOf(readFileSync(process.argv[1] ?? '', 'utf8')).slice(0, 16);
    let { files: latest } = this.tip;
    const crons = new GitHubCrons(rest, (path) => latest.idOf(path) !== undefined, isPublic(job));
    const source = new BranchSource({
      tip: () => (latest = this.currentTip().files),
      stored: async () => (await this.storedCatalog())?.fingerprint,
      load: async (files, results) => {
        const { catalogForTick } = await import('../github/tick-catalog.js');
        return catalogForTick(files, { owners: (await this.stored()).owners(), results, version });
      },
      version,
    });
    return {
      clock: systemClock,
      store,
      source,
      runners: Object.assign(new WorkflowRunners(rest, this.tip.name, systemClock), {
        uploadProblem: async () => (await import('../github/worker-artifacts.js')).uploadProblem(job.runId),
      }),
      hub: new GitHubHub(job.repository, rest, process.env, settings.scheduler.teamsTokenSecret, crons),
    };
  }

  /** A tick that lingers can become outdated while it waits. */
  private currentTip(): Revision {
    const tip = this.branch.tip();
    requireCurrent(this.branch, tip, this.job.commit, this.keys);
    return tip;
  }

  /** While the settings are broken, the last good ones stay in force. */
  private async settings(): Promise<Settings> {
    return (this.tip.isBroken ? (await this.storedCatalog())?.settings : undefined) ?? this.tip.settings;
  }

  private async storedCatalog(): Promise<StoredCatalog | undefined> {
    return (await this.stored()).catalog;
  }

  private async stored(): Promise<Ledger> {
    return new Ledger(this.store.latest ?? (await this.store.read()));
  }

  private async relay(input: TickInput, reason: string): Promise<void> {
    const send = (): Promise<void> =>
      sendEvent(this.rest, 'dagwright.relay', relayOf(input, this.keys, this.job.repository.name, Date.now()));
    await send().catch(async (error: unknown) => {
      // This job may not write the state, so a request has nowhere else to wait.
      const budget = this.rest.budget();
      if (budget?.remaining !== 0 || !input.requests?.length) throw error;
      core.warning(`No REST call is left to hand over with. Staying until ${new Date(budget.resetMs).toISOString()}.`);
      await systemClock.sleep(budget.resetMs - Date.now() + 1000);
      await send();
    });
    core.notice(`${reason} A fresh run of the scheduler takes over.`);
  }

  private async refuse({ message, replyTo }: CommentError): Promise<void> {
    const { escapeMarkdown } = await import('../template/index.js');
    const issues = new GitHubIssues(this.rest);
    await issues.react(replyTo.commentId, false);
    await issues.comment(replyTo.issue, escapeMarkdown(message));
  }
}
