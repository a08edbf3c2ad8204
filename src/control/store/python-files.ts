// Parses the Python DAG files of this folder, with the connections and variables that a task here would get.
import { join } from 'node:path';
import { Ledger } from '../../core/state/ledger.js';
import { variableFor } from '../../core/state/variables.js';
import { findLocal, LOCAL_FOLDER } from '../../local/open.js';
import { ParseCache } from '../../local/parse-cache.js';
import { readSecrets } from '../../local/secrets.js';
import type { Settings } from '../../model/catalog/settings.js';
import { plural } from '../../model/words.js';
import type { PythonFile } from '../../reader/airflow/files.js';
import { parsePythonFiles, type ParseRequest } from '../../worker/airflow/parse.js';
import { readLocal } from './store.js';

export async function parseWithCache(
  root: string,
  settings: Settings,
  files: PythonFile[],
): Promise<Map<string, string>> {
  const request = await requestHere(root, settings);
  const cache = new ParseCache(request);
  const results = new Map<string, string>();
  for (const each of files) {
    const kept = await cache.find(each);
    if (kept !== undefined) results.set(each.file, kept);
  }
  const stale = files.filter(({ file }) => !results.has(file));
  if (stale.length === 0) return results;

  if (process.stderr.isTTY) request.log(`Loading ${plural(stale.length, 'Python file')} with Airflow.`);
  cache.prepare();
  const parsed = await parsePythonFiles({ ...request, files: stale });
  await cache.keep(stale, parsed);
  return new Map([...results, ...[...parsed].map(([file, { result }]) => [file, result] as const)]);
}

export async function requestHere(
  root: string,
  settings: Settings,
): Promise<Omit<ParseRequest, 'files'> & { log(line: string): void }> {
  const local = findLocal(root);
  const secrets = (await readSecrets(root, local, process.env)).toReversed();
  let ledger: Promise<Ledger> | undefined;
  return {
    root,
    settings,
    env: { ...process.env, ...Object.fromEntries(secrets.map(({ envName, value }) => [envName, value])) },
    cacheDir: join(root, LOCAL_FOLDER, 'cache'),
    log: (line) => void process.stderr.write(`${line}\n`),
    async storedVariable(key, team) {
      if (!local) return undefined;
      ledger ??= local.store.read().then((snapshot) => new Ledger(snapshot));
      const value = variableFor(await ledger, key, team);
      return value === undefined ? undefined : readLocal(local).open(team, value);
    },
  };
}
