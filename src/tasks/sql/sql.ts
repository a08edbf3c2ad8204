// `sql`.
import { join } from 'node:path';
import type { Task } from '../../model/dag/dag.js';
import type { OutputFile, SqlAction } from '../../model/data/actions.js';
import type { Json } from '../../model/json.js';
import { isTruthy, renderText } from '../../template/index.js';
import type { Execution } from '../../worker/execution/execution.js';
import { FinalError, type KindInput, type KindResult } from '../../worker/execution/kind.js';
import { rowsText, runChecks } from '../data/db/checks.js';
import { inSession, inTransaction } from '../data/sessions.js';
import { writeOutputTable } from '../data/db/output-table.js';
import { counts, quoteTable, type Result, type Session, type TableName } from '../data/db/session.js';
import { renderTarget } from '../data/db/table-refs.js';
import { exportTable } from '../data/files/export.js';
import { formatOf } from '../data/files/formats.js';
import { renderOutputPath, saveFile, wroteFile } from '../data/files/transfer.js';
import { providerAction, runOnProvider } from './provider.js';
import { runAll, stageResult } from './statements.js';
import { renderScripts, type Statement } from './sql-script.js';
import { checkTransactions } from './transactions.js';

export async function runSql(action: SqlAction, input: Execution & { task: Task }): Promise<KindResult> {
  const operator = await providerAction(action, input);
  if (operator) return runOnProvider(operator, input);
  const opener =
    action.database === undefined ? input : inDatabase(await renderText(action.database, input.scope), input);
  const output =
    action.outputTable === undefined ? undefined : await renderTarget(action.outputTable, action.ifExists, input);
  const place = { connId: action.connId, output };
  const outcome = await (action.autocommit ? inSession : inTransaction)(place, opener, async (session) => {
    const scripts = await renderScripts(action, session, input);
    checkTransactions(scripts.flat(), action, session.syntax);
    await session.announce?.(scripts.flat().map(({ sql }) => sql));
    if (output !== undefined) {
      const stage = (): Promise<TableName> => stageResult(session, scripts.flat(), input, output);
      return writeOutputTable(session, output, action, input, stage);
    }
    if (action.outputFile !== undefined) return toFile(session, scripts.flat(), action.outputFile, action, input);
    return toXCom(session, scripts, action, input);
  });
  if (outcome.note !== undefined) await input.log(outcome.note);
  return outcome.result;
}

function inDatabase(database: string, input: KindInput): KindInput {
  const connection: KindInput['connection'] = async (id) => {
    const found = await input.connection(id);
    // Airflow keeps the database's name in a connection's `schema`.
    if (found.conn_type === 'postgres') return { ...found, schema: database || found.schema };
    throw new FinalError(
      `"database" chooses a PostgreSQL database, and "${id}" has the type ${found.conn_type}. Remove it.`,
    );
  };
  return { ...input, context: input.context, connection };
}

/** The note is true only once the transaction is committed. */
type Outcome = { result: KindResult; note?: string };

async function toXCom(session: Session, scripts: Statement[][], action: SqlAction, input: KindInput): Promise<Outcome> {
  const results: Result[] = [];
  if (action.checks === undefined) {
    for (const script of scripts) results.push(await runAll(session, script, input, action.autocommit));
  } else {
    const staged = await stageResult(session, scripts.flat(), input);
    await runChecks(session, staged, action.checks);
    const { sql, values } = staged.ordered ?? { sql: `select * from ${quoteTable(session, staged)}` };
    results.push(await session.run(sql, values));
  }
  // As with Airflow's SqlSensor, the first cell decides.
  if (input.task.sensor && !isTruthy(results.at(-1)?.rows[0]?.[0] ?? null)) return { result: { kind: 'not_yet' } };

  const values = results.map((result) =>
    action.dialect === 'native' ? rowObjects(result) : result.names && result.rows,
  );
  const returned = Array.isArray(action.query) ? values.map((value) => value ?? null) : values[0];
  return { result: { kind: 'success', returned } };
}

function rowObjects({ names, rows }: Result): Json | undefined {
  const repeated = names?.find((name, index) => names.indexOf(name) !== index);
  if (repeated !== undefined) throw new FinalError(`The query gives two columns named "${repeated}". Rename one.`);
  return names && rows.map((row) => Object.fromEntries(names.map((name, index) => [name, row[index] ?? null])));
}

async function toFile(
  session: Session,
  statements: Statement[],
  file: OutputFile,
  action: SqlAction,
  input: KindInput,
): Promise<Outcome> {
  const path = await renderOutputPath(file, input);
  const format = file.format ?? formatOf(path);
  const staged = await stageResult(session, statements, input);
  await runChecks(session, staged, action.checks);
  const [rowCount = 0] = await counts(session, `select count(*) from ${quoteTable(session, staged)}`);

  const local = join(input.tempDir(), 'output');
  await exportTable(session, staged, local, format, input);
  await saveFile(local, path, file.connId, input);
  return { result: wroteFile(path, { row_count: rowCount }), note: `Wrote ${rowsText(rowCount)} to ${path}.` };
}
