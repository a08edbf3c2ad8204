import { createHash } from 'node:crypto';

const MAX_KNOWN_NAMES = 20_000;
const knownNames = new Map<string, string>();

export function digestOf(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}

/** Readable, yet safe where names ignore case, and spread so that no folder grows past git's advice. */
function shardedName(id: string): string {
  let name = knownNames.get(id);
  if (name === undefined) {
    const digest = digestOf(id);
    name = `${digest.slice(0, 2)}/${id.replace(/[^A-Za-z0-9_-]+/g, '_').slice(0, 48)}-${digest.slice(2, 18)}`;
    if (knownNames.size >= MAX_KNOWN_NAMES) knownNames.clear();
    knownNames.set(id, name);
  }
  return name;
}

export function shardOf(key: string): string {
  return shardedName(key).slice(0, 2);
}

export const paths = {
  state: 'live/state.json',
  catalog: 'live/catalog.json',
  /** In format 1, the earlier definitions that live runs still use. */
  pinned: 'live/pinned.json',
  /** A DAG's rows are in the same shard as its folder, so one fetch brings both. */
  table: (name: string, shard: string): string => `shards/${shard}/${name}.json`,
  liveDag: (dagId: string): string => `shards/${shardedName(dagId)}/state.json`,
  liveRun: (dagId: string, sequence: number): string => `shards/${shardedName(dagId)}/run-${sequence}.json`,
  liveDefinition: (dagId: string, version: string): string => `shards/${shardedName(dagId)}/dag-${version}.json`,
  runIndex: (dagId: string): string => `history/dags/${shardedName(dagId)}/index.json`,
  run: (dagId: string, sequence: number): string => `history/dags/${shardedName(dagId)}/run-${sequence}.json`,
  definition: (dagId: string, version: string): string => `history/dags/${shardedName(dagId)}/dag-${version}.json`,
  datesIndex: (dagId: string): string => `history/dags/${shardedName(dagId)}/dates.json`,
  dates: (dagId: string, month: string): string => `history/dags/${shardedName(dagId)}/dates-${month}.json`,
  assetIndex: 'history/assets/index.json',
  assetEvents: (uri: string): string => `history/assets/${shardedName(uri)}.json`,
  parsed: (team: string | undefined): string => `history/parsed/${shardedName(team ?? '')}.json`,
  audit: (month: string): string => `history/audit/${month}.json`,
  auditPages: (month: string): string => `history/audit/${month}-pages.json`,
  auditPage: (month: string, page: number): string => `history/audit/${month}-page-${page}.json`,
};
