// One seed: three hours of people, events and faults, and then calm until everything has ended.
import { Referee } from './checks/referee.js';
import { Commands } from './commands.js';
import { NO_FAULTS } from './faults.js';
import { People } from './people.js';
import { DAY, HOUR, MINUTE, type Platform } from './platform.js';
import { Random } from './random.js';
import { Repository } from './repository.js';
import type { Sabotage } from './store.js';
import { planStorm, STORM_MS } from './storm.js';

const CALM_MS = 10 * DAY;
/** No seed comes near this, so reaching it means that work is handed round for ever. */
const MAX_JOBS = 3000;

export async function simulate(seed: number, { sabotage = undefined as Sabotage, traces = false } = {}) {
  const random = new Random(seed);
  const repository = new Repository(random, { seed, sabotage });
  const { platform } = repository;
  Object.assign(platform.permissions, { dee: 'write', eve: 'write' });
  platform.tasks.isLucky = (percent) => random.chance(percent / 100);
  Object.assign(platform.environments, {
    guarded: { hasReviewers: true, hasAnyRule: true },
    open: { hasReviewers: false, hasAnyRule: false },
  });
  // The other seeds have the workflows from before there were alarms.
  if (seed % 2 === 1) platform.crons.install(platform.catalog, { withSchedules: false });
  platform.crons.maxDelayMs = [0, MINUTE, 12 * MINUTE][seed % 3];
  // Every fifth repository is upgraded in the middle of the storm.
  if (seed % 5 === 0) {
    const { packedBytes } = platform;
    platform.packedBytes = Infinity;
    platform.kernel.after((seed * 7 * MINUTE) % STORM_MS, () => (platform.packedBytes = packedBytes));
  }
  const referee = new Referee(platform, repository, traces);
  const people = new People(platform, referee, random);
  planStorm(random, repository, people, new Commands(random, repository, referee.runs));

  try {
    await platform.pass(STORM_MS);
    platform.network.rates = { ...NO_FAULTS };
    await calmDown(platform, referee, people);
    referee.atEnd();
  } catch (error) {
    return { error, platform, repository };
  }
  return { platform, repository };
}

/** The heartbeat goes on, and people do what only they can. */
async function calmDown(platform: Platform, referee: Referee, people: People) {
  const { kernel } = platform;
  const limitMs = kernel.nowMs + CALM_MS;
  for (let waitMs = 30 * MINUTE; kernel.nowMs < limitMs && platform.jobs.length < MAX_JOBS;) {
    const commits = platform.pushesMs.length;
    people.answerTheRest();
    if (referee.isPaused) people.send({ kind: 'pause', dagId: 'timed', paused: false }, 'admin');
    const held = referee.runs.find((run) => run.stored.state === 'running' && referee.isHeldByPast(run));
    if (held) people.send({ kind: 'cancel', dagId: held.stored.dagId, runId: held.stored.runId }, 'admin');
    else people.wake();
    await platform.pass(waitMs);
    if (referee.state.runs.length + referee.state.outbox.length === 0 && kernel.isIdle && !referee.isPaused) return;
    waitMs = platform.pushesMs.length > commits ? 30 * MINUTE : Math.min(4 * waitMs, 12 * HOUR);
  }
}
