// Removes, updates and adds the rows that another task did.
import { firstMisfit, insertRows, pairUp, type Pair } from '../db/insert.js';
import { counts, describedColumns, type Column, type Session } from '../db/session.js';
import { findColumn } from '../db/tables.js';
import { fullName, rowDigests, storedColumns, type DbObject } from './objects.js';
import type { Packed } from './parcel.js';

/** Its message completes "The changes cannot be combined: ...". */
export class Conflict extends Error {}

/** The places here of the rows that went, and what each became. */
const FOUND = 'dagwright_found';

export async function changeRows(session: Session, change: Packed, target: DbObject): Promise<void> {
  const { mode, added, removed, key = [] } = change;
  const table = fullName(session, target);
  const pairs = await fittingPairs(session, added, table);
  const expected = mode === 'rows' ? await count(session, removed) : 0;
  let inserted = added;
  if (expected > 0) {
    const digests = rowDigests(table, await storedColumns(session, target));
    await session.run(`create or replace temporary table ${FOUND} as
      select place, became from (${digests}) join ${removed} using (digest, nth)`);
    if ((await count(session, FOUND)) !== expected) throw new Conflict('it changed rows that the table no longer has');
    // A commit may move rows, so the places hold only within one transaction.
    await session.run('begin');
    await session.run(`delete from ${table} where rowid in (select place from ${FOUND} where became is null)`);
    await update(session, table, added, pairs);
    await session.run('commit');
    inserted = `(from ${added} where rowid not in (select became from ${FOUND} where became is not null) order by rowid)`;
  }
  const keys = key.map((column) => session.quote(column)).join(', ');
  if (keys && (await count(session, `${inserted} semi join ${table} using (${keys})`)) > 0)
    throw new Conflict('it added a key that another task added too');
  await insertRows(session, inserted, { schema: target.schema, table: target.name }, pairs);
}

/** Only the columns that differ are set. Then a row keeps its place in the order, and foreign keys to it hold. */
async function update(session: Session, table: string, added: string, pairs: Pair[]): Promise<void> {
  const others = `${FOUND} found join ${added} later on later.rowid = found.became`;
  const names = pairs.map(({ target }) => session.quote(target.name));
  const differing = names.map(
    (name) => `count(*) filter (row(earlier.${name})::varchar <> row(later.${name})::varchar)`,
  );
  const figures = await counts(
    session,
    `select ${differing.join(', ')} from ${others} join ${table} earlier on earlier.rowid = found.place`,
  );
  const changed = names.filter((_, index) => figures[index]).map((name) => `${name} = later.${name}`);
  if (changed.length > 0)
    await session.run(
      `update ${table} earlier set ${changed.join(', ')} from ${others} where earlier.rowid = found.place`,
    );
}

async function fittingPairs(session: Session, added: string, table: string): Promise<Pair[]> {
  const describe = async (from: string): Promise<Column[]> =>
    describedColumns(await session.run(`select column_name, column_type, null from (describe ${from})`)) ?? [];
  const [sources, targets] = [await describe(added), await describe(table)];
  const pairs = pairUp(
    sources,
    sources.map(({ name }) => findColumn(targets, name)),
  );
  if (pairs.length < sources.length) throw new Conflict('its rows have columns that the table lacks');
  const misfit = await firstMisfit(session, added, pairs);
  if (misfit) throw new Conflict(misfit.message.replace(/\.$/, ''));
  return pairs;
}

async function count(session: Session, from: string): Promise<number> {
  return (await counts(session, `select count(*) from ${from}`))[0] ?? 0;
}
