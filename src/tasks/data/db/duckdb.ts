// The embedded database.
import { createWriteStream } from 'node:fs';
import { mkdir, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type { DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { messageOf } from '../../../model/error-message.js';
import type { Json } from '../../../model/json.js';
import type { KindInput } from '../../../worker/execution/kind.js';
import { loadDuckDb, type DuckDbPackage } from './duckdb-package.js';
import { csvScan, DUCKDB } from './duckdb-sql.js';
import { toJsonConverter, toParameter } from './duckdb-values.js';
import {
  describedColumns,
  MAX_RESULT_ROWS,
  Misfit,
  quoteColumns,
  quoteTable,
  singleQuoted,
  tooManyRows,
  UNTYPED_COMMENT,
  type Column,
  type PlainCsv,
  type Result,
  type Session,
  type TableName,
} from './session.js';
import { inTurn } from './turns.js';

const LOCK_POLL_MS = 100;
const INTERRUPT_EVERY_MS = 50;

/** Picks the catalog's rows for the table named by $1 and $2. */
const IS_TABLE = `database_name in (current_database(), 'temp') and lower(table_name) = lower($1)
  and lower(schema_name) = lower(coalesce($2, current_schema()))`;

const ADDITIONS = `select constraint_text from duckdb_constraints() where ${IS_TABLE}
  union all select 'index ' || index_name from duckdb_indexes() where ${IS_TABLE}
  union all select 'a comment' from duckdb_tables() where ${IS_TABLE} and comment is not null
  union all select 'a default or comment on ' || column_name from duckdb_columns()
    where ${IS_TABLE} and (column_default is not null or comment <> $3)`;

/**
 * Without a file, the database is in memory. One process at a time can open a file, so a session has it
 * to itself and gives it up when it closes. Other sessions wait, in this process or another.
 */
export async function openDuckDb(file: string | undefined, input: KindInput): Promise<Session> {
  const duckdb = await loadDuckDb(input);
  const endTurn = file === undefined ? (): void => {} : await inTurn(file, input.signal);
  let instance: DuckDBInstance | undefined;
  const release = (): void => {
    try {
      instance?.closeSync();
    } finally {
      endTurn();
    }
  };
  try {
    instance = await openInstance(duckdb, file, input);
    const connection = await instance.connect();
    await connection.run(`set TimeZone = 'UTC'; set file_search_path = ${singleQuoted(input.root)}`);
    return duckDbSession(duckdb, connection, input, release);
  } catch (error) {
    release();
    throw error;
  }
}

export function isDuckDb(session: Session): boolean {
  return session.typeNames === DUCKDB.typeNames;
}

async function openInstance(
  duckdb: DuckDbPackage,
  file: string | undefined,
  input: KindInput,
): Promise<DuckDBInstance> {
  const options = {
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
    custom_extension_repository: join(input.tempDir(), 'no-extensions'),
    temp_directory: join(input.tempDir(), 'spill'),
  };
  if (file !== undefined) await mkdir(dirname(file), { recursive: true });
  for (let isFirst = true; ; isFirst = false) {
    try {
      return await duckdb.DuckDBInstance.create(file ?? ':memory:', options);
    } catch (error) {
      if (!/Could not set lock on file|used by another process/.test(String(error))) throw error;
      if (isFirst) await input.log(`Waiting for another process to close ${file}.`);
      await sleep(LOCK_POLL_MS, undefined, { signal: input.signal });
    }
  }
}

function duckDbSession(
  duckdb: DuckDbPackage,
  connection: DuckDBConnection,
  { signal, tempDir }: KindInput,
  release: () => void,
): Session {
  const { ResultReturnType, StatementType } = duckdb;
  const toJson = toJsonConverter(duckdb);

  async function execute(sql: string, values: Json[]): Promise<Result> {
    const statement = await connection.prepare(sql);
    try {
      if ([StatementType.LOAD, StatementType.UPDATE_EXTENSIONS].includes(statement.statementType)) {
        throw new Error('The embedded database installs and loads no extensions. JSON, Parquet and ICU are built in.');
      }
      const parameters = values.map((value) => toParameter(duckdb, value));
      statement.bind(
        parameters.map(({ value }) => value),
        parameters.map(({ type }) => type),
      );
      const reader = await statement.streamAndReadUntil(MAX_RESULT_ROWS + 1);
      if (reader.currentRowCount > MAX_RESULT_ROWS) throw tooManyRows();
      // Unlike the types of a chunk, those of the result tell JSON from text.
      const types = reader.columnTypes();
      const rows = reader.getRows().map((row) => types.map((type, index) => toJson(row[index] ?? null, type, toJson)));
      if (reader.returnType === ResultReturnType.QUERY_RESULT) {
        return { names: reader.columnNames(), rows, changedRows: 0 };
      }
      return { rows: [], changedRows: Number(rows[0]?.[0] ?? reader.rowsChanged) };
    } finally {
      statement.destroySync();
    }
  }

  async function run(sql: string, values: Json[] = []): Promise<Result> {
    signal.throwIfAborted();
    // An interrupt that comes before the query has started is lost, so it is repeated.
    const timer = setInterval(() => signal.aborted && connection.interrupt(), INTERRUPT_EVERY_MS);
    const result = await execute(sql, values).finally(() => clearInterval(timer));
    signal.throwIfAborted();
    return result;
  }

  return {
    ...DUCKDB,
    run,
    // It has no rights to refuse, and `orNull` catches the values.
    tryRun: run,
    runToTheEnd: (sql, values = []) => execute(sql, values),
    async additions({ schema, table }: TableName) {
      const { rows } = await run(ADDITIONS, [table, schema ?? null, UNTYPED_COMMENT]);
      return rows.map(([description]) => String(description));
    },
    async columns({ schema, table }: TableName) {
      const query = `select column_name, data_type, comment from duckdb_columns() where ${IS_TABLE} order by column_index`;
      return describedColumns(await run(query, [table, schema ?? null]));
    },
    // The session already has the whole database to itself.
    lock: () => Promise.resolve(),
    async copyIn(table: TableName, columns: Column[], { delimiter, newline, chunks }: PlainCsv) {
      const path = join(tempDir(), 'plain.csv');
      try {
        await pipeline(chunks, createWriteStream(path), { signal });
        const escapedNewline = JSON.stringify(newline).slice(1, -1);
        const scan = csvScan(path, columns, `header = false, delim = '${delimiter}', new_line = '${escapedNewline}'`);
        const target = `${quoteTable(DUCKDB, table)} (${quoteColumns(DUCKDB, columns)})`;
        return (await run(`insert into ${target} select * from ${scan}`)).changedRows;
      } catch (error) {
        const cause = /^Conversion Error: (.*)/.exec(messageOf(error))?.[1];
        throw cause === undefined ? error : new Misfit(`${cause}.`, { cause: error });
      } finally {
        await rm(path, { force: true });
      }
    },
    async close() {
      try {
        connection.closeSync();
      } finally {
        release();
      }
    },
  };
}
