// Here, a variable is stored in state, where tasks store theirs. On GitHub it is a repository variable or secret.
import { checked } from '../../control/ask/operations.js';
import { UsageError } from '../../control/errors.js';
import type { CommandOf } from '../../core/commands.js';
import { stringifyJson } from '../../model/json-text.js';
import { isJsonObject, type Json } from '../../model/json.js';
import { variableEnvName } from '../../model/secret-names.js';
import { plural } from '../../model/words.js';
import { formatOf, readEntries, writeEntries, type Entry } from '../common/data-file.js';
import { inspect } from '../common/inspect.js';
import { readUsableCatalog } from '../common/select.js';
import { Inventory, type Found, type Held } from '../secrets/inventory.js';
import { SecretNames } from '../secrets/names.js';
import { GitHubValues } from '../secrets/on-github.js';
import { secretsHere } from '../secrets/on-laptop.js';
import { pipedValue, type SecretOptions } from '../secrets/options.js';
import { present, warn } from '../terminal/output.js';

type Options = SecretOptions & { secret?: boolean };
type OnGitHub = Record<'secrets' | 'variables', GitHubValues>;

export async function listVariables(options: Options): Promise<void> {
  (await open(options)).inventory.list(({ id }) => ({ key: id }));
}

export async function getVariable(key: string, options: Options): Promise<void> {
  const found = (await open(options)).inventory.effective(key);
  const { value, source } = found;
  if (value === undefined) throw new UsageError(`"${key}" ${whyUnreadable(found)}.`);
  present(options, { key, value, source }, () => value);
}

export async function setVariable(key: string, typed: string | undefined, options: Options): Promise<void> {
  await save([[key, typed ?? pipedValue('Give the value, or pipe it in.')]], { ...options, overwrite: true });
}

export async function importVariables(file: string, options: Options): Promise<void> {
  // Airflow wraps a value that has a description, or that has a key named `value` itself.
  const unwrap = (value: Json): Json => (isJsonObject(value) && 'value' in value ? (value.value ?? null) : value);
  const entries = readEntries(file, formatOf(file, options.format)).map(([key, value]): Entry => [key, unwrap(value)]);
  await save(entries, options);
}

export async function exportVariables(file: string, options: Options): Promise<void> {
  const format = formatOf(file, options.format);
  const entries = (await open(options)).inventory.ofTeam.flatMap((found): Entry[] => {
    if (found.value !== undefined) return [[found.id, found.value]];
    warn(`warning: "${found.id}" is left out: it ${whyUnreadable(found)}.`);
    return [];
  });
  writeEntries(file, format, entries);
  const message = `Wrote ${plural(entries.length, 'variable')} to ${file}.`;
  if (file !== '-') present(options, { file, exported: entries.length }, () => message);
}

export async function deleteVariable(key: string, options: Options): Promise<void> {
  const { inventory, github } = await open(options);
  for (const { id, team, envName, source } of inventory.deletable(key)) {
    if (source === 'store') await store([{ key: id, team, value: null }], options);
    else github?.[source === 'GitHub secret' ? 'secrets' : 'variables'].delete(envName);
  }
  present(options, { deleted: key }, () => `Deleted the variable ${key}.`);
}

/** Saving on GitHub reads no state, so it works before the scheduler has run. */
async function open(options: Options, readsState = true): Promise<{ inventory: Inventory; github?: OnGitHub }> {
  const { repo } = options;
  const names = new SecretNames('variables', await readUsableCatalog());
  const environment = names.environmentOf(options);
  const github =
    repo === undefined
      ? undefined
      : {
          secrets: new GitHubValues('secret', repo, environment),
          variables: new GitHubValues('variable', repo, environment),
        };
  const given = github ? [...github.secrets.list(), ...github.variables.list()] : await secretsHere(undefined);
  return { inventory: new Inventory(names, [...given, ...(readsState ? await stored(options) : [])], options), github };
}

async function stored(options: Options): Promise<Held[]> {
  const { store, ledger } = await inspect(options);
  const opening = ledger.lists.variables.all().map(async ({ key, team, value }): Promise<Held> => {
    const envName = variableEnvName(key, team);
    return { id: key, team, envName, source: 'store', value: await store.open?.(team, value) };
  });
  return Promise.all(opening);
}

async function save(entries: Entry[], options: Options): Promise<void> {
  const asText = (value: Json): string => (typeof value === 'string' ? value : stringifyJson(value));
  const { inventory, github } = await open(options, options.repo === undefined);
  const target = options.secret ? github?.secrets : github?.variables;
  await inventory.save(entries, async (wanted) => {
    const changes = wanted.map(({ id, team, value }) => ({ key: id, team, value: asText(value) }));
    if (target) for (const { envName, value } of wanted) target.set(envName, asText(value));
    else await store(changes, options);
  });
}

async function store(changes: Omit<CommandOf<'set_variable'>, 'kind'>[], { repo }: Options): Promise<void> {
  const commands = changes.map((change) => checked({ kind: 'set_variable', ...change }));
  await (await import('./record.js')).record(commands, repo);
}

function whyUnreadable({ source }: Found): string {
  return source === 'store' ? 'is sealed, and DAGWRIGHT_KEY opens it' : 'is a secret, which GitHub never gives back';
}
