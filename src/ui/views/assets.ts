import { awaitedAssets } from '../../core/assets/condition.js';
import type { AssetEvent } from '../../core/state.js';
import type { AssetCondition, AssetRef, Dag } from '../../dag/model.js';
import { groupBy } from '../group-by.js';
import type { AssetsView, AssetView, EventView, LineageDag } from '../views.js';
import { jsonFields } from './fields.js';
import { scheduleText } from './schedule.js';
import type { Source } from './source.js';

export function eventView({ id, uri, name, timestampMs, extra, source }: AssetEvent): EventView {
  return { id, uri, name, timestampMs, source, extra: jsonFields(extra) };
}

export function assetsView(source: Source): AssetsView {
  const { history, catalog, state } = source.ledger;
  const dags = catalog?.definitions.map(({ dag }) => dag) ?? [];
  const emitted = history.assets().map(({ uri, name }): AssetRef => ({ kind: 'asset', uri, name }));
  const declared = dags.flatMap((dag) => [
    ...leaves(dag.assetCondition),
    ...dag.tasks.flatMap((task) => [...task.inlets, ...task.outlets]),
  ]);

  const assets = new Map<string, AssetView>();
  for (const ref of [...emitted, ...declared]) {
    const id = idOf(ref);
    const isAlias = ref.kind === 'alias';
    // A bare URI must not replace the name that another DAG gave the asset.
    if (assets.has(id) && ref.name === id) continue;
    assets.set(id, {
      id,
      name: ref.name,
      isAlias,
      resolvesTo: isAlias ? (state.aliases.find(({ name }) => name === ref.name)?.uris ?? []) : [],
      lastEventMs: isAlias ? undefined : history.assetEvents(id).at(-1)?.timestampMs,
    });
  }

  // A data task writes assets that it never declared. Only their events name it.
  const events = history.assets().flatMap(({ uri }) => history.assetEvents(uri));
  const direct = groupBy(
    events.filter(({ aliases }) => aliases.length === 0),
    (event) => event.source?.dagId,
  );
  return {
    assets: [...assets.values()].sort((a, b) => a.name.localeCompare(b.name, 'en')),
    dags: dags
      .map((dag) => lineageDag(source, dag, direct.get(dag.id) ?? []))
      .filter(({ writes, reads, scheduledOn }) => writes.length + reads.length + scheduledOn.length > 0),
  };
}

function lineageDag({ ledger }: Source, dag: Dag, events: AssetEvent[]): LineageDag {
  const ids = (refs: AssetRef[]): string[] => [...new Set(refs.map(idOf))];
  const record = ledger.record(dag.id);
  return {
    id: dag.id,
    team: dag.team,
    writes: [...new Set([...ids(dag.tasks.flatMap((task) => task.outlets)), ...events.map(({ uri }) => uri)])],
    reads: ids(dag.tasks.flatMap((task) => task.inlets)),
    scheduledOn: ids(leaves(dag.assetCondition)),
    schedule: scheduleText(dag),
    paused: record?.paused ?? dag.pausedAtCreation,
    awaited: ids(awaitedAssets(ledger, dag.id)),
    queued: record?.assetQueue.flatMap(({ uri, aliases }) => [uri, ...aliases.map(aliasId)]) ?? [],
  };
}

function leaves(condition: AssetCondition | undefined): AssetRef[] {
  if (!condition) return [];
  return 'of' in condition ? condition.of.flatMap(leaves) : [condition];
}

function idOf(ref: AssetRef): string {
  return ref.kind === 'asset' ? ref.uri : aliasId(ref.name);
}

function aliasId(name: string): string {
  return `alias:${name}`;
}
