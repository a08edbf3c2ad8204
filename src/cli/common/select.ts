// Finds the DAGs that `<file or dag_id>` names.
import { realpathSync, statSync } from 'node:fs';
import { parse, relative, resolve, sep } from 'node:path';
import { UsageError } from '../../control/errors.js';
import { readCatalog } from '../../control/store/catalog.js';
import { unknownName } from '../../control/unknown-name.js';
import { diskFiles } from '../../local/repo-files.js';
import type { Catalog, Problem } from '../../model/catalog/catalog.js';
import { formatProblem } from '../../model/catalog/problems.js';
import { SETTINGS_FILE } from '../../model/catalog/settings.js';
import type { Dag } from '../../model/dag/dag.js';
import { plural } from '../../model/words.js';
import { warn } from '../terminal/output.js';

export interface SelectOptions {
  dag?: string;
  dags?: string;
}

/** As the model spells paths: from the root, with forward slashes. */
export function repoPath(path: string): string {
  const { dir, base } = parse(resolve(path));
  // The root is a real path, and a temporary folder is often named through a link.
  const real = relative(process.cwd(), resolve(realpathSync(dir), base));
  const typed = relative(process.cwd(), path);
  return (typed.startsWith('..') ? real : typed).split(sep).join('/') || '.';
}

export function dagFoldersOf({ dags }: SelectOptions): { dagFolders?: string[] } {
  if (dags === undefined) return {};
  if (!statSync(dags, { throwIfNoEntry: false })?.isDirectory()) throw new UsageError(`--dags: no folder "${dags}".`);
  return { dagFolders: [repoPath(dags)] };
}

export function errorsOf(catalog: Pick<Catalog, 'problems'>): Problem[] {
  return catalog.problems.filter((problem) => problem.severity === 'error');
}

/** The settings' own file, and those that it names, such as one of pools. */
export async function settingsFiles(catalog: Pick<Catalog, 'problems'>): Promise<Set<string>> {
  if (catalog.problems.length === 0) return new Set([SETTINGS_FILE]);
  const { problems } = (await import('../../reader/load.js')).loadSettings(diskFiles(process.cwd()));
  return new Set([SETTINGS_FILE, ...problems.map(({ file }) => file)]);
}

export async function refuseBrokenSettings(catalog: Pick<Catalog, 'problems'>): Promise<void> {
  const files = await settingsFiles({ problems: errorsOf(catalog) });
  const errors = errorsOf(catalog).filter((problem) => files.has(problem.file));
  if (errors.length > 0) throw refusal(errors, 'The settings have');
}

/** The DAGs and settings in this folder. */
export async function readUsableCatalog(): Promise<Catalog> {
  const catalog = await readCatalog(process.cwd());
  await refuseBrokenSettings(catalog);
  return catalog;
}

export function refuseBrokenDag(problems: Problem[], dagId: string): void {
  const errors = errorsOf({ problems }).filter((problem) => problem.dagId === dagId);
  if (errors.length > 0) throw refusal(errors, `${dagId} has`);
}

/** Every DAG in the file, or the one with the id. Their warnings are printed, and their errors thrown. */
export async function selectDags(
  target: string,
  options: SelectOptions,
): Promise<{ catalog: Catalog; dags: [Dag, ...Dag[]] }> {
  const file = statSync(target, { throwIfNoEntry: false })?.isFile() ? repoPath(target) : undefined;
  const catalog = await readCatalog(process.cwd(), { ...dagFoldersOf(options), ...(file && { paths: [file] }) });
  await refuseBrokenSettings(catalog);

  const dagId = file ? options.dag : target;
  const candidates = catalog.dags.filter((dag) => !file || dag.file === file);
  const dags = candidates.filter((dag) => dagId === undefined || dag.id === dagId);
  const [first, ...rest] = dags;
  const ownErrors = errorsOf(catalog).filter((problem) => (file ? problem.file === file : problem.dagId === dagId));
  if (ownErrors.length > 0 && (!first || dagId === undefined)) throw refusal(ownErrors, `${target} has`);
  if (!first) throw new UsageError(whyNone(target, { file, dagId }, candidates, catalog));

  const concerns = ({ file, dagId }: Problem): boolean =>
    dags.some((dag) => (dagId === undefined ? dag.file === file : dag.id === dagId));
  for (const problem of catalog.problems.filter(concerns)) warn(formatProblem(problem));
  return { catalog, dags: [first, ...rest] };
}

export async function selectDag(target: string, options: SelectOptions): Promise<{ catalog: Catalog; dag: Dag }> {
  const { catalog, dags } = await selectDags(target, options);
  if (dags.length === 1) return { catalog, dag: dags[0] };
  const ids = dags.map((dag) => dag.id).join(', ');
  throw new UsageError(`${target} holds ${dags.length} DAGs. Pick one with --dag: ${ids}.`);
}

function refusal(errors: Problem[], subject: string): UsageError {
  const lines = [`${subject} ${plural(errors.length, 'error')}:`, ...errors.map(formatProblem)];
  return new UsageError(lines.join('\n'));
}

function whyNone(target: string, wanted: { file?: string; dagId?: string }, dags: Dag[], catalog: Catalog): string {
  const errors = errorsOf(catalog);
  if (wanted.dagId === undefined) {
    return [`${target} gives no DAG.`, ...errors.slice(0, 10).map(formatProblem)].join('\n');
  }
  if (!wanted.file && /\.(ya?ml|py)$|\//.test(target)) {
    return unknownName(
      'DAG file',
      target,
      dags.map((dag) => dag.file),
    );
  }
  const unknown = unknownName(
    'DAG',
    wanted.dagId,
    dags.map((dag) => dag.id),
  );
  if (errors.length > 0) return `${unknown}\nSome DAGs did not load: \`dagwright validate\` shows why.`;
  if (dags.length > 0) return unknown;
  return `${unknown}\nThere is none in ${catalog.settings.dagFolders.join(', ')}/. Name a file, or a folder with --dags.`;
}
