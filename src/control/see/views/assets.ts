import { eventReaches } from '../../../core/assets/access.js';
import { awaitedAssets, isUpdateOf } from '../../../core/assets/condition.js';
import { assetsIn } from '../../../core/state/links.js';
import { groupBy } from '../../../core/group-by.js';
import type { AssetEvent } from '../../../core/state/run.js';
import type { AssetRef, Dag } from '../../../model/dag/dag.js';
import { jsonFields } from './fields.js';
import { scheduleText } from './schedule.js';
import type { Source } from './source.js';
import type { AssetsView, AssetView, EventView, LineageDag } from './types.js';

export function eventView({ id, uri, name, timestampMs, extra, source }: AssetEvent): EventView {
  return { id, uri, name, timestampMs, source, extra: jsonFields(extra) };
}

export function assetsView(source: Source): AssetsView {
  const { history, catalog, lists } = source.ledger;
  const dags = catalog?.definitions.map(({ dag }) => dag) ?? [];
  const emitted = history.assets().map(({ uri, name }): AssetRef => ({ kind: 'asset', uri, name }));
  const declared = dags.flatMap((dag) => [
    ...assetsIn(dag.assetCondition),
    ...dag.tasks.flatMap((task) => [...task.inlets, ...task.outlets]),
  ]);

  const idOf = identities([...emitted, ...declared]);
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
      resolvesTo: isAlias ? (lists.aliases.get(ref.name)[0]?.uris ?? []) : [],
      lastEventMs: isAlias ? undefined : history.assetEvents(id).at(-1)?.timestampMs,
    });
  }

  // A data task writes assets that it never declared. Only their events name it.
  const events = history.assets().flatMap(({ uri }) => history.assetEvents(uri));
  const direct = groupBy(
    events.filter(({ aliases }) => aliases.length === 0),
    (event) => event.source?.dagId,
  );
  const outlets = groupBy(
    dags.flatMap((dag) => dag.tasks.flatMap((task) => task.outlets.map((ref) => ({ dag, ref })))),
    ({ ref }) => idOf(ref),
  );
  const barredFrom = (consumer: Dag): string[] =>
    assetsIn(consumer.assetCondition).flatMap((ref) =>
      (outlets.get(idOf(ref)) ?? []).flatMap((outlet) =>
        reaches(outlet, { dag: consumer, ref }) ? [] : outlet.dag.id,
      ),
    );
  return {
    assets: [...assets.values()].sort((a, b) => a.name.localeCompare(b.name, 'en')),
    dags: dags
      .map((dag) => ({
        ...lineageDag(source, dag, direct.get(dag.id) ?? [], idOf),
        barred: [...new Set(barredFrom(dag))],
      }))
      .filter(({ writes, reads, scheduledOn }) => writes.length + reads.length + scheduledOn.length > 0),
  };
}

function lineageDag({ ledger }: Source, dag: Dag, events: AssetEvent[], idOf: IdOf): Omit<LineageDag, 'barred'> {
  const ids = (refs: AssetRef[]): string[] => [...new Set(refs.map(idOf))];
  const record = ledger.record(dag.id);
  const triggers = new Map(assetsIn(dag.assetCondition).map((ref) => [idOf(ref), ref]));
  const queue = record?.assetQueue ?? [];
  return {
    id: dag.id,
    team: dag.team,
    writes: [...new Set([...ids(dag.tasks.flatMap((task) => task.outlets)), ...events.map(({ uri }) => uri)])],
    reads: ids(dag.tasks.flatMap((task) => task.inlets)),
    scheduledOn: [...triggers.keys()],
    schedule: scheduleText(dag),
    paused: record?.paused ?? dag.pausedAtCreation,
    awaited: ids(awaitedAssets(ledger, dag.id)),
    queued: [...triggers].flatMap(([id, ref]) => queue.filter((event) => isUpdateOf(ref, event)).map(() => id)),
  };
}

function reaches(outlet: { dag: Dag; ref: AssetRef }, trigger: { dag: Dag; ref: AssetRef }): boolean {
  const [given, wanted] = [outlet, trigger].map(({ ref }) => (ref.kind === 'asset' ? ref.access : undefined));
  const teams = outlet.dag.team ? [outlet.dag.team] : [];
  return eventReaches(
    { kind: 'dag', teams, consumerTeams: given?.consumerTeams },
    { team: trigger.dag.team, access: wanted },
  );
}

type IdOf = (ref: AssetRef) => string;

/** An asset written as a plain name is the asset of that name, where there is one. */
function identities(refs: AssetRef[]): IdOf {
  const uris = new Map(
    refs.flatMap((ref) => (ref.kind === 'asset' && ref.name !== ref.uri ? [[ref.name, ref.uri]] : [])),
  );
  return (ref) => (ref.kind === 'asset' ? (uris.get(ref.uri) ?? ref.uri) : `alias:${ref.name}`);
}
