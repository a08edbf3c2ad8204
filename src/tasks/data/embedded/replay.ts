// Makes another task's change again. Changes that were made side by side in two jobs add up, or are refused.
import { firstMisfit, insertRows, pairUp } from '../db/insert.js';
import { counts, describedColumns, type Session } from '../db/session.js';
import { findColumn } from '../db/tables.js';
import { fingerprint, fullName, keyOf, rowDigests, storedColumns, type DbObject, type Objects } from './objects.js';
import type { Packed } from './parcel.js';
import { NO_TABLE } from './watch.js';

/** Its message completes "The changes cannot be combined: ...". */
export class Conflict extends Error {}

export class Replay {
  private readonly views = new Map<string, DbObject>();

  /** It keeps `objects` up to date. */
  constructor(
    private readonly session: Session,
    private readonly objects: Objects,
  ) {}

  async apply(change: Packed): Promise<void> {
    const { object, mode } = change;
    const key = keyOf(object);
    const found = this.objects.get(key);
    if (object.kind === 'table' && change.base !== undefined && change.base !== (await this.fingerprintOf(found)))
      throw new Conflict('it read the table, which had other rows then');
    if (object.kind === 'table' || object.kind === 'view') {
      if (mode === 'rows' && found) return this.changeRows(change, found);
      await this.drop(key);
      if (mode === 'dropped') return;
      if (object.kind === 'view') return void this.views.set(key, object);
      await this.create(object);
      await this.changeRows(change, object);
    } else if (mode !== 'dropped') {
      await (found && object.kind === 'sequence' ? this.advance(found, change) : this.create(object));
    }
  }

  async drop(key: string): Promise<void> {
    const found = this.objects.get(key);
    if (found) await this.session.run(`drop ${found.kind} ${fullName(this.session, found)}`);
    this.objects.delete(key);
    this.views.delete(key);
  }

  /** A view can be made only after what it selects from. One whose table has gone stays missing. */
  async finish(): Promise<void> {
    for (let left = Infinity; this.views.size < left;) {
      left = this.views.size;
      for (const [key, view] of this.views) await this.create(view).then(() => this.views.delete(key), String);
    }
  }

  private async create(object: DbObject): Promise<void> {
    const { session } = this;
    await session.run(`create schema if not exists ${session.quote(object.schema)}`);
    for (const sql of object.kind === 'schema' ? [] : object.ddl) {
      // The text is from another job, which may be trusted with less than this one.
      if (!/^(create|comment) /i.test(sql)) throw new Error('Its record of the change is damaged.');
      // DuckDB leaves the schema out of a sequence's text.
      await session.run(
        object.kind === 'sequence'
          ? sql.replace(/^.* (?=INCREMENT BY )/s, () => `create sequence ${fullName(session, object)} `)
          : sql,
      );
    }
    this.objects.set(keyOf(object), object);
  }

  private async advance(found: DbObject, { object, base }: Packed): Promise<void> {
    const figure = (sql = '', word = 'START'): bigint => BigInt(new RegExp(` ${word} (-?\\d+)`).exec(sql)?.[1] ?? 1);
    const stepsTo = (sql?: string): bigint => (figure(sql) - figure(found.ddl[0])) / figure(sql, 'BY');
    if (stepsTo(base ?? object.ddl[0]) < 0n) throw new Conflict('both took the same numbers from it');
    const steps = stepsTo(object.ddl[0]);
    const name = fullName(this.session, object).replaceAll("'", "''");
    if (steps > 0n) await this.session.run(`select max(nextval('${name}')) from range(${steps})`);
    this.objects.set(keyOf(object), object);
  }

  private async changeRows({ mode, added, removed, key = [] }: Packed, target: DbObject): Promise<void> {
    const { session } = this;
    const table = fullName(session, target);
    const count = async (from: string): Promise<number> =>
      (await counts(session, `select count(*) from ${from}`))[0] ?? 0;
    const expected = mode === 'rows' ? await count(removed) : 0;
    if (expected > 0) {
      const digests = rowDigests(table, await storedColumns(session, target));
      const places = `select place from (${digests}) join ${removed} using (digest, nth)`;
      const { changedRows } = await session.run(`delete from ${table} where rowid in (${places})`);
      if (changedRows !== expected) throw new Conflict('it changed rows that the table no longer has');
    }
    const keys = key.map((column) => session.quote(column)).join(', ');
    if (keys && (await count(`${added} semi join ${table} using (${keys})`)) > 0)
      throw new Conflict('it added a key that another task added too');

    const describe = async (from: string): Promise<ReturnType<typeof describedColumns>> =>
      describedColumns(await session.run(`select column_name, column_type, null from (describe ${from})`));
    const [sources = [], targets = []] = [await describe(added), await describe(table)];
    const pairs = pairUp(
      sources,
      sources.map(({ name }) => findColumn(targets, name)),
    );
    if (pairs.length < sources.length) throw new Conflict('its rows have columns that the table lacks');
    const misfit = await firstMisfit(session, added, pairs);
    if (misfit) throw new Conflict(misfit.message.replace(/\.$/, ''));
    await insertRows(session, added, { schema: target.schema, table: target.name }, pairs);
  }

  private async fingerprintOf(table: DbObject | undefined): Promise<string> {
    const { session } = this;
    if (table?.kind !== 'table') return NO_TABLE;
    return fingerprint(session, `(${rowDigests(fullName(session, table), await storedColumns(session, table))})`);
  }
}
