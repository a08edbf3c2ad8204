// One read, decision and commit. Ticks race, and the compare-and-swap picks the winner.
import { archiveFinished } from '../core/decide/advance.js';
import { jobIdOf } from '../core/leases/jobs.js';
import { sequenceOf } from '../core/plan/workloads.js';
import type { FileChanges, Snapshot } from '../core/state/files.js';
import { Ledger } from '../core/state/ledger.js';
import { digestOf } from '../core/state/paths.js';
import type { RunKey } from '../core/state/references.js';
import type { Claimed } from '../core/state/state.js';
import type { Workload } from '../core/state/workload.js';
import { World } from '../core/world/world.js';
import { formatProblem } from '../model/catalog/problems.js';
import { SETTINGS_FILE } from '../model/catalog/settings.js';
import { sealState } from '../trust/seal-state.js';
import type { Outcome } from './context/tick-types.js';
import type { WakeUp } from './context/wake-up.js';
import { decide, type News } from './decide.js';
import { changesOf } from './migration.js';
import { collectParses, parsedIn } from './parses.js';
import { claimAndWake } from './wake.js';

const MAX_ATTEMPTS = 100;
const STALE_READS = 3;
/** A minute, and some for runners whose clocks differ. */
const WINDOW_MS = 62_000;
const SWEEPER_LEAD_MS = 2000;
/** With fewer left this hour, calls are scarcer than pushes. */
const CALLS_TO_SPARE = 600;

export interface Round {
  snapshot: Snapshot;
  ledger: Ledger;
  outcomes: Outcome[];
  leased: Workload[];
  claims: Claimed[];
  touched: RunKey[];
  decidedMs: number;
  /** The state that was read is from before this job's own workload. */
  isStale: boolean;
  /** This tick has promised to be awake then. */
  promisedMs: number | undefined;
}

/** `known` is a snapshot that this tick has just written, which saves a read. */
export async function commitRound(wakeUp: WakeUp, news: News, known: Snapshot | undefined): Promise<Round> {
  const { store, clock } = wakeUp.ports;
  for (let attempt = 1; attempt <= MAX_ATTEMPTS; attempt++) {
    const snapshot = attempt === 1 && known ? known : await store.read();
    for (const warning of snapshot.warnings) wakeUp.say('warning', warning);
    const { world, changes, ...round } = await draft(wakeUp, snapshot, news);
    if (attempt <= STALE_READS && round.isStale) {
      await clock.sleep(attempt * 1000);
      continue;
    }
    if (changes.size === 0) return { ...round, snapshot };

    const waitMs = pushWaitMs(world, news);
    if (waitMs > 0) {
      wakeUp.say('info', 'Waiting, to keep under six pushes a minute.');
      if (wakeUp.collectsEverything) await clock.sleep(waitMs);
      // The one that is chosen reads the others' reports first, and then goes ahead of them.
      else if (isChosenToSweep(wakeUp, world, news)) wakeUp.collectsEverything = true;
      else await clock.sleep(waitMs + SWEEPER_LEAD_MS + jitterMs(wakeUp, attempt, 3000));
      continue;
    }
    const committed = await store.commit(snapshot, withPushNoted(wakeUp, world, changes), commitMessage(round.touched));
    if (committed !== 'conflict') {
      wakeUp.collectsEverything = false;
      return { ...round, snapshot: committed };
    }
    await clock.sleep(jitterMs(wakeUp, attempt, world.platform.backoffMs * Math.min(attempt, 10)));
  }
  throw new Error(`Other ticks won the race for the state ${MAX_ATTEMPTS} times. Nothing was lost: run this again.`);
}

async function draft(
  wakeUp: WakeUp,
  snapshot: Snapshot,
  news: News,
): Promise<Omit<Round, 'snapshot'> & { world: World; changes: FileChanges }> {
  const { options, ports } = wakeUp;
  const ledger = new Ledger(snapshot);
  const isNew = !ledger.catalog;
  const isStale = news.ownRunner !== undefined && ledger.state.sequence < sequenceOf(news.ownRunner.workloadId);
  // Nothing is pinned to a commit before the DAGs are read.
  const rest = ledger.state.parses
    ? await collectParses(wakeUp, new World(ledger, ports.clock.nowMs(), '', options.platform), news)
    : news;
  const commit = await adoptSource(wakeUp, ledger);
  const world = new World(ledger, ports.clock.nowMs(), commit, options.platform);
  const { outcomes, leased } = await decide(wakeUp, world, rest);

  const { claims, promisedMs } = await claimAndWake(wakeUp, world, news);

  await sealState(ledger, options.keys);
  archiveFinished(world);
  return {
    world,
    changes: changesOf(world, isNew),
    ledger,
    outcomes,
    leased,
    claims,
    promisedMs,
    isStale,
    decidedMs: world.nowMs,
    touched: world.touchedRuns(),
  };
}

/** DAG files are read only when they have changed. Gives the commit that new runs are pinned to. */
async function adoptSource(wakeUp: WakeUp, ledger: Ledger): Promise<string> {
  const { source } = wakeUp.ports;
  const parsed = parsedIn(wakeUp, ledger);
  const key = `head ${parsed.revision}`;
  let head = await wakeUp.once(key, () => source.head(parsed));
  if (ledger.catalog && ledger.catalog.fingerprint !== head.fingerprint && wakeUp.hasReadSource) {
    // Another tick has seen a later commit, or an earlier one. Only a fresh look can tell which.
    wakeUp.forget(key);
    head = await wakeUp.once(key, () => source.head(parsed));
  }
  wakeUp.hasReadSource = true;
  if (ledger.catalog?.fingerprint === head.fingerprint) return head.commit;

  const catalog = await wakeUp.once(`catalog ${head.fingerprint}`, () => source.load(parsed));
  const broken = catalog.problems.filter(({ file, severity }) => file === SETTINGS_FILE && severity === 'error');
  if (broken.length > 0 && !ledger.catalog) throw new Error(broken.map(formatProblem).join('\n'));
  ledger.adopt(catalog, head.fingerprint, wakeUp.ports.clock.nowMs());
  return head.commit;
}

/** The last push of each minute is kept for recording effects, because a worker waits for that. */
function pushWaitMs({ state, nowMs, platform }: World, { results }: News): number {
  if (platform.pushesPerMinute === undefined) return 0;
  const allowed = platform.pushesPerMinute - (results.length > 0 ? 0 : 1);
  const oldest = state.recentPushesMs.at(-allowed);
  // A time in the future is another runner's clock, and must not hold everyone up.
  return oldest === undefined || oldest > nowMs + WINDOW_MS ? 0 : oldest + WINDOW_MS - nowMs;
}

/** One push can carry the results of many jobs. If each waiting tick read them all, the calls would grow as the square. */
function isChosenToSweep(wakeUp: WakeUp, { state }: World, { ownRunner }: News): boolean {
  if (!ownRunner || (wakeUp.restBudget(state.restBudget)?.remaining ?? Infinity) < CALLS_TO_SPARE) return false;
  const others = state.workloads.filter(({ runner, gate }) => runner && !gate).map(jobIdOf);
  const jobs = [...new Set([ownRunner.workloadId, ...others])].sort((a, b) => sequenceOf(a) - sequenceOf(b));
  // The older a job is, the likelier it has ended. All who wait see the same last push, and so agree.
  return jobs[(state.recentPushesMs.at(-1) ?? 0) % Math.ceil(jobs.length / 2)] === ownRunner.workloadId;
}

function withPushNoted(wakeUp: WakeUp, { ledger, platform }: World, changes: FileChanges): FileChanges {
  if (platform.pushesPerMinute === undefined) return changes;
  const { clock } = wakeUp.ports;
  return ledger.withPush(changes, {
    recentPushesMs: [...ledger.state.recentPushesMs, clock.nowMs()].slice(-platform.pushesPerMinute),
    restBudget: wakeUp.restBudget(ledger.state.restBudget),
  });
}

/** Differs between ticks, so that racers fall out of step, yet a simulation replays exactly. */
function jitterMs(wakeUp: WakeUp, attempt: number, upToMs: number): number {
  return Math.ceil(
    (Number.parseInt(digestOf(`${wakeUp.options.tickId} ${attempt}`).slice(0, 4), 16) / 0x10000) * upToMs,
  );
}

function commitMessage(touched: RunKey[]): string {
  const dagIds = [...new Set(touched.map(({ dagId }) => dagId))];
  const more = dagIds.length > 3 ? ` and ${dagIds.length - 3} more` : '';
  return dagIds.length > 0 ? `Update ${dagIds.slice(0, 3).join(', ')}${more}` : 'Update the scheduler';
}
