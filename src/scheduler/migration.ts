// When a store moves from format 1 to format 2. Earlier versions refuse format 2, so it waits for their jobs.
import { sequenceOf } from '../core/plan/workloads.js';
import type { FileChanges } from '../core/state/files.js';
import type { World } from '../core/world/world.js';
import { needsIn } from '../core/decide/sleep.js';

/** Well short of the 100 MB at which GitHub refuses a file. Past this, an earlier version's job is the lesser loss. */
const MAX_PACKED_BYTES = 48 * 1024 * 1024;
/** A tick of an earlier version holds no lease, but may stay for three times `max_linger`. */
const LINGERS_PER_JOB = 3;
const TICK_MS = 5 * 60_000;

/** What the draft comes to, in the format that is right for it now. `isNew` says that no tick had used the store. */
export function changesOf(world: World, isNew: boolean): FileChanges {
  const { ledger, state, platform } = world;
  if (state.format === 1) {
    const changes = ledger.changes();
    const bytes = ledger.liveBytes(changes);
    if (bytes <= platform.packedBytes) return changes;
    if (!isNew && bytes <= MAX_PACKED_BYTES && !isPastEarlierJobs(world)) {
      if (state.migration || changes.size === 0) return changes;
      state.migration = { sequence: state.sequence, sinceMs: world.nowMs };
      return ledger.changes();
    }
    delete state.migration;
    ledger.migrate();
  }
  return ledger.changes(needsIn(world));
}

/** A later lease is dispatched to the workflows as they are since the upgrade, whichever version made it. */
function isPastEarlierJobs({ state, settings, nowMs }: World): boolean {
  const { migration, workloads, parses = [] } = state;
  if (!migration || [...workloads, ...parses].some(({ id }) => sequenceOf(id) <= migration.sequence)) return false;
  return nowMs >= migration.sinceMs + LINGERS_PER_JOB * settings.scheduler.maxLingerMs + TICK_MS;
}
