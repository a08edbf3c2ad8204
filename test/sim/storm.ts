// What happens in a seed's first hours, and when.
import { parseRootKeys } from '../../src/trust/keys.js';
import type { Commands } from './commands.js';
import type { People } from './people.js';
import { HOUR, MINUTE } from './platform.js';
import type { Random } from './random.js';
import { DATES_MS, type Repository } from './repository.js';

export const STORM_MS = 3 * HOUR;
const ROTATED_KEYS = parseRootKeys(`dwroot_${'B'.repeat(42)}A,dwroot_${'A'.repeat(43)}`);
const WORST = {
  kill: 0.01,
  serverError: 0.08,
  timeoutAfterEffect: 0.08,
  secondaryLimit: 0.04,
  staleRead: 0.2,
  neverStarts: 0.04,
  runnerLost: 0.7,
  dropEvent: 0.25,
  repeatEvent: 0.4,
  delayEvent: 0.4,
  lateArtifact: 0.3,
  spoiltArtifact: 0.12,
  skew: 0.6,
};

export function planStorm(random: Random, repository: Repository, people: People, commands: Commands) {
  const { platform, dagIds } = repository;
  const { kernel, actions, network } = platform;
  // Each seed has only some of the faults, so that none is always hidden behind another.
  for (const [fault, rate] of Object.entries(WORST))
    network.rates[fault] = random.chance(0.55) ? rate * random.next() : 0;
  // A request is then taken in twice, from a checkpoint and from the last report.
  if (dagIds.includes('asked')) network.rates.lateArtifact = 0.4;

  // Most things happen in a few bursts, where ticks race. The first has the runs that the later ones meddle with.
  const bursts = [0, random.between(MINUTE, HOUR), random.between(HOUR, STORM_MS - HOUR)];
  const sometimes = (least: number, most: number, action: () => void, when = bursts) => {
    for (let count = random.between(least, most); count > 0; count--)
      kernel.after(random.pick(when) + random.between(0, random.pick([2000, MINUTE, 5 * MINUTE])), action);
  };
  const rarely = (chance: number, action: () => void) => random.chance(chance) && sometimes(1, 1, action);
  const noted = (name: string, action: () => void) => () => (network.note(name), action());
  const someJob = (action) => () => actions.runs.length > 0 && action(random.pick(actions.runs.slice(-2)));
  const editThenResume = () => {
    repository.edit();
    people.send(commands.clear(true));
  };

  kernel.after(0, () => people.send(commands.trigger('first'), 'ada'));
  sometimes(0, 1, () => people.send(commands.trigger('first')), [0, ...bursts]);
  sometimes(0, 2, () => people.wake());
  sometimes(0, 2, () => people.send(commands.clear()));
  if (random.chance(0.45)) sometimes(1, 2, noted('edit', editThenResume), bursts.slice(1));
  rarely(0.3, () => people.send(commands.stop()));
  rarely(
    0.08,
    noted('broken', () => (repository.breakOrDelete(), people.wake())),
  );
  rarely(0.5, () => repository.involveOtherTeam() && people.send(commands.trigger('first')));
  rarely(
    0.3,
    someJob((run) => people.cancelJob(run, random.chance(0.5))),
  );
  rarely(
    0.3,
    noted(
      'replayedByHand',
      someJob((run) => actions.replay(run, random.pick(['rerun', 'copy']))),
    ),
  );
  rarely(
    0.05,
    noted('outage', () => (takeActionsDown(repository, people), people.send(commands.trigger('first')))),
  );
  rarely(0.08, () => network.drainBudget(random.between(0, 60)));
  rarely(
    0.2,
    noted('keysRotated', () => rotateKeys(repository)),
  );
  const calmMs = kernel.nowMs + STORM_MS;
  people.onIssue = () => {
    if (kernel.nowMs < calmMs && random.chance(0.2)) network.unsteadyUntilMs = kernel.nowMs + 3 * MINUTE;
  };
  // A gate is most at risk just after its answer, when someone edits the DAG or clears around it.
  let revisits = 2;
  people.onAnswer = (run, isRejection) => {
    const latest = isRejection || !run.plan.tasks.has('list');
    if (!random.chance(isRejection || !latest ? 0.7 : 0.2) || revisits-- <= 0) return;
    kernel.after(random.between(MINUTE, 5 * MINUTE), () => {
      if (latest) repository.edit();
      people.send(commands.clearAroundGate(run, latest), 'ada');
    });
  };
  // Some commands come just as a job begins, while there is most to disturb.
  const meddling = random.pick([0, 0, 0.1, 0.25]);
  let meddles = 2;
  actions.onStart = (run) => {
    if (run.workload.kind === 'callbacks' && kernel.nowMs < calmMs && random.chance(0.2))
      kernel.after(random.between(0, 2000), () => people.cancelJob(run, false));
    if (run.workload.jobId) network.note('sharedJob');
    if (run.workload.jobId && kernel.nowMs < calmMs && random.chance(0.5))
      kernel.after(random.between(0, 15_000), () => disturbSharedJob(random, run, people, commands));
    if (!random.chance(meddling) || meddles-- <= 0) return;
    kernel.after(random.between(0, 20_000), () =>
      people.send(random.chance(0.75) ? commands.clear() : commands.stop()),
    );
  };

  if (dagIds.includes('near')) sometimes(0, 3, () => people.send(commands.asset()));
  if (dagIds.includes('child')) rarely(0.3, () => people.send(commands.trigger('child')));
  if (!repository.timed) return;
  for (const dateMs of DATES_MS.slice(-2))
    if (random.chance(0.7)) kernel.after(dateMs - kernel.nowMs, () => people.wake());
  if (repository.isCrowded) {
    network.rates.untidy = random.pick([0, 0, 0.2]);
    const everyDate = { fromMs: DATES_MS[0], toMs: DATES_MS[5], reprocess: 'completed', dryRun: false };
    sometimes(1, 3, () => people.send({ ...commands.backfill(), ...everyDate }, 'ada'));
    sometimes(1, 4, () => people.send(commands.trigger('child'), 'ada'));
  }
  sometimes(0, 3, () => people.send(commands.backfill()));
  // The second backfill starts right after a date that may have failed.
  for (const at of repository.timed.tasks.load.depends_on_past && random.chance(0.4) ? [0, 1] : []) {
    const dates = { fromMs: DATES_MS[at], toMs: DATES_MS[at] };
    kernel.after(at * 20 * MINUTE, () => people.send({ ...commands.backfill(), ...dates }, 'ada'));
  }
  rarely(0.2, () => people.send(commands.trigger('timed')));
  rarely(0.2, () => people.send({ kind: 'pause', dagId: 'timed', paused: true }));
}

function disturbSharedJob(random: Random, run, people: People, commands: Commands) {
  const choice = random.next();
  if (choice < 0.15) people.cancelJob(run, random.chance(0.5));
  else if (choice < 0.3) people.send({ kind: 'pause', dagId: 'timed', paused: true }, 'ada');
  else people.send(choice < 0.65 ? commands.clearLive() : commands.stop(), 'ada');
}

function takeActionsDown({ platform: { actions, kernel } }: Repository, people: People) {
  actions.isDown = true;
  for (const minutes of [3, 6, 9, 12, 15]) kernel.after(minutes * MINUTE, () => people.wake());
  kernel.after(14 * MINUTE, () => (actions.isDown = false));
}

/** A tick that is up can no longer verify the state, and ends. */
function rotateKeys({ platform }: Repository) {
  platform.keys = ROTATED_KEYS;
  for (const { name, process, endMs } of platform.jobs) if (name === 'tick' && endMs === undefined) process.kill();
}
