// Writes a table to a local file. DuckDB makes every format but CSV, whichever database holds the rows.
import type { FileFormat } from '../../../dag/data-actions.js';
import type { KindInput } from '../../kinds/kind.js';
import { csvScan, DUCKDB, openDuckDb } from '../db/duckdb.js';
import { closingAfter } from '../db/open.js';
import { quoteTable, singleQuoted, type Session, type TableName } from '../db/session.js';
import { requireTable } from '../db/tables.js';

const COPY_OPTIONS: Record<FileFormat, string> = {
  csv: 'format csv, header',
  tsv: `format csv, header, delimiter '\t'`,
  json: 'format json, array true',
  jsonl: 'format json',
  parquet: 'format parquet',
};

export async function exportTable(
  session: Session,
  table: TableName,
  path: string,
  format: FileFormat,
  input: KindInput,
): Promise<void> {
  const copy = async (duckdb: Session, rows: string): Promise<void> => {
    await duckdb.run(`copy (select * from ${rows}) to ${singleQuoted(path)} (${COPY_OPTIONS[format]})`);
  };
  if (session.copyOut === undefined) return copy(session, quoteTable(session, table));
  if (format === 'csv') return session.copyOut(table, path);

  const csvPath = `${path}.csv`;
  await session.copyOut(table, csvPath);
  const columns = (await requireTable(session, table)).map(({ name, sqlType }) => ({
    name,
    sqlType: DUCKDB.typeNames[session.readAs(sqlType)],
  }));
  await closingAfter(await openDuckDb(undefined, input), (duckdb) =>
    copy(duckdb, csvScan(csvPath, columns, `header = true, delim = ','`)),
  );
}
