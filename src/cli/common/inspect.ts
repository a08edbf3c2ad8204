// The state as the commands that only read see it.
import { UsageError } from '../../control/errors.js';
import { knownDags, latestDag } from '../../control/see/views/source.js';
import { EMPTY_STATE } from '../../control/store/empty-state.js';
import { openStore, type OpenedStore } from '../../control/store/store.js';
import { unknownName } from '../../control/unknown-name.js';
import { Ledger } from '../../core/state/ledger.js';
import type { Run } from '../../core/state/run.js';
import { findLocal } from '../../local/open.js';
import type { Dag } from '../../model/dag/dag.js';
import { warn, type OutputOptions } from '../terminal/output.js';
import { refuseBrokenDag, refuseBrokenSettings } from './select.js';

export type InspectOptions = OutputOptions & { repo?: string };

export interface Inspected {
  store: OpenedStore;
  ledger: Ledger;
}

/** In this folder the DAGs and settings are those on disk now, even if nothing has run yet. It writes nothing. */
export async function inspect({ repo }: InspectOptions): Promise<Inspected> {
  const cwd = process.cwd();
  const store: OpenedStore =
    repo !== undefined || findLocal(cwd)
      ? await openStore({ repo, cwd })
      : { reader: { read: async () => EMPTY_STATE } };
  const snapshot = await store.reader.read();
  for (const warning of snapshot.warnings) warn(`warning: ${warning}`);
  const ledger = new Ledger(snapshot);
  if (repo === undefined) {
    const { readOperableCatalog } = await import('../../control/store/operable-catalog.js');
    const catalog = await readOperableCatalog(cwd);
    await refuseBrokenSettings(catalog);
    ledger.adopt(catalog, 'on disk');
  } else if (!ledger.catalog) throw new UsageError(`The scheduler of ${repo} has not run yet.`);
  return { store, ledger };
}

export function knownDag(ledger: Ledger, dagId: string): Dag {
  const dag = latestDag(ledger, dagId);
  if (dag) return dag;
  refuseBrokenDag(ledger.catalog?.problems ?? [], dagId);
  throw new UsageError(
    unknownName(
      'DAG',
      dagId,
      knownDags(ledger).map(({ id }) => id),
    ),
  );
}

/** The DAG's latest run, unless one is named. */
export function knownRun(ledger: Ledger, dagId: string, runId: string | undefined): Run {
  const ids = ledger.runs(knownDag(ledger, dagId).id).map((run) => run.runId);
  const run = ledger.run({ dagId, runId: runId ?? ids[0] ?? '' });
  if (run) return run;
  throw new UsageError(runId === undefined ? `${dagId} has no run yet.` : unknownName(`run of ${dagId}`, runId, ids));
}
