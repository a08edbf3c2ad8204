// `merge`. It is written in plain SQL, so the target needs no unique index.
import type { MergeAction } from '../../model/data/actions.js';
import type { KindInput, KindResult } from '../../worker/execution/kind.js';
import { findNulls, findRepeats, keyText, rowsText } from '../data/db/checks.js';
import { openDestination, type Destination } from '../data/db/destination.js';
import { roomyColumn } from '../data/db/fit-values.js';
import { firstMisfit, insertRows, pairUp } from '../data/db/insert.js';
import { appendOnce, type Written } from '../data/db/once.js';
import { inTransaction } from '../data/sessions.js';
import {
  exactValue,
  quoteColumns,
  quoteTable,
  storedName,
  type Column,
  type Session,
  type TableName,
} from '../data/db/session.js';
import { fromClause, renderSources, renderTarget, wroteTable } from '../data/db/table-refs.js';
import { changeRows, displayName, findColumn, requireColumn, requireTable, temporaryTable } from '../data/db/tables.js';
import { queueForTurn, untilItsTurn } from './turn.js';

/** The source's rows under the target's names and types, so that keys compare as they will be stored. */
interface Staged {
  /** Quoted. */
  from: string;
  columns: Column[];
  key: Column[];
}

export async function runMerge(action: MergeAction, input: KindInput): Promise<KindResult> {
  const sources = await renderSources(action.sourceTable, action.connId, input);
  const target = await renderTarget(action.targetTable, 'append', input);
  let updated = 0;

  async function merge(session: Session, takeTurn?: () => Promise<void>): Promise<Written> {
    const { staged, destination } = await stage(session, action, sources, target);
    if (staged.key.length > 0) await checkKey(session, action, staged);
    if (session.syntax?.family === 'sqlite') await requireOneSpelling(session, destination.table, staged);
    // Of two drafts, only one can become the table.
    if (destination.table === target) await takeTurn?.();
    if (action.ifConflicts === 'exception') await refuseConflicts(session, destination.table, target, staged);
    const figures = await destination.fill(action.checks, (table) => apply(session, action, table, staged));
    updated = figures.updated;
    const summary = `Inserted ${rowsText(figures.inserted)} into ${displayName(target)} and updated ${rowsText(updated)}.`;
    return { rowCount: figures.inserted + updated, notes: [...destination.notes, summary] };
  }

  // Repeated, a merge that only inserts would double its rows, or else fail on them.
  async function transaction(session: Session): Promise<Written & { uri?: string }> {
    const takeTurn = action.conflictColumns.length > 0 ? await queueForTurn(session, target, input) : undefined;
    const write = (): Promise<Written> => merge(session, takeTurn);
    const written = await (action.ifConflicts === 'exception' ? appendOnce(session, target, input, write) : write());
    return { ...written, uri: session.assetUri?.(target) };
  }
  const place = { connId: action.connId, output: target };
  const { rowCount, notes, uri } = await untilItsTurn(input, () => inTransaction(place, input, transaction));
  for (const note of notes) await input.log(note);
  return wroteTable(target, action.connId, { row_count: rowCount, inserted: rowCount - updated, updated }, uri);
}

/** Creates the target if need be. */
async function stage(
  session: Session,
  action: MergeAction,
  sources: TableName[],
  table: TableName,
): Promise<{ staged: Staged; destination: Destination }> {
  await session.lock(table.table);
  const from = await fromClause(session, sources);
  const shape = await temporaryTable(session, 'dagwright_shape', { query: `select * from ${from} s limit 0` });
  const available = await requireTable(session, shape);
  const names = action.columns ?? available.map(({ name }) => ({ source: name, target: name }));
  const chosen = names.map(({ source, target }) => ({
    source: requireColumn(available, source, 'The source table'),
    target: action.columns ? storedName(session, target) : target,
  }));

  const newColumnRemedy = 'Set new_columns to add or ignore, or list the others in columns.';
  const destination = await openDestination(session, {
    table,
    ifExists: 'append',
    newColumns: action.newColumns,
    newColumnRemedy,
    isMerge: action.conflictColumns.length > 0,
  });
  const targets = await destination.prepare(
    chosen.map(({ source, target }) => roomyColumn(session, { name: target, sqlType: source.sqlType })),
  );
  const pairs = pairUp(
    chosen.map(({ source }) => source),
    targets,
  );
  const misfit = await firstMisfit(session, from, pairs);
  if (misfit !== undefined) throw misfit;

  const columns = pairs.map(({ target }) => target);
  const key = action.conflictColumns.map((name) => requireColumn(columns, name, 'What is merged'));
  const query = `select ${quoteColumns(session, columns, 't.')} from ${quoteTable(session, destination.table)} t limit 0`;
  const rows = await temporaryTable(session, 'dagwright_merge', { query, key });
  await insertRows(session, from, rows, pairs);
  return { staged: { from: quoteTable(session, rows), columns, key }, destination };
}

async function checkKey(session: Session, action: MergeAction, { from, key }: Staged): Promise<void> {
  // A null matches nothing, so each run would add such a row again.
  const { faults } = await findNulls(session, from, key);
  if (action.ifConflicts !== 'ignore') faults.push(...(await findRepeats(session, from, key)));
  if (faults.length > 0)
    throw new Error(`target_conflict_columns do not identify the source's rows: ${faults.join('; ')}.`);
}

/** SQLite's times are text, so `2026-01-02T03:04:05` does not match `2026-01-02 03:04:05`. */
async function requireOneSpelling(session: Session, table: TableName, { from, key }: Staged): Promise<void> {
  for (const { name } of key.filter(({ sqlType }) => session.readAs(sqlType).startsWith('time'))) {
    const column = session.quote(name);
    const { rows } = await session.run(
      `select min(v) from (select ${column} as v from ${quoteTable(session, table)} union all select ${column} from ${from})
       where substr(v, 11, 1) in ('T', ' ') group by substr(v, 11, 1)`,
    );
    if (rows.length < 2) continue;
    throw new Error(
      `The key "${name}" has times in two spellings, which SQLite takes for different: ${keyText(rows.flat())}. ` +
        `Give both tables one, with replace(${name}, 'T', ' ').`,
    );
  }
}

/** Between the target `t` and the staged `s`. The plain comparison is the one that an index can serve. */
function keysMatch(session: Session, key: Column[]): string {
  const conditions = key.flatMap((column) => [
    `t.${session.quote(column.name)} = s.${session.quote(column.name)}`,
    `${exactValue(session, column, 't.')} = ${exactValue(session, column, 's.')}`,
  ]);
  return [...new Set(conditions)].join(' and ');
}

async function refuseConflicts(
  session: Session,
  table: TableName,
  shown: TableName,
  { from, key }: Staged,
): Promise<void> {
  if (key.length === 0) return;
  const keyList = quoteColumns(session, key, 's.');
  const isInTarget = `exists (select 1 from ${quoteTable(session, table)} t where ${keysMatch(session, key)})`;
  const { rows } = await session.run(
    `select count(*) over (), ${keyList} from ${from} s where ${isInTarget} order by ${keyList} limit 1`,
  );
  const [count, ...example] = rows[0] ?? [];
  if (count === undefined) return;
  throw new Error(
    `"${displayName(shown)}" already has ${rowsText(Number(count))} of the source, such as ${keyText(example)}. ` +
      'Set if_conflicts to ignore or update.',
  );
}

async function apply(
  session: Session,
  { ifConflicts }: MergeAction,
  table: TableName,
  { from, columns, key }: Staged,
): Promise<{ inserted: number; updated: number }> {
  const target = quoteTable(session, table);
  const matches = keysMatch(session, key);
  const isMySql = session.syntax?.family === 'mysql';

  let updated = 0;
  const values = columns.filter(({ name }) => !findColumn(key, name)).map(({ name }) => session.quote(name));
  if (ifConflicts === 'update' && values.length > 0) {
    const assign = (alias: string): string => values.map((name) => `${alias}${name} = s.${name}`).join(', ');
    const update = isMySql
      ? `update ${target} t join ${from} s on ${matches} set ${assign('t.')}`
      : `update ${target} as t set ${assign('')} from ${from} s where ${matches}`;
    updated = await changeRows(session, table, update, `select count(*) from ${target} t join ${from} s on ${matches}`);
  }

  const conditions = ifConflicts === 'ignore' ? ['dagwright_nth = 1'] : [];
  // Where the target's key has no index, MySQL would scan it once for each row. This way it is scanned once in all.
  if (key.length > 0 && isMySql) await session.run(`delete s from ${from} s join ${target} t on ${matches}`);
  else if (key.length > 0) conditions.push(`not exists (select 1 from ${target} t where ${matches})`);
  const keys = key.map((column) => exactValue(session, column, 's.')).join(', ');
  const numbered = `(select s.*, row_number() over (partition by ${keys} order by ${keys}) as dagwright_nth from ${from} s)`;
  const rows = `${ifConflicts === 'ignore' ? numbered : from} s where ${conditions.join(' and ') || 'true'}`;
  const list = quoteColumns(session, columns);
  const insert = `insert into ${target} (${list}) select ${quoteColumns(session, columns, 's.')} from ${rows}`;
  return { inserted: await changeRows(session, table, insert, `select count(*) from ${rows}`), updated };
}
