// An event is put in each consumer's queue, and a run takes the whole queue in the same commit.
// So each is consumed exactly once, however late it comes and however many ticks race.
import { stringifyJson } from '../../model/json-text.js';
import type { CommandOf } from '../commands.js';
import { isoTime } from '../graph/describe.js';
import { groupBy } from '../group-by.js';
import { Refusal } from '../refusal.js';
import { MAX_EXTRA_BYTES, type ReportedEvent } from '../report-format.js';
import { createRun } from '../runs/create.js';
import { roomForRuns } from '../runs/queue.js';
import { countRun, describeRunaway, isResting, isRunaway } from '../runs/ration.js';
import type { Definition } from '../state/catalog.js';
import { keyOf } from '../state/run-keys.js';
import { awaitsParse } from '../state/python.js';
import type { RunKey } from '../state/references.js';
import type { AssetEvent, Cause, Run } from '../state/run.js';
import type { DagRecord } from '../state/state.js';
import type { TaskInstance } from '../state/task-instance.js';
import { addNotice } from '../world/notices.js';
import type { World } from '../world/world.js';
import { eventReaches, type Producer } from './access.js';
import { holds } from './condition.js';
import { assetAt, assetNamed, findAsset, listenersOf } from './directory.js';
import { declaredAssets } from './outlets.js';
import { enqueueEvent } from './queue.js';

const MAX_ASSETS_PER_ALIAS = 200;
const MAX_INITIATORS = 50;

export interface Emission {
  event: Omit<AssetEvent, 'id'>;
  producer: Producer;
}

export function emissionOf(world: World, run: Run, instance: TaskInstance, reported: ReportedEvent): Emission {
  const { taskId, mapIndex } = instance;
  const declared = declaredAssets(world.graph(run).taskOf(instance)).find(({ uri }) => uri === reported.uri);
  return {
    event: {
      ...reported,
      // A consumer can match by name, so a name that only the task vouches for must not pass for another asset's.
      name: (declared ?? findAsset(world.ledger, 'uri', reported.uri))?.name ?? reported.uri,
      timestampMs: Math.min(instance.tries?.at(-1)?.endMs ?? world.nowMs, world.nowMs),
      source: { ...keyOf(run), taskId, mapIndex },
      cause: run.cause,
    },
    producer: { kind: 'dag', teams: run.team ? [run.team] : [], consumerTeams: declared?.access?.consumerTeams },
  };
}

/** Judges the events in the order they happened, as punctual ticks would have. Those of one task come at once. */
export function emitAll(world: World, emissions: Emission[]): RunKey[] {
  const inOrder = emissions.toSorted((a, b) => a.event.timestampMs - b.event.timestampMs);
  const batches = groupBy(inOrder, ({ event }) => JSON.stringify([event.source, event.timestampMs]));
  return [...batches.values()]
    .flatMap((batch) => {
      const told = new Set(batch.flatMap((emission) => emit(world, emission)));
      return [...told].flatMap(
        (one) => consumeQueue(world, one, () => roomForRuns(one.dag, world.ledger.liveRunsOf(one.dag.id))) ?? [],
      );
    })
    .map(keyOf);
}

export function emitFromSender(
  world: World,
  { uri, name, extra = {} }: CommandOf<'asset'>,
  teams: string[],
  cause: Cause,
): { uri: string; runs: RunKey[] } {
  if (stringifyJson(extra).length > MAX_EXTRA_BYTES) throw new Refusal(`An extra may take ${MAX_EXTRA_BYTES} bytes.`);
  const asset = uri === undefined ? assetNamed(world.ledger, name) : assetAt(world.ledger, uri);
  const event = { uri: asset.uri, name: asset.name, extra, aliases: [], timestampMs: world.nowMs, cause };
  return { uri: asset.uri, runs: emitAll(world, [{ event, producer: { kind: 'sender', teams } }]) };
}

/** Starts a run for all that is queued, if the condition holds and the DAG may run. */
export function consumeQueue(world: World, definition: Definition, room: () => number): Run | undefined {
  const { id, assetCondition } = definition.dag;
  const record = world.ledger.record(id);
  const last = record?.assetQueue.at(-1);
  if (!record || !last || !assetCondition || record.paused || definition.broken) return undefined;
  if (awaitsParse(world.ledger, id)) return undefined;
  if (!holds(assetCondition, record.assetQueue) || room() <= 0) return undefined;
  const parent = last.source && world.ledger.liveRun(last.source);
  if (isRunaway(world, parent, id, 'asset')) return void pauseRunaway(world, record);
  if (isResting(world, id)) return undefined;

  const triggeringEvents = record.assetQueue.toSorted((a, b) => a.timestampMs - b.timestampMs);
  record.assetQueue = [];
  const initiators = [...new Set(triggeringEvents.flatMap(({ cause }) => cause.initiators))].slice(-MAX_INITIATORS);
  const run = createRun(world, definition, {
    runId: `${definition.dag.airflow2 ? 'dataset' : 'asset'}_triggered__${isoTime(last.timestampMs)}_${last.id}`,
    type: 'asset_triggered',
    runAfterMs: last.timestampMs,
    ...(definition.dag.airflow2 && { logicalMs: last.timestampMs, dataInterval: spanOf(world, triggeringEvents) }),
    triggeringEvents,
    cause: { initiators, origin: last.cause.origin },
  });
  countRun(world, run, parent);
  return run;
}

/** No task is there to fail, and the events must not be lost. */
function pauseRunaway(world: World, record: DagRecord): void {
  const text = describeRunaway(record.id);
  record.paused = true;
  world.audit({ actor: 'scheduler', action: 'pause', target: record.id, allowed: true, detail: text });
  const remedy = 'It has been paused. Once that is mended:';
  addNotice(world, { kind: 'stalled', dagId: record.id, text, remedy, command: ['unpause', record.id] });
}

/** In Airflow 2 such a run has dates, and covers all that the runs behind its events did. */
function spanOf({ ledger }: World, events: AssetEvent[]): Run['dataInterval'] {
  const spans = events.map(
    ({ source, timestampMs }) =>
      (source && ledger.run(source)?.dataInterval) ?? { startMs: timestampMs, endMs: timestampMs },
  );
  return spans.reduce((a, b) => ({ startMs: Math.min(a.startMs, b.startMs), endMs: Math.max(a.endMs, b.endMs) }));
}

/** Gives the consumers in whose queues it has put the event. */
function emit(world: World, { event: fields, producer }: Emission): Definition[] {
  const event = { id: world.nextId(), ...fields };
  world.ledger.history.addAssetEvent(event, world.settings.retention.eventsPerAsset);
  rememberAliases(world, event);
  // Only what this repository's tasks wrote is sent on, so two repositories cannot echo an event for ever.
  if (event.source && world.platform.forwardsEvents) forward(world, event);

  const { ledger } = world;
  const listeners = groupBy(listenersOf(ledger, event), ({ dagId }) => dagId);
  ledger.wake([...listeners.keys()]);
  return [...listeners].flatMap(([dagId, own]) => {
    const [definition, record] = [ledger.definition(dagId), ledger.record(dagId)];
    if (!definition || !record) return [];
    const { team, eventsWhilePaused } = definition.dag;
    const listens = own.some(({ ref }) =>
      eventReaches(producer, { team, access: ref.kind === 'asset' ? ref.access : undefined }),
    );
    if (!listens || (record.paused && eventsWhilePaused === 'drop')) return [];
    enqueueEvent(world, record, event);
    return definition;
  });
}

function rememberAliases(world: World, { uri, aliases }: AssetEvent): void {
  for (const name of aliases) {
    world.ledger.lists.aliases.update(name, (rows) => {
      const earlier = rows.find((known) => known.name === name)?.uris.filter((known) => known !== uri) ?? [];
      const uris = [...earlier, uri].slice(-MAX_ASSETS_PER_ALIAS);
      return [...rows.filter((known) => known.name !== name), { name, uris }];
    });
  }
}

function forward(world: World, { id, uri, extra, timestampMs }: AssetEvent): void {
  for (const { repository, tokenSecret } of world.settings.forwards.filter((entry) => entry.uri === uri)) {
    const payload = { uri, extra, id: `forwarded-${timestampMs}-${id}` };
    world.enqueue({ kind: 'forward', repository, tokenSecret, payload });
  }
}
