// Here, a variable is stored in state, where tasks store theirs. On GitHub it is a repository variable or secret.
import type { CommandOf } from '../../core/commands.js';
import { isJsonObject, type Json } from '../../dag/json.js';
import { variableEnvName } from '../../dag/secret-names.js';
import { readSecrets } from '../../local/secrets.js';
import { plural } from '../../ui/page/format.js';
import { readCatalog } from '../catalog.js';
import { formatOf, readEntries, writeEntries, type Entry } from '../data-file.js';
import { UsageError } from '../errors.js';
import { inspect } from '../inspect.js';
import { checked } from '../operations.js';
import { present, warn } from '../output.js';
import { SecretNames, type SecretName } from '../secrets/names.js';
import { deleteOnGitHub, listOnGitHub, setOnGitHub, type Place } from '../secrets/on-github.js';
import { pipedValue, type SecretOptions } from '../secrets/options.js';
import { table } from '../text.js';
import { unknownName } from '../unknown.js';

type Options = SecretOptions & { secret?: boolean };
type Source = 'environment' | '.env' | 'store' | 'GitHub variable' | 'GitHub secret';
type Found = SecretName & { envName: string; source: Source; value?: string };

export async function listVariables(options: Options): Promise<void> {
  const names = variableNames();
  const found = await find(names, options);
  const variables = found.map((one) => ({
    key: one.id,
    team: one.team ?? null,
    source: one.source,
    used_by: names.users(one),
  }));
  const missing = names.missing(new Set(found.map(({ envName }) => envName)));
  const rows = variables.map(({ key, team, source, used_by }) => [key, team, source, used_by.join(', ')]);
  present(options, { variables, missing }, () =>
    [
      rows.length > 0 ? table(['VARIABLE', 'TEAM', 'SOURCE', 'USED BY'], rows) : 'There are no variables.',
      ...(missing.length > 0 ? [`Needed, but not set: ${missing.join(', ')}`] : []),
    ].join('\n\n'),
  );
}

export async function getVariable(key: string, options: Options): Promise<void> {
  const names = variableNames();
  const found = await find(names, options);
  const named = (team?: string): Found | undefined =>
    found.find(({ envName }) => envName === names.envName({ id: key, team }));
  const one = named(options.team) ?? named();
  if (!one)
    throw new UsageError(
      unknownName(
        'variable',
        key,
        found.map(({ id }) => id),
      ),
    );
  const { value, source } = one;
  if (value === undefined) throw new UsageError(`"${key}" ${whyUnreadable(one)}.`);
  present(options, { key, value, source }, () => value);
}

export async function setVariable(key: string, typed: string | undefined, options: Options): Promise<void> {
  await save([[key, typed ?? pipedValue('Give the value, or pipe it in.')]], { ...options, overwrite: true });
  present(options, { saved: [key] }, () => `Saved the variable ${key}.`);
}

export async function importVariables(file: string, options: Options): Promise<void> {
  const entries = readEntries(file, formatOf(file, options.format));
  // Airflow wraps a value that has a description, or that has a key named `value` itself.
  const unwrapped = entries.map(([key, value]): Entry => [
    key,
    isJsonObject(value) && 'value' in value ? (value.value ?? null) : value,
  ]);
  const { saved, skipped } = await save(unwrapped, options);
  if (skipped.length > 0) warn(`These exist, and stay as they are without --overwrite: ${skipped.join(', ')}`);
  present(options, { saved, skipped }, () => `Saved ${plural(saved.length, 'variable')}.`);
}

export async function exportVariables(file: string, options: Options): Promise<void> {
  const format = formatOf(file, options.format);
  const entries = new Map<string, Entry>();
  for (const one of (await find(variableNames(), options)).filter(({ team }) => team === options.team)) {
    if (one.value === undefined) warn(`warning: "${one.id}" is left out: it ${whyUnreadable(one)}.`);
    else if (!entries.has(one.envName)) entries.set(one.envName, [one.id, one.value]);
  }
  writeEntries(file, format, [...entries.values()]);
  if (file !== '-')
    present(options, { file, exported: entries.size }, () => `Wrote ${plural(entries.size, 'variable')} to ${file}.`);
}

export async function deleteVariable(key: string, options: Options): Promise<void> {
  const names = variableNames();
  const found = await find(names, options);
  const matches = found.filter(({ envName }) => envName === names.envName({ id: key, team: options.team }));
  if (matches.length === 0)
    throw new UsageError(
      unknownName(
        'variable',
        key,
        found.map(({ id }) => id),
      ),
    );
  const fixed = matches.find(({ source }) => source === '.env' || source === 'environment');
  if (fixed && matches.length === 1)
    throw new UsageError(`${fixed.envName} is not stored. Remove it where it is set (${fixed.source}).`);
  for (const { id, team, envName, source } of matches) {
    if (source === 'store') await change([{ kind: 'set_variable', key: id, team, value: null }], options);
    else if (options.repo !== undefined)
      deleteOnGitHub(placeOf(names, options.repo, { ...options, secret: source === 'GitHub secret' }), envName);
  }
  if (fixed) warn(`warning: ${fixed.envName} is still set (${fixed.source}).`);
  present(options, { deleted: key }, () => `Deleted the variable ${key}.`);
}

function variableNames(): SecretNames {
  return new SecretNames('variables', readCatalog(process.cwd()));
}

function placeOf(names: SecretNames, repo: string, { env, team, secret }: Options): Place {
  return { repo, type: secret ? 'secret' : 'variable', environment: env ?? names.environmentOf(team) };
}

function whyUnreadable({ source }: Found): string {
  return source === 'store' ? 'is sealed, and DAGWRIGHT_KEY opens it' : 'is a secret, which GitHub never gives back';
}

/** Of two with one name, the first is the one that a task gets. */
async function find(names: SecretNames, options: Options): Promise<Found[]> {
  const { repo } = options;
  const { store, ledger } = await inspect(options);
  const outside =
    repo === undefined
      ? [...(await readSecrets(process.cwd(), undefined, process.env))].map(([name, secret]) => ({ name, ...secret }))
      : [true, false].flatMap((secret) => {
          const source: Source = secret ? 'GitHub secret' : 'GitHub variable';
          return listOnGitHub(placeOf(names, repo, { ...options, secret })).map((one) => ({ ...one, source }));
        });
  const stored = ledger.state.variables.map(async ({ key, team, value }): Promise<Found> => {
    return {
      id: key,
      team,
      envName: variableEnvName(key, team),
      source: 'store',
      value: await store.open?.(team, value),
    };
  });
  const given = outside.flatMap(({ name: envName, source, value }) => {
    const name = names.parse(envName);
    return name ? [{ ...name, envName, source, value }] : [];
  });
  return [...given, ...(await Promise.all(stored))].sort((a, b) => a.envName.localeCompare(b.envName, 'en'));
}

async function save(entries: Entry[], options: Options): Promise<{ saved: string[]; skipped: string[] }> {
  const names = variableNames();
  const ready = names.distinct(entries, options.team);
  // Setting a value on GitHub needs no state, so it works before the first tick.
  const existing = options.overwrite && options.repo !== undefined ? [] : await find(names, options);
  const wanted = ready.filter(({ envName }) => options.overwrite || !existing.some((one) => one.envName === envName));
  if (options.repo === undefined) {
    await change(
      wanted.map(({ id, team, value }) => ({ kind: 'set_variable', key: id, team, value: asText(value) })),
      options,
    );
  } else {
    for (const { envName, value } of wanted) setOnGitHub(placeOf(names, options.repo, options), envName, asText(value));
  }
  for (const { envName, source } of existing) {
    if (source !== 'store' && wanted.some((one) => one.envName === envName))
      warn(`warning: ${envName} is also set (${source}), and that value wins.`);
  }
  return {
    saved: wanted.map(({ id }) => id),
    skipped: ready.filter((one) => !wanted.includes(one)).map(({ id }) => id),
  };
}

async function change(commands: CommandOf<'set_variable'>[], { repo }: Options): Promise<void> {
  const { record } = await import('../record.js');
  await record(commands.map(checked), repo);
}

function asText(value: Json): string {
  return typeof value === 'string' ? value : JSON.stringify(value);
}
