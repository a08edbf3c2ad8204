// A task's work in the embedded database, which follows its run from job to job. Each task passes on what it changed.
import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { EMBEDDED_FILE, isUrl } from '../../../model/dag/local-data.js';
import type { KindInput } from '../../../worker/execution/kind.js';
import { openDuckDb } from '../db/duckdb.js';
import { singleQuoted, type Session, type TableName } from '../db/session.js';
import { Intents } from './intent.js';
import { warnOfLeftovers } from './leftovers.js';
import { Lineage } from './lineage.js';
import { isParent, isRelation, keyOf, listObjects, type Objects } from './objects.js';
import { inParcel, wholeOf, writeParcel, type Packable } from './parcel.js';
import { Replay } from './replay.js';
import { outdated, placeOf, restore, type Database } from './restore.js';
import { Watch } from './watch.js';

const COPY_TO = /^((?:\s|--.*\n)*copy\b[^]*\bto\s+)'((?:[^']|'')*)'([^]*)$/i;
const UNKEPT = 'unkept';

type Work<T> = (session: Session) => Promise<T>;

export async function inEmbedded<T>(output: TableName | undefined, input: KindInput, work: Work<T>): Promise<T> {
  const { passing } = input;
  const own = passing?.ownDatabase();
  const file = own ?? resolve(input.root, EMBEDDED_FILE);
  const isNew = !existsSync(file);
  const session = await openDuckDb(file, input);
  try {
    if (!passing) return await work(session);
    const database = { session, passing, lineage: new Lineage(file), isShared: own === undefined };
    const objects = await listObjects(session);
    // The file may have been deleted, or a table dropped by another program.
    database.lineage.keepOnly(objects);
    if (own !== undefined && isNew && passing.tables.length === 0)
      await input.log('The embedded database starts empty in each run. To keep tables, set conn_id.');
    const needed = await outdated(database, objects, input);
    // What only the tasks before this one wrote is about to be made again, in full.
    const isOthers = (key: string): boolean =>
      database.lineage.of(key).length === 0 ||
      database.lineage.of(key).some((mark) => placeOf(mark, input) !== 'before');
    const displaced = [...needed.keys()].filter(
      (key) => database.isShared && isRelation(key) && objects.has(key) && isOthers(key),
    );
    const putBack = await setAside(database, objects, displaced, input);
    let written = new Set<string>();
    try {
      if (needed.size > 0) await restore(database, objects, needed, input);
      const intents = new Intents(input.task.action, output);
      const done = await watched(database, intents, input, work);
      written = done.written;
      if (database.isShared) await warnOfLeftovers(objects, intents, passing, input);
      return done.result;
    } finally {
      await putBack(written);
    }
  } finally {
    await session.close();
  }
}

async function watched<T>(
  database: Database,
  intents: Intents,
  input: KindInput,
  work: Work<T>,
): Promise<{ result: T; written: Set<string> }> {
  const { session, lineage, passing, isShared } = database;
  const isFollowed = (key: string): boolean =>
    passing.wroteTables !== undefined && (!isShared || lineage.of(key).some(({ run }) => run === passing.run));
  const watch = new Watch(session, await listObjects(session), intents, isFollowed);
  await watch.prepare();
  const announce: Session['announce'] = (statements) => {
    for (const sql of statements) intents.add(sql);
    return watch.prepare();
  };
  const { action, sensor } = input.task;
  let isCommitted = action.kind === 'sql' && action.autocommit;
  let isPassedOn = false;
  try {
    const result = await work({ ...session, announce, run: withCopiedFiles(session, input) });
    isCommitted = true;
    const { changes, written } = await watch.changes(input.tempDir());
    await passOn(database, changes, written, input);
    // A poke that says "not yet" passes nothing on.
    isPassedOn = !sensor;
    return { result, written };
  } finally {
    // In another job the next try would not find this one's changes, so here it must not either.
    if (isCommitted && !isPassedOn && !isShared) await forget(database, intents);
  }
}

/** DuckDB would take the path of `copy ... to` from the process's folder, which need not be the checkout. */
function withCopiedFiles(session: Session, { root, passing }: KindInput): Session['run'] {
  return (sql, values) => {
    const [, start, written, end] = COPY_TO.exec(sql) ?? [];
    if (written === undefined || isUrl(written)) return session.run(sql, values);
    const path = resolve(root, written.replaceAll("''", "'"));
    passing?.wroteFile(path);
    return session.run(`${start}${singleQuoted(path)}${end}`, values);
  };
}

async function passOn(database: Database, changes: Packable[], written: Set<string>, input: KindInput): Promise<void> {
  const { session, lineage, passing } = database;
  const keysOf = (list: Packable[]): string[] => list.map(({ object }) => keyOf(object));
  const replaced = keysOf(changes.filter(({ mode, base }) => mode !== 'rows' && base === undefined)).filter(isRelation);
  const writer = { run: passing.run, taskId: input.task.id, mapIndex: input.context.map_index };
  const mark = { id: UNKEPT, ...writer, clears: passing.clears, order: lineage.nextOrder() };
  for (const key of replaced) lineage.delete(key);
  try {
    if (!passing.wroteTables || changes.length === 0) {
      // No task needs the change, but a clear must still undo it.
      for (const key of written) if (lineage.of(key).some(({ run }) => run === mark.run)) lineage.add(key, mark);
      return;
    }
    const file = join(input.tempDir(), 'changes.duckdb');
    await writeParcel(session, file, changes);
    const archive = await input.host.publishFile(file);
    await rm(file);
    for (const { object, mode } of changes)
      lineage.add(keyOf(object), { ...mark, id: archive.digest, isDrop: mode === 'dropped' });
    passing.wroteTables({ archive, order: mark.order, changed: keysOf(changes), replaced });
  } finally {
    lineage.save();
  }
}

async function forget({ session, lineage }: Database, intents: Intents): Promise<void> {
  const tidy = await tidySession(session);
  const objects = await listObjects(tidy);
  const replay = new Replay(tidy, objects);
  const written = [...objects].filter(([, each]) => each.kind === 'table' && intents.of(each).writes);
  for (const [key] of written) lineage.delete(key);
  lineage.save();
  for (const [key] of written.reverse()) await replay.drop(key);
}

/** On a laptop, another run's table of the same name is kept aside, and returns unless this task writes its own. */
async function setAside(
  { session, lineage }: Database,
  objects: Objects,
  keys: string[],
  input: KindInput,
): Promise<(written: Set<string>) => Promise<void>> {
  if (keys.length === 0) return async () => undefined;
  const marks = new Map(keys.map((key) => [key, lineage.of(key)]));
  const changes: Packable[] = [];
  for (const [key, object] of objects) if (marks.has(key)) changes.push(await wholeOf(session, object));
  const file = join(input.tempDir(), 'aside.duckdb');
  await writeParcel(session, file, changes);
  return async (written) => {
    const tidy = await tidySession(session);
    const now = await listObjects(tidy);
    const replay = new Replay(tidy, now);
    const stays = (key: string): boolean => written.has(key) || isParent(key, now);
    await inParcel(tidy, file, async (kept) => {
      for (const change of kept.filter(({ object }) => !stays(keyOf(object)))) {
        await replay.apply(change);
        lineage.set(keyOf(change.object), marks.get(keyOf(change.object)) ?? []);
      }
    });
    await replay.finish();
    lineage.save();
    await rm(file);
  };
}

/** For after a failure or a cancel, which may have left a transaction open and a parcel attached. */
async function tidySession(session: Session): Promise<Session> {
  const run = session.runToTheEnd ?? session.run;
  await run('rollback').catch(() => undefined);
  await run('detach database if exists dagwright_parcel');
  return { ...session, run, tryRun: run };
}
