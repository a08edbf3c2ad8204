// A tick reads only the DAGs that the agenda wakes. This wakes the others too, and sees that it makes no difference.
import { advance, archiveFinished, registerDags } from '../../../src/core/decide/advance.js';
import { nextTimerMs } from '../../../src/core/decide/timers.js';
import { failUnplaceable, planWorkloads } from '../../../src/core/plan/plan.js';
import { nextTimedRunMs } from '../../../src/core/runs/timed.js';
import { Ledger } from '../../../src/core/state/ledger.js';
import { GITHUB } from '../../../src/core/world/platform.js';
import { World } from '../../../src/core/world/world.js';
import { must } from './violation.js';

/** Given a commit as it is replaced, which is the latest time that its agenda has to be right for. */
export function checkSleep(snapshot, nowMs: number): void {
  const ledger = new Ledger(snapshot);
  if (ledger.state.format === 1) return;
  const timers = () => `${nextTimerMs(ledger, nowMs, GITHUB)} ${nextTimedRunMs(ledger, nowMs)}`;
  const promised = timers();
  const awake = new Set(ledger.awakeDags().map(({ id }) => id));
  ledger.allRecords();
  const asleep = ledger.awakeDags().filter(({ id }) => !awake.has(id));
  if (asleep.length === 0) return;
  must(timers() === promised, 'sleep', 'the agenda has other timers than the DAGs');

  const isAsleep = (dagId: string) => !awake.has(dagId);
  const before = asleep.map((dag) => JSON.stringify(dag));
  const world = new World(ledger, nowMs, '', { ...GITHUB, owns: ({ dagId }) => isAsleep(dagId) });
  registerDags(world);
  const waiting = [
    ...advance(world, () => true, isAsleep).map(({ run }) => run),
    ...(asleep.some(({ runs }) => runs.length > 0) ? (failUnplaceable(world), planWorkloads(world)) : []),
    ...ledger.state.workloads,
  ].find(({ dagId }) => isAsleep(dagId));
  archiveFinished(world);
  const missed = waiting?.dagId ?? asleep.find((dag, at) => JSON.stringify(dag) !== before[at])?.id;
  must(missed === undefined, 'sleep', `${missed} slept while there was something to decide`);
}
