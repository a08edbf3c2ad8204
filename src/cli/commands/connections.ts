import { isJsonObject, type Json, type JsonObject } from '../../dag/json.js';
import { findLocal, openLocal } from '../../local/open.js';
import { readSecrets, removeSecret, storeSecret, type Secret } from '../../local/secrets.js';
import {
  ConnectionError,
  connectionFromFields,
  connectionToFields,
  type Connection,
} from '../../worker/connections/connection.js';
import { parseConnection } from '../../worker/connections/parse.js';
import { connectionToUri } from '../../worker/connections/uri.js';
import { plural } from '../../ui/page/format.js';
import { readCatalog } from '../catalog.js';
import { formatOf, readEntries, writeEntries, type Entry } from '../data-file.js';
import { UsageError } from '../errors.js';
import { present, warn } from '../output.js';
import { SecretNames, type SecretName } from '../secrets/names.js';
import { deleteOnGitHub, listOnGitHub, setOnGitHub, type Place } from '../secrets/on-github.js';
import { pipedValue, type SecretOptions } from '../secrets/options.js';
import { table } from '../text.js';
import { unknownName } from '../unknown.js';

type Found = SecretName & { envName: string; source: Secret['source'] | 'GitHub secret'; value?: string };

const FIELD_OPTIONS = ['type', 'description', 'host', 'login', 'password', 'schema', 'port', 'extra'] as const;
type AddOptions = SecretOptions &
  Partial<Record<`conn${Capitalize<(typeof FIELD_OPTIONS)[number] | 'uri' | 'json'>}`, string>>;

export async function listConnections(options: SecretOptions): Promise<void> {
  const names = connectionNames();
  const found = await find(names, options);
  const connections = found.map((one) => {
    const { conn_type = null, host = null } = summaryOf(one);
    return { conn_id: one.id, team: one.team ?? null, conn_type, host, source: one.source, used_by: names.users(one) };
  });
  const missing = names.missing(new Set(found.map(({ envName }) => envName)));
  const rows = connections.map((one) => [
    one.conn_id,
    one.team,
    one.conn_type,
    one.host,
    one.source,
    one.used_by.join(', '),
  ]);
  present(options, { connections, missing }, () =>
    [
      rows.length > 0
        ? table(['CONNECTION', 'TEAM', 'TYPE', 'HOST', 'SOURCE', 'USED BY'], rows)
        : 'There are no connections.',
      ...(missing.length > 0 ? [`Needed, but not set: ${missing.join(', ')}`] : []),
    ].join('\n\n'),
  );
}

export async function getConnection(id: string, options: SecretOptions & { showSecrets?: boolean }): Promise<void> {
  const names = connectionNames();
  const found = await find(names, options);
  const named = (team?: string): Found | undefined =>
    found.find(({ envName }) => envName === names.envName({ id, team }));
  const one = named(options.team) ?? named();
  if (one?.value === undefined)
    throw new UsageError(
      unknownName(
        'connection',
        id,
        found.map((other) => other.id),
      ),
    );
  const connection = read(id, one.value);
  const hiddenExtra = Object.fromEntries(Object.keys(connection.extra).map((key) => [key, '***']));
  const shown = options.showSecrets
    ? { ...connection, uri: connectionToUri(connection) }
    : { ...connection, password: connection.password && '***', extra: hiddenExtra };
  const rows = Object.entries({ ...shown, extra: JSON.stringify(shown.extra), source: one.source });
  present(options, { ...shown, source: one.source }, () => table(['FIELD', 'VALUE'], rows));
}

export async function addConnection(id: string, options: AddOptions): Promise<void> {
  const fields = FIELD_OPTIONS.flatMap((field) => {
    const value = options[`conn${field.charAt(0).toUpperCase()}${field.slice(1)}` as 'connType'];
    return value === undefined ? [] : [[field === 'type' ? 'conn_type' : field, value]];
  });
  const forms = [
    options.connUri,
    options.connJson,
    fields.length > 0 ? (Object.fromEntries(fields) as JsonObject) : undefined,
  ];
  const [form, ...others] = forms.filter((given) => given !== undefined);
  if (others.length > 0) throw new UsageError('Give only one of --conn-uri, --conn-json and the single fields.');
  const value = form ?? pipedValue('Give --conn-uri, --conn-json or single fields, or pipe a URI or JSON in.');
  const { skipped } = await save([[id, value]], options);
  if (skipped.length > 0) throw new UsageError(`The connection "${id}" exists. Add --overwrite to replace it.`);
  present(options, { saved: [id] }, () => `Saved the connection ${id} ${whereTo(options)}.`);
}

export async function importConnections(file: string, options: SecretOptions): Promise<void> {
  const { saved, skipped } = await save(readEntries(file, formatOf(file, options.format)), options);
  if (skipped.length > 0) warn(`These exist, and stay as they are without --overwrite: ${skipped.join(', ')}`);
  present(options, { saved, skipped }, () => `Saved ${plural(saved.length, 'connection')} ${whereTo(options)}.`);
}

/** In the forms that `airflow connections import` reads. */
export async function exportConnections(
  file: string,
  options: SecretOptions & { serializationFormat?: 'uri' | 'json' },
): Promise<void> {
  const format = formatOf(file, options.format);
  const found = (await find(connectionNames(), options)).filter(({ team }) => team === options.team);
  const entries = found.map(({ id, value = '' }): Entry => {
    const connection = read(id, value);
    if (format === 'env' && options.serializationFormat !== 'json') return [id, connectionToUri(connection)];
    const { extra, ...fields } = connectionToFields(connection);
    return [id, extra ? { ...fields, extra: JSON.stringify(extra) } : fields];
  });
  writeEntries(file, format, entries);
  if (file === '-') return;
  present(
    options,
    { file, exported: entries.length },
    () => `Wrote ${plural(entries.length, 'connection')} to ${file}, passwords included.`,
  );
}

export async function deleteConnection(id: string, options: SecretOptions): Promise<void> {
  const names = connectionNames();
  const envName = names.envName({ id, team: options.team });
  const found = await find(names, options);
  const source = found.find((one) => one.envName === envName)?.source;
  const local = findLocal(process.cwd());
  if (!source)
    throw new UsageError(
      unknownName(
        'connection',
        id,
        found.map((one) => one.id),
      ),
    );
  if (options.repo !== undefined) deleteOnGitHub(placeOf(names, options.repo, options), envName);
  else if (local && source === 'store') removeSecret(local, envName);
  else
    throw new UsageError(`${envName} comes from ${source === '.env' ? '.env' : 'the environment'}. Remove it there.`);
  present(options, { deleted: id }, () => `Deleted the connection ${id}.`);
}

function connectionNames(): SecretNames {
  return new SecretNames('connections', readCatalog(process.cwd()));
}

function placeOf(names: SecretNames, repo: string, { env, team }: SecretOptions): Place {
  return { repo, type: 'secret', environment: env ?? names.environmentOf(team) };
}

function whereTo({ repo }: SecretOptions): string {
  return repo === undefined ? 'in the encrypted local store' : `in the secrets of ${repo}`;
}

async function find(names: SecretNames, options: SecretOptions): Promise<Found[]> {
  const root = process.cwd();
  const secrets =
    options.repo === undefined
      ? [...(await readSecrets(root, findLocal(root), process.env))].map(([envName, secret]) => ({
          envName,
          ...secret,
        }))
      : listOnGitHub(placeOf(names, options.repo, options)).map(({ name }) => ({
          envName: name,
          source: 'GitHub secret' as const,
        }));
  return secrets
    .flatMap((secret) => {
      const name = names.parse(secret.envName);
      return name ? [{ ...name, ...secret }] : [];
    })
    .sort((a, b) => a.id.localeCompare(b.id, 'en'));
}

/** Every entry is checked before the first is written. */
async function save(entries: Entry[], options: SecretOptions): Promise<{ saved: string[]; skipped: string[] }> {
  const names = connectionNames();
  const ready = names
    .distinct(entries, options.team)
    .map((entry) => ({ ...entry, text: storedForm(entry.id, entry.value) }));
  const existing = new Map((await find(names, options)).map(({ envName, source }) => [envName, source]));
  const wanted = ready.filter(({ envName }) => options.overwrite || !existing.has(envName));
  for (const { id, envName, text } of wanted) {
    if (options.repo !== undefined) setOnGitHub(placeOf(names, options.repo, options), envName, text);
    else await storeSecret(await openLocal(process.cwd()), envName, { id, value: text });
    const source = existing.get(envName);
    if (source === '.env' || source === 'environment')
      warn(`warning: ${envName} is also set (${source}), and that value wins.`);
  }
  return {
    saved: wanted.map(({ id }) => id),
    skipped: ready.filter((one) => !wanted.includes(one)).map(({ id }) => id),
  };
}

/** A URI stays as it was written, since scripts pass it on to other tools. */
function storedForm(id: string, value: Json): string {
  const connection = read(id, value);
  return typeof value === 'string' ? value.trim() : JSON.stringify(connectionToFields(connection));
}

function read(id: string, value: Json): Connection {
  try {
    if (typeof value === 'string') return parseConnection(id, value);
    if (!isJsonObject(value)) throw new ConnectionError(id, 'it is neither a URI nor a mapping of fields');
    const { extra_dejson: extra, ...fields } = value;
    return connectionFromFields(id, extra === undefined ? fields : { ...fields, extra });
  } catch (error) {
    throw error instanceof ConnectionError ? new UsageError(error.message) : error;
  }
}

/** One malformed connection must not hide the others. */
function summaryOf({ id, value }: Found): Partial<Connection> {
  try {
    return value === undefined ? {} : parseConnection(id, value);
  } catch (error) {
    warn(`warning: ${(error as Error).message}`);
    return {};
  }
}
