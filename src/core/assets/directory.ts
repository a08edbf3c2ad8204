// The assets that the catalog declares, and the DAGs that listen to them.
import { normaliseAssetUri } from '../../model/asset-uri.js';
import type { AssetRef } from '../../model/dag/dag.js';
import { Refusal } from '../refusal.js';
import type { KnownAsset } from '../state/history.js';
import type { Ledger } from '../state/ledger.js';
import { isUpdateOf, type Update } from './condition.js';

export function listenersOf({ links }: Ledger, update: Update): { dagId: string; ref: AssetRef }[] {
  return [...new Set([update.uri, update.name, ...update.aliases])]
    .flatMap((key) => links.listeners.get(key))
    .filter(({ ref }) => isUpdateOf(ref, update));
}

/** The declarations that have this URI or this name, those of DAGs first. */
export function assetsCalled({ catalog, links }: Ledger, text: string): KnownAsset[] {
  const watched = catalog?.settings.watches.filter(({ uri, name }) => uri === text || name === text) ?? [];
  return [...links.declared.get(text).map(({ asset }) => asset), ...watched];
}

export function findAsset(ledger: Ledger, field: 'uri' | 'name', text: string): KnownAsset | undefined {
  return assetsCalled(ledger, text).find((asset) => asset[field] === text);
}

export function assetAt(ledger: Ledger, text: string): KnownAsset {
  const normal = normaliseAssetUri(text);
  if ('error' in normal) throw new Refusal(`The asset's URI is wrong: ${normal.error}`);
  const known = findAsset(ledger, 'uri', normal.uri) ?? findAsset(ledger, 'name', text);
  return known ?? { uri: normal.uri, name: normal.uri };
}

export function assetNamed(ledger: Ledger, wanted: string | undefined): KnownAsset {
  if (wanted === undefined) throw new Refusal('An asset event needs a uri or a name.');
  const asset = findAsset(ledger, 'name', wanted);
  if (!asset) throw new Refusal(`No DAG declares an asset named ${JSON.stringify(wanted)}.`);
  return asset;
}
