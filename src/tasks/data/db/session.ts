// What the data tasks need from a database. A further database implements `Session`, and has a line in open.ts.
// Where an optional member is absent, the database does as PostgreSQL and DuckDB do.
import type { ColumnType } from '../../../model/data/actions.js';
import type { Json } from '../../../model/json.js';
import type { SqlSyntax } from '../../../template/index.js';
import { limitsOf, type Limits } from './limits.js';

export type TableName = { table: string; schema?: string };

/** A temporary table with a query's rows. Where it has lost their order, `ordered` gives them again. */
export type StagedResult = TableName & { ordered?: { sql: string; values: Json[] } };

export interface Column {
  name: string;
  /** As the database writes it in `create table`. */
  sqlType: string;
  /** It is text only because no value has told its type. */
  isUntyped?: boolean;
  /** What messages call a column of a temporary table. */
  label?: string;
}

/** The comment by which a table remembers `isUntyped`. */
export const UNTYPED_COMMENT = 'Loaded with no values, so its type is not known yet.';

/** The rows are sound, but the table's columns cannot hold them as they are. */
export class Misfit extends Error {}

/** Another job has committed first, and nothing of this transaction was. */
export class LostTurn extends Error {}

export interface Result {
  /** Undefined for a statement that gives no rows. */
  names?: string[];
  rows: Json[][];
  changedRows: number;
}

/** CSV with no header, in which a field is null when it is empty and unquoted. */
export interface PlainCsv {
  delimiter: string;
  newline: string;
  chunks: AsyncIterable<string | Buffer>;
}

export interface CsvStyle {
  delimiter: string;
  /** The columns whose every value is put in quotes. */
  quoted: Column[];
}

export interface Dialect {
  /** As `Session.columns` reports them. */
  typeNames: Record<ColumnType, string>;
  /** How to read a file's values for a column that exists. `text` leaves the parsing to the database. */
  readAs(sqlType: string): ColumnType;
  /** The type of a decimal that needs so many places. */
  decimalType(places: number): string;
  /** Makes the text of a number, such as `4.0`, fit for a cast to an integer type. */
  wholeNumber?(sql: string): string;
  /** Null where the expression fails, in a database that can do that. `Session.tryRun` serves the others. */
  orNull?(sql: string): string;
  quote(identifier: string): string;
  /** `position` starts at 1. */
  placeholder(position: number, value: Json): string;
  syntax?: SqlSyntax;
  limits?(sqlType: string): Limits;
  /** The name as the database stores one that a user or a file gives. */
  fold?(name: string): string;
  /** Only for values that fit. With it, they are checked here, and not by the database: see fit-values.ts. */
  cast?(sql: string, from: string, to: string): string;
  /** An expression that tells apart the texts which the column's collation takes for equal. */
  exact?(sql: string, sqlType: string): string;
  /** What follows a column's name in `create table`. */
  define?(column: Column): string;
}

/** The columns of an empty table, or the query that fills it. `key` is what its rows will be looked up by. */
export type TableContent =
  | { columns: Column[] }
  | {
      query: string;
      values?: Json[];
      key?: Column[];
      /** Only with `runScript`: the statements that come first. */ before?: { sql: string }[];
    };

/** `sql` is left out if the query `unless` gives a row. */
export type Undo = { sql: string; unless?: string };

/**
 * For a database that cannot roll back DDL. There a new table is filled and checked as a temporary draft, and all
 * other DDL comes before the first change to the rows.
 */
export interface LastingDdl {
  /** The database's name, for messages. */
  product: string;
  /** Gives the table the draft's columns and rows, in one step. Without `replaces`, the table must not exist. */
  publish(draft: TableName, table: TableName, columns: Column[], replaces: boolean): Promise<void>;
  /** A statement that is run if the transaction is not committed, also after a cancel. */
  onFailure(undo: Undo): void;
  /** From now on, a statement that would commit fails with this reason. */
  keepOpen(reason: string): void;
  /** Where changes are held back until the commit: a temporary copy of the table, to check them on. */
  copyOf?(table: TableName): Promise<TableName | undefined>;
}

/** One connection. When the task's signal fires, whatever it is doing fails. */
export interface Session extends Dialect {
  /** One statement. It fails on more than `MAX_RESULT_ROWS` rows. */
  run(sql: string, values?: Json[]): Promise<Result>;
  /** Gives a `Misfit` where the database refuses a value, a cast or a right, and leaves the transaction usable. */
  tryRun(sql: string, values?: Json[]): Promise<Result | Misfit>;
  /** Describes what dropping the table would lose, beyond its columns and rows: keys, grants and the like. */
  additions(table: TableName): Promise<string[]>;
  /** Undefined when there is no such table. */
  columns(table: TableName): Promise<Column[] | undefined>;
  /** Waits for other tasks that hold this name, and holds it until the transaction ends. */
  lock(name: string): Promise<void>;
  /**
   * Where `lock` holds only within a job. It is called before all else, with a table that it may create to stand for a
   * lock. What it gives is called after the last DDL. From then on, of two transactions one waits or gets `LostTurn`.
   */
  lockAcrossJobs?(token: TableName): Promise<() => Promise<void>>;
  /** The bulk path. Gives the number of rows, or throws a `Misfit` at a value that its column refuses. */
  copyIn(table: TableName, columns: Column[], csv: PlainCsv): Promise<number>;
  /** Writes the table to a local file as CSV with a header. Only DuckDB lacks it, since its SQL reaches files. */
  copyOut?(table: TableName, columns: Column[], path: string, style: CsvStyle): Promise<void>;
  /** A query's rows, of any number, a batch at a time. It takes the place of `copyOut`. */
  scan?(sql: string, values?: Json[]): AsyncIterable<Json[][]>;
  /** A table made from a query does not keep the order of its rows. */
  isUnordered?: boolean;
  begin?(): Promise<void>;
  commit?(): Promise<void>;
  lastingDdl?: LastingDdl;
  /** Where a transaction and variables last for one request only: runs the statements as one, for the last's result. */
  runScript?(statements: { sql: string; values: Json[] }[]): Promise<Result>;
  /** Makes a table that lasts no longer than the session. */
  temporary?(name: string, content: TableContent): Promise<TableName>;
  ensureSchema?(schema: string): Promise<void>;
  /** Deletes every row, within the transaction. */
  empty?(table: TableName): Promise<void>;
  /** Inserts or updates rows of the table, and gives their number, which the query `count` would also give. */
  change?(table: TableName, sql: string, count: string): Promise<number>;
  /** The name that Airflow's provider gives the table as an asset. */
  assetUri?(table: TableName): string | undefined;
  /** Rolls back what is not committed. */
  /** Is told of the task's own statements before any of them runs. */
  announce?(statements: string[]): Promise<void>;
  /** As `run`, but a cancel does not stop it. */
  runToTheEnd?: Session['run'];
  close(): Promise<void>;
}

export const MAX_RESULT_ROWS = 100_000;

export function tooManyRows(): Error {
  const limit = MAX_RESULT_ROWS.toLocaleString('en');
  return new Error(`The query gives more than ${limit} rows, too many for an XCom. Use output_table or output_file.`);
}

export function doubleQuoted(identifier: string): string {
  if (identifier === '' || identifier.includes('\0')) throw new Error(`${JSON.stringify(identifier)} is no SQL name.`);
  return `"${identifier.replaceAll('"', '""')}"`;
}

export function backQuoted(identifier: string): string {
  if (identifier === '' || identifier.includes('\0')) throw new Error(`${JSON.stringify(identifier)} is no SQL name.`);
  return `\`${identifier.replaceAll('`', '``')}\``;
}

/** Only for the places where no value can be bound, such as a path in `copy`. */
export function singleQuoted(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

export function storedName(dialect: Pick<Dialect, 'fold'>, name: string): string {
  return dialect.fold?.(name) ?? name;
}

export function quoteTable(dialect: Pick<Dialect, 'quote' | 'fold'>, { schema, table }: TableName): string {
  const parts = schema === undefined ? [table] : [schema, table];
  return parts.map((part) => dialect.quote(storedName(dialect, part))).join('.');
}

export function limitsIn(dialect: Dialect, sqlType: string): Limits {
  return (dialect.limits ?? limitsOf)(sqlType);
}

/** A column in a form that is equal only for the same value. `alias` is its table's, with the dot. */
export function exactValue(dialect: Dialect, { name, sqlType }: Column, alias = ''): string {
  const sql = alias + dialect.quote(name);
  return dialect.exact && dialect.readAs(sqlType) === 'text' ? dialect.exact(sql, sqlType) : sql;
}

export function typeByPattern(patterns: [RegExp, ColumnType][]): Dialect['readAs'] {
  return (sqlType) => patterns.find(([pattern]) => pattern.test(sqlType))?.[1] ?? 'text';
}

/** `scheme://authority/a/b`, or undefined when a part is not known. */
export function assetUriOf(
  scheme: string,
  authority: string | undefined,
  path: (string | undefined)[],
): string | undefined {
  const known = path.filter((part) => part !== undefined);
  if (!authority || known.length < path.length) return undefined;
  return `${scheme}://${authority}/${known.map(encodeURIComponent).join('/')}`;
}

/** Without `alias`, BigQuery takes a column that is named as its table or an alias for the whole row. */
export function quoteColumns(dialect: Pick<Dialect, 'quote'>, columns: { name: string }[], alias = ''): string {
  return columns.map(({ name }) => alias + dialect.quote(name)).join(', ');
}

/** Reads rows of a name, a type and a comment. Undefined when there are none. */
export function describedColumns({ rows }: Result): Column[] | undefined {
  const columns = rows.map(([name, sqlType, comment]) => ({
    name: String(name),
    sqlType: String(sqlType),
    isUntyped: comment === UNTYPED_COMMENT,
  }));
  return columns.length > 0 ? columns : undefined;
}

/** The options of `copy` that write CSV with a header, which both databases spell alike. */
export function csvOptions(dialect: Pick<Dialect, 'quote'>, { delimiter, quoted }: CsvStyle): string {
  const forced = quoted.length > 0 ? `, force_quote (${quoteColumns(dialect, quoted)})` : '';
  return `format csv, header, delimiter '${delimiter}'${forced}`;
}

/** The first row of a query that gives counts. */
export async function counts(session: Pick<Session, 'run'>, sql: string): Promise<number[]> {
  const { rows } = await session.run(sql);
  return (rows[0] ?? []).map(Number);
}
