// What the embedded database holds, with the statements that would make each thing again.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import * as z from 'zod';
import { singleQuoted, type Session } from '../db/session.js';

/** In the order that they can be made. A definition is a type or a macro. */
export const KINDS = ['schema', 'sequence', 'definition', 'table', 'view'] as const;

export const objectSchema = z.object({
  kind: z.enum(KINDS),
  schema: z.string(),
  name: z.string(),
  ddl: z.array(z.string()),
});
/** `id` holds within one session, and is new when the thing has been made again. */
export type DbObject = z.infer<typeof objectSchema> & { id?: string };
export type Objects = Map<string, DbObject>;

/** DuckDB names a database after its file. */
const DATABASE = 'data';
const OWN = `database_name = '${DATABASE}'`;
const NAME = `format('"{}"."{}"', replace(schema_name, '"', '""'), replace(table_name, '"', '""'))`;
const IS_COMMENT = `' is ''' || replace(comment, '''', '''''') || ''''`;
const LISTING = `
  select 'schema', schema_name, '', '', 0 as part, oid as id from duckdb_schemas() where ${OWN} and not internal
  union all select 'sequence', schema_name, sequence_name, sql, 0, sequence_oid from duckdb_sequences() where ${OWN}
  union all select 'table', schema_name, table_name, sql, 0, table_oid from duckdb_tables() where ${OWN}
  union all select 'view', schema_name, view_name, sql, 0, view_oid from duckdb_views() where ${OWN} and not internal
  union all select 'table', schema_name, table_name, sql, 1, index_oid from duckdb_indexes() where ${OWN}
  union all select 'table', schema_name, table_name, 'comment on table ' || ${NAME} || ${IS_COMMENT}, 2, table_oid
    from duckdb_tables() where ${OWN} and comment is not null
  union all select 'table', schema_name, table_name,
      'comment on column ' || ${NAME} || '."' || replace(column_name, '"', '""') || '"' || ${IS_COMMENT}, 3, column_index
    from duckdb_columns() where ${OWN} and comment is not null
  order by part, id`;

/** Receipts belong to the database that they were written in. */
const RECEIPTS = 'dagwright_appends';

/** Names ignore case, and a table and a view cannot share one. */
export function keyOf({ kind, schema, name }: Omit<DbObject, 'ddl'>): string {
  return `${kind === 'view' ? 'table' : kind} ${schema}.${name}`.toLowerCase();
}

export function isRelation(key: string): boolean {
  return key.startsWith('table ');
}

export function fullName(session: Session, { schema, name }: DbObject): string {
  return [DATABASE, schema, name].map((part) => session.quote(part)).join('.');
}

/** The keys of the tables that its foreign keys point to, which are in its own schema. */
export function parentsOf(table: DbObject): string[] {
  const names = [...(table.ddl[0] ?? '').matchAll(/\) REFERENCES ((?:"[^"]*"|[^\s("])+)\(/g)];
  return names.map(([, name = '']) => keyOf({ ...table, name: partsOf(name).at(-1) ?? '' }));
}

export function isParent(key: string, objects: Objects): boolean {
  return [...objects.values()].some((each) => parentsOf(each).includes(key));
}

export async function listObjects(session: Session): Promise<Objects> {
  const objects: Objects = new Map();
  for (const row of (await session.run(LISTING)).rows) {
    const [kind, schema = '', name = '', sql = '', , id] = row.map(String);
    const object = { ...objectSchema.parse({ kind, schema, name, ddl: [] }), id };
    if (name === RECEIPTS) continue;
    if (!objects.has(keyOf(object))) objects.set(keyOf(object), object);
    objects.get(keyOf(object))?.ddl.push(sql);
  }
  return objects;
}

/** Only an export has the text of types and macros. */
export async function listDefinitions(session: Session, folder: string): Promise<DbObject[]> {
  const exported = join(folder, 'definitions');
  await session.run(`attach ':memory:' as dagwright_shape`);
  await session.run(`copy from database ${DATABASE} to dagwright_shape (schema)`);
  await session.run(`export database dagwright_shape to ${singleQuoted(exported)}`);
  await session.run('detach dagwright_shape');
  return (await readFile(join(exported, 'schema.sql'), 'utf8')).split(/;;+\n/).flatMap((sql) => {
    const [, word, name] = /^CREATE (TYPE|MACRO) ((?:"[^"]*"|[^\s("])+)/.exec(sql) ?? [];
    return word && name ? [{ ...definition(word, name), ddl: [sql.replace('CREATE', 'CREATE OR REPLACE')] }] : [];
  });
}

/** Its name says what it is, since a type and a macro can share one. */
export function definition(word: string, written: string): DbObject {
  const [name, schema = 'main'] = partsOf(written).reverse();
  const what = /^type$/i.test(word) ? 'type' : 'macro';
  return { kind: 'definition', schema: schema === DATABASE ? 'main' : schema, name: `${what} ${name}`, ddl: [] };
}

/** DuckDB also takes a name in single quotes. */
export function partsOf(name: string): string[] {
  return [...name.matchAll(/"((?:[^"]|"")*)"|'((?:[^']|'')*)'|[^\s."]+/g)].map(
    ([bare, double, single]) => double?.replaceAll('""', '"') ?? single?.replaceAll("''", "'") ?? bare,
  );
}

/** Quoted, and without those that are generated. */
export async function storedColumns(session: Session, { schema, name, ddl }: DbObject): Promise<string> {
  const query = `select column_name, column_default from duckdb_columns()
    where ${OWN} and lower(schema_name) = lower($1) and lower(table_name) = lower($2) order by column_index`;
  return (await session.run(query, [schema, name])).rows
    .filter(([, value]) => !ddl[0]?.includes(`GENERATED ALWAYS AS(${/^CAST\((.*) AS /s.exec(String(value))?.[1]})`))
    .map(([column]) => session.quote(String(column)))
    .join(', ');
}

/** Each row's place, its digest, and which of its equals it is. */
export function rowDigests(table: string, columns: string): string {
  return `select place, digest, row_number() over (partition by digest order by place) as nth
    from (select rowid as place, md5_number(row(${columns})::varchar) as digest from ${table})`;
}

/** Equal for tables with the same rows, in any order. `digests` is what may follow `from`. */
export async function fingerprint(session: Session, digests: string): Promise<string> {
  const query = `select count(*) || ' ' || coalesce(sum((digest >> 64)::hugeint), 0) from ${digests}`;
  return String((await session.run(query)).rows[0]?.[0]);
}
