import type { Ledger } from '../../../core/state/ledger.js';
import type { Private } from '../../../core/state/references.js';
import type { RunSummary } from '../../../core/state/run.js';
import type { Dag } from '../../../model/dag/dag.js';
import { messageOf } from '../../../model/error-message.js';
import type { LogSource } from '../../../worker/ports/log.js';
import type { Opened } from './types.js';

/** One version of the state, and how much of it may be shown. */
export interface Source {
  ledger: Ledger;
  nowMs: number;
  warnings: string[];
  title: string;
  repo?: string;
  /** The latest runs of each DAG to show. */
  runLimit: number;
  /** Leaves out sealed values, and text that may quote them. */
  withholds: boolean;
  open?<T>(team: string | undefined, value: Private<T>): Promise<T>;
  fullLog?(source: LogSource): Promise<string | undefined>;
}

export const WITHHELD = 'Left out of this export. Export with --include-sealed to show it.';
const NO_KEY = 'Sealed. Start the dashboard with DAGWRIGHT_KEY set to open it.';

export async function opened<T, Shown>(
  source: Source,
  team: string | undefined,
  value: Private<T> | undefined,
  show: (plain: T) => Shown,
): Promise<Opened<Shown> | undefined> {
  if (!value) return undefined;
  if (source.withholds) return { hidden: WITHHELD };
  if (!source.open) return { hidden: NO_KEY };
  try {
    return { value: show(await source.open(team, value)) };
  } catch (error) {
    return { hidden: `Could not be opened: ${messageOf(error)}` };
  }
}

/** The latest first. Live runs are never cut off, however many newer ones there are. */
export function shownRuns({ ledger, runLimit }: Source, dagId: string): RunSummary[] {
  return ledger.runs(dagId).filter((run, index) => index < runLimit || run.endMs === undefined);
}

/** A DAG whose file is gone keeps the definition of its last run, so that its history stays readable. */
export function latestDag(ledger: Ledger, dagId: string): Dag | undefined {
  const current = ledger.definition(dagId);
  if (current) return current.dag;
  const [last] = ledger.runs(dagId);
  return last && ledger.dagOf(last);
}

export function knownDags(ledger: Ledger): Dag[] {
  const defined = ledger.catalog?.definitions.map(({ dag }) => dag.id) ?? [];
  const ids = new Set([...defined, ...ledger.allRecords().map(({ id }) => id)]);
  return [...ids].sort().flatMap((id) => latestDag(ledger, id) ?? []);
}
