// Gives a task the tables as the tasks before it left them.
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { InheritedTables } from '../../../core/graph/carried.js';
import { carriersOf } from '../../../core/graph/carriers.js';
import { instanceName } from '../../../core/graph/instances.js';
import { topologyOf } from '../../../core/graph/topology.js';
import { messageOf } from '../../../model/error-message.js';
import { FinalError, type KindInput, type Passing } from '../../../worker/execution/kind.js';
import type { Session } from '../db/session.js';
import type { Lineage, Mark } from './lineage.js';
import { isRelation, keyOf, parentsOf, type Objects } from './objects.js';
import { inParcel } from './parcel.js';
import { Replay } from './replay.js';
import { Conflict } from './rows.js';

export interface Database {
  session: Session;
  lineage: Lineage;
  passing: Passing;
  /** Every run uses this file, as on a laptop. */
  isShared: boolean;
}

type Needed = Map<string, InheritedTables[]>;

/** For each thing that is not as this task must find it, the writes that make it so. */
export async function outdated(database: Database, objects: Objects, input: KindInput): Promise<Needed> {
  const { lineage, passing, isShared } = database;
  const inherited: Needed = new Map();
  for (const write of passing.tables) {
    for (const key of write.replaced) inherited.set(key, []);
    for (const key of write.changed) if (!inherited.get(key)?.push(write)) inherited.set(key, [write]);
  }
  const needed = new Map(inherited);
  for (const [key, writes] of needed) {
    const marks = lineage.of(key);
    const [held, wanted] = [new Set(marks.map(({ id }) => id)), new Set(writes.map(idOf))];
    const lacking = writes.filter((write) => !held.has(idOf(write)));
    const extra = marks.filter(({ id }) => !wanted.has(id));
    // What came before a clear is undone, unless a task beside this one would lose its rows by that.
    const isOutlived =
      extra.some(({ clears }) => clears < passing.clears) && extra.every((mark) => placeOf(mark, input) !== 'beside');
    // On a laptop, what a run only added to has other runs' rows too, and must keep them.
    const isEveryones = isShared && objects.has(key) && !writes[0]?.replaced.includes(key);
    if (isEveryones || (lacking.length === 0 && !isOutlived)) needed.delete(key);
    else if (!isRelation(key)) needed.set(key, lacking);
  }
  if (isShared) await leaveTiedTables(database, objects, needed);
  // A table cannot be made again under those that refer to it. Parents are listed before their children.
  for (const [key, table] of objects)
    if (parentsOf(table).some((parent) => needed.has(parent))) needed.set(key, inherited.get(key) ?? []);
  return needed;
}

/** On a laptop a table that refers to another may have other runs' rows, so it cannot go along with its parent. */
async function leaveTiedTables({ lineage, passing }: Database, objects: Objects, needed: Needed): Promise<void> {
  const isAnothers = (key: string): boolean =>
    needed.get(key)?.some((write) => !lineage.of(key).some(({ id }) => id === idOf(write))) === true;
  for (const [child, table] of objects) {
    const parents = parentsOf(table);
    if (parents.length === 0 || !(isAnothers(child) || parents.some((parent) => needed.has(parent)))) continue;
    for (const key of [...parents, child]) {
      const name = `"${objects.get(key)?.name}"`;
      if (isAnothers(key)) {
        throw new FinalError(
          `Another run has replaced ${name} in the embedded database, and a foreign key keeps this run's from being ` +
            'put back. Repeat the run from its start, with no other beside it, or use --like-github.',
        );
      }
      if (needed.delete(key))
        await passing.warn(
          `finds ${name} as it was before the clear, since a foreign key keeps it from being put back.`,
        );
    }
  }
}

/** Where a write was made, seen from this task. */
export function placeOf(mark: Mark, { dag, context, task, passing }: KindInput): 'before' | 'from here on' | 'beside' {
  const topology = topologyOf(dag);
  if (mark.run !== passing?.run || !topology.has(mark.taskId)) return 'beside';
  const isOwnTask = mark.taskId === task.id;
  if ((isOwnTask || topology.sharesIndex(mark.taskId, task.id)) && mark.mapIndex !== context.map_index) return 'beside';
  const carriers = carriersOf(topology);
  if (carriers.before(task.id).has(mark.taskId)) return 'before';
  return isOwnTask || carriers.before(mark.taskId).has(task.id) ? 'from here on' : 'beside';
}

export async function restore(database: Database, objects: Objects, needed: Needed, input: KindInput): Promise<void> {
  const { session, lineage, passing } = database;
  const replay = new Replay(session, objects);
  const relations = [...needed.keys()].filter(isRelation);
  for (const key of relations) lineage.delete(key);
  lineage.save();
  for (const key of [...objects.keys()].reverse()) if (relations.includes(key)) await replay.drop(key);
  for (const write of passing.tables) {
    const keys = write.changed.filter((key) => needed.get(key)?.includes(write));
    if (keys.length === 0) continue;
    const { taskId, mapIndex, order } = write;
    const from = instanceName(write);
    const mark = { id: idOf(write), run: passing.run, taskId, mapIndex, clears: passing.clears, order };
    const file = join(input.tempDir(), `inherited-${write.order}.duckdb`);
    await input.host.fetchFile(write.archive, file).catch((cause: unknown) => {
      const message = `The tables of ${from} cannot be put in place: ${messageOf(cause)} Clear ${from}.`;
      throw new Error(message, { cause });
    });
    await inParcel(session, file, async (changes) => {
      for (const change of changes.filter(({ object }) => keys.includes(keyOf(object)))) {
        await replay.apply(change).catch((error: unknown) => {
          throw explained(
            error,
            change.object.name || change.object.schema,
            write,
            needed.get(keyOf(change.object)) ?? [],
          );
        });
        lineage.add(keyOf(change.object), { ...mark, isDrop: change.mode === 'dropped' });
      }
    });
    await rm(file);
    const names = keys.filter(isRelation).map((key) => key.replace(/^table (main\.)?/, ''));
    if (names.length > 0) await input.log(`From ${from}: ${names.join(', ')}`);
  }
  await replay.finish();
  lineage.save();
}

function idOf({ archive }: InheritedTables): string {
  return archive.digest;
}

function explained(error: unknown, name: string, write: InheritedTables, writes: InheritedTables[]): unknown {
  if (!(error instanceof Conflict || /^(Constraint|Catalog|Dependency) Error/.test(messageOf(error)))) return error;
  const others = writes.filter((other) => other !== write).map(instanceName);
  const listed = others.length > 3 ? `${others.slice(0, 3).join(', ')} and others` : others.join(', ') || 'other tasks';
  return new FinalError(
    `What ${instanceName(write)} did to "${name}" in the embedded database cannot be combined with what ${listed} did: ` +
      `${messageOf(error)}. They ran in different jobs, or one was cleared alone. Let one follow the other, or set ` +
      'conn_id. To repeat them, clear them together.',
  );
}
