import { existsSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { EXIT, UsageError } from '../../control/errors.js';
import { readCatalog } from '../../control/store/catalog.js';
import { diskFiles } from '../../local/repo-files.js';
import type { Problem } from '../../model/catalog/catalog.js';
import { formatProblem } from '../../model/catalog/problems.js';
import { SETTINGS_FILE } from '../../model/catalog/settings.js';
import { plural } from '../../model/words.js';
import { unreadPythonDags } from '../../reader/airflow/files.js';
import { isWithin } from '../../reader/source/repo-files.js';
import { dagFoldersOf, errorsOf, repoPath, settingsFiles, type SelectOptions } from '../common/select.js';
import { present, warn, type OutputOptions } from '../terminal/output.js';

export async function validate(
  typed: string[],
  options: SelectOptions & OutputOptions & { strict?: boolean },
): Promise<void> {
  const missing = typed.find((path) => !existsSync(path));
  if (missing !== undefined) throw new UsageError(`No file or folder "${missing}".`);
  const paths = typed.map(repoPath).filter((path) => path !== SETTINGS_FILE);
  // The whole repository is read, since a DAG can clash with another, but only the named files are reported.
  const catalog = await readCatalog(process.cwd(), { ...dagFoldersOf(options), paths });
  const isNamed = (file: string): boolean => typed.length === 0 || paths.some((path) => isWithin(path, file));
  const ofSettings = await settingsFiles(catalog);
  const isInherited = (file: string): boolean =>
    ofSettings.has(file) ||
    (/^defaults\.ya?ml$/.test(basename(file)) && paths.some((path) => isWithin(dirname(file), path)));

  const problems = catalog.problems.filter(({ file }) => isNamed(file) || isInherited(file));
  const dags = catalog.dags.filter(({ file }) => isNamed(file));
  const errors = errorsOf({ problems }).length;
  if (typed.length === 0 && !catalog.settings.dagFolders.some(existsSync) && !options.dags && errors === 0) {
    throw new UsageError(`There is no ${catalog.settings.dagFolders.join(' or ')} folder here. Name a file or folder.`);
  }
  const counts = [plural(errors, 'error'), plural(problems.length - errors, 'warning')].join(', ');
  present(
    options,
    { dags: dags.map((dag) => ({ dag_id: dag.id, file: dag.file })), problems: problems.map(asJson) },
    () => [...problems.map(formatProblem), `${plural(dags.length, 'valid DAG')}, ${counts}.`].join('\n'),
  );
  const [unread] = unreadPythonDags(diskFiles(process.cwd()), catalog.settings, process.env);
  if (unread !== undefined && typed.length === 0 && !options.dags)
    warn(`note: Python DAGs such as ${unread} are not loaded. To load them, add "airflow: {}" to ${SETTINGS_FILE}.`);
  if (errors > 0 || (options.strict && problems.length > 0)) process.exitCode = EXIT.usage;
}

function asJson({ dagId, ...problem }: Problem): object {
  return { ...problem, dag_id: dagId ?? null };
}
