import { ConnectionError, connectionFromFields, parseJsonObject, type Connection } from './connection.js';
import { connectionFromUri } from './uri.js';

/** Reads the value of `AIRFLOW_CONN_<ID>`, in either form. Throws `ConnectionError`. */
export function parseConnection(id: string, value: string): Connection {
  const text = value.trim();
  if (!text.startsWith('{')) return connectionFromUri(id, text);
  const fields = parseJsonObject(text);
  if (!fields) throw new ConnectionError(id, 'it starts with "{" but is not valid JSON');
  return connectionFromFields(id, fields);
}
