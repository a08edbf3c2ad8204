// Picks the database for a connection.
import { resolve } from 'node:path';
import type { KindInput } from '../../../worker/execution/kind.js';
import { openDuckDb } from './duckdb.js';
import type { Session, TableName } from './session.js';

/** `output` is the table that the task writes, beside which it may keep temporary ones. */
export async function openSession(connId: string, output: TableName | undefined, input: KindInput): Promise<Session> {
  const connection = await input.connection(connId);
  switch (connection.conn_type) {
    case 'postgres':
      return (await import('./postgres.js')).openPostgres(connection, input);
    case 'duckdb':
      if (connection.host === null) throw new Error(`The connection "${connId}" needs a file's path as its host.`);
      return openDuckDb(resolve(input.root, connection.host), input);
    case 'redshift':
      return (await import('./redshift.js')).openRedshift(connection, input);
    case 'mysql':
    case 'mariadb':
      return (await import('./mysql.js')).openMySql(connection, input, output);
    case 'sqlite':
      return (await import('./sqlite.js')).openSqlite(connection, input);
    case 'snowflake':
      return (await import('./snowflake.js')).openSnowflake(connection, input);
    case 'gcpbigquery':
    case 'google_cloud_platform':
      return (await import('./bigquery.js')).openBigQuery(connection, input, output);
    default:
      throw new Error(
        `The connection "${connId}" has the type ${connection.conn_type}, not postgres, duckdb, redshift, mysql, ` +
          'sqlite, snowflake or gcpbigquery. Other databases need an operator.',
      );
  }
}

export async function closingAfter<T>(session: Session, work: (session: Session) => Promise<T>): Promise<T> {
  try {
    return await work(session);
  } finally {
    await session.close();
  }
}
