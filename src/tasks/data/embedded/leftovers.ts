// On a laptop a task can read a table that another run left. On GitHub it would find none.
import { topologyOf } from '../../../core/graph/topology.js';
import { usesEmbedded } from '../../../model/dag/local-data.js';
import { stringifyJson } from '../../../model/json-text.js';
import type { KindInput, Passing } from '../../../worker/execution/kind.js';
import type { Intents } from './intent.js';
import type { DbObject, Objects } from './objects.js';

/** `found` is what the database held when the task began. */
export async function warnOfLeftovers(
  found: Objects,
  intents: Intents,
  passing: Passing,
  input: KindInput,
): Promise<void> {
  for (const [key, table] of found) {
    if (!intents.selectsFrom(table) || intents.of(table).writes) continue;
    if (passing.tables.some(({ changed }) => changed.includes(key)) || isNamedEarlier(table, input)) continue;
    await passing.warn(
      `reads the table "${table.name}", which no task before it wrote. On GitHub the embedded database starts empty ` +
        'in each run. To keep tables, set conn_id.',
    );
  }
}

/** Rows that a run adds to a table of all runs are not recorded, so the earlier tasks' texts have to tell. */
function isNamedEarlier({ name }: DbObject, { dag, task }: KindInput): boolean {
  const topology = topologyOf(dag);
  return [...topology.ancestors([task.id])]
    .map((id) => topology.task(id))
    .some((each) => usesEmbedded(each) && stringifyJson(each.action).toLowerCase().includes(name.toLowerCase()));
}
