import { EXIT, UsageError } from '../../control/errors.js';
import { parsePythonHere } from '../../control/store/catalog.js';
import { catalogOnGitHub } from '../../github/catalog.js';
import { isAlarm, WORKFLOW_FOLDER } from '../../github/workflows/names.js';
import { diskFiles } from '../../local/repo-files.js';
import type { Catalog, Problem } from '../../model/catalog/catalog.js';
import { formatProblem, stopsLoading } from '../../model/catalog/problems.js';
import type { LoadOptions } from '../../reader/load.js';
import { dataKeySecretName } from '../../trust/keys.js';
import { present, type OutputOptions } from '../terminal/output.js';
import { applyChanges, listChanges, PACKAGE_ROOT, pendingChanges } from './generated-files.js';

interface Synced {
  written: string[];
  removed: string[];
  /** The data keys of teams that had no worker before. */
  newSecrets: string[];
}

export interface Generating {
  packageRoot: string;
  /** A local parse of the Python DAG files, which shows their schedules and the secrets that they name. */
  parsed?: LoadOptions['parsed'];
}

const ALARMS =
  'Commit the new alarm workflows too. The scheduler enables one while a timer needs it, so they will show as disabled.';

export async function syncCommand(options: OutputOptions & { check?: boolean }): Promise<void> {
  const parsed = await parsePythonHere(process.cwd());
  const hadAlarm = diskFiles(process.cwd()).list(WORKFLOW_FOLDER).some(isAlarm);
  const result = sync(process.cwd(), { check: options.check, packageRoot: PACKAGE_ROOT, parsed });
  const { written, removed, newSecrets } = result;
  const isStale = written.length + removed.length > 0;
  if (options.check && isStale) process.exitCode = EXIT.failed;
  present(options, { written, removed, new_secrets: newSecrets }, () => {
    if (!isStale) return 'Everything is up to date.';
    if (options.check)
      return [...[...written, ...removed].map((path) => `stale    ${path}`), 'Run `dagwright sync`.'].join('\n');
    const keys = `A new team needs its data key (${newSecrets.join(', ')}). \`dagwright init\` sets it.`;
    return [
      ...fileLines(result),
      ...(newSecrets.length > 0 ? [keys] : []),
      ...(!hadAlarm && written.some(isAlarm) ? [ALARMS] : []),
    ].join('\n');
  });
}

export function sync(root: string, { check, packageRoot, parsed }: Generating & { check?: boolean }): Synced {
  const catalog = validCatalog(root, parsed);
  const files = diskFiles(root);
  const before = files.list(WORKFLOW_FOLDER).map((path) => Buffer.from(files.read(path) ?? []).toString());
  const teams = new Set(catalog.jobs.flatMap(({ team }) => team ?? []));
  const newSecrets = [...teams]
    .map(dataKeySecretName)
    .filter((name) => !before.some((text) => text.includes(`${name}:`)));
  const changes = pendingChanges(root, catalog, packageRoot);
  if (!check) applyChanges(root, changes);
  return { ...listChanges(changes), newSecrets };
}

/** Workflows made without a broken DAG would lose the jobs that its live runs need. */
export function validCatalog(root: string, parsed: Generating['parsed']): Catalog {
  const catalog = catalogOnGitHub(diskFiles(root), { parsed });
  refuseErrors(catalog.problems);
  if (catalog.settings.publicKeys.length === 0)
    throw new UsageError('This repository is not set up. Run `dagwright init`.');
  return catalog;
}

export function refuseErrors(problems: Problem[]): void {
  const errors = describeErrors(problems);
  if (errors.length > 0) throw new UsageError(['Nothing was written. Mend these first:', ...errors].join('\n'));
}

/** An environment that cannot be built is the error of every Python file, and is said once. */
export function describeErrors(problems: Problem[]): string[] {
  const errors = problems.filter(stopsLoading);
  const first = errors.find(({ code }) => code === 'no-airflow');
  return errors.filter((error) => error === first || error.message !== first?.message).map(formatProblem);
}

export function fileLines({ written, removed }: Pick<Synced, 'written' | 'removed'>): string[] {
  return [...written.map((path) => `wrote    ${path}`), ...removed.map((path) => `removed  ${path}`)];
}
