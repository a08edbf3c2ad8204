// Makes another task's change again. Changes that were made side by side in two jobs add up, or are refused.
import type { Session } from '../db/session.js';
import { fingerprint, fullName, keyOf, rowDigests, storedColumns, type DbObject, type Objects } from './objects.js';
import type { Packed } from './parcel.js';
import { changeRows, Conflict } from './rows.js';
import { NO_TABLE } from './watch.js';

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
      if (mode === 'rows' && found) return changeRows(this.session, change, found);
      await this.drop(key);
      if (mode === 'dropped') return;
      if (object.kind === 'view') return void this.views.set(key, object);
      await this.create(object);
      await changeRows(this.session, change, object);
    } else if (mode === 'dropped') {
      await this.dropUnused(object);
    } else if (found && object.kind === 'sequence' && mode !== 'restarted') {
      await this.advance(found, change);
    } else {
      if (mode === 'restarted') await this.drop(key);
      await this.create(object);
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

  /** A schema, a sequence, a type or a macro. */
  private async dropUnused(object: DbObject): Promise<void> {
    const { session } = this;
    const { kind, schema, name } = object;
    const [, word = kind, bare = name] = (kind === 'definition' && /^(type|macro) (.*)/s.exec(name)) || [];
    const isInUse = [...this.objects.values()].some((each) => each.kind !== 'schema' && each.schema === schema);
    if (kind === 'schema' && isInUse) throw new Conflict('it dropped a schema that another task wrote to');
    // Types and macros that went with their schema have no change of their own.
    const target =
      kind === 'schema' ? `${session.quote(schema)} cascade` : fullName(session, { ...object, name: bare });
    await session.run(`drop ${word} if exists ${target}`);
    this.objects.delete(keyOf(object));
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

  private async fingerprintOf(table: DbObject | undefined): Promise<string> {
    const { session } = this;
    if (table?.kind !== 'table') return NO_TABLE;
    return fingerprint(session, `(${rowDigests(fullName(session, table), await storedColumns(session, table))})`);
  }
}
