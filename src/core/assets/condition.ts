import type { AssetCondition, AssetRef } from '../../model/dag/dag.js';
import type { Ledger } from '../state/ledger.js';
import type { AssetEvent } from '../state/run.js';

export type Update = Pick<AssetEvent, 'uri' | 'name' | 'aliases'>;

/** An asset written as a plain name also stands for the asset of that name. */
export function isUpdateOf(ref: AssetRef, update: Update): boolean {
  if (ref.kind === 'alias') return update.aliases.includes(ref.name);
  return ref.uri === update.uri || ref.uri === update.name;
}

export function holds(condition: AssetCondition, updates: Update[]): boolean {
  if (!('of' in condition)) return updates.some((update) => isUpdateOf(condition, update));
  const test = (part: AssetCondition): boolean => holds(part, updates);
  return condition.kind === 'all' ? condition.of.every(test) : condition.of.some(test);
}

/** The assets whose update would bring the DAG's next run nearer. */
export function awaitedAssets(ledger: Ledger, dagId: string): AssetRef[] {
  const queue = ledger.record(dagId)?.assetQueue ?? [];
  const missing = (condition: AssetCondition | undefined): AssetRef[] => {
    if (!condition || holds(condition, queue)) return [];
    return 'of' in condition ? condition.of.flatMap(missing) : [condition];
  };
  return missing(ledger.definition(dagId)?.dag.assetCondition);
}
