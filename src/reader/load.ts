import type { Catalog, Problem } from '../model/catalog/catalog.js';
import { formatProblem, stopsLoading } from '../model/catalog/problems.js';
import { SETTINGS_FILE } from '../model/catalog/settings.js';
import { isPythonFile } from '../model/dag/python-file.js';
import { parseJson } from '../model/json-text.js';
import { readPythonFiles } from './airflow/beside-yaml.js';
import { warnOfDoubts } from './common/airflow2.js';
import { discover } from './files/discover.js';
import { Documents } from './files/documents.js';
import { warnOfRegularExpressions } from './files/ignore.js';
import { checkBundles, checkSecretCollisions, checkTargets, indexById, unifyAssets } from './link/across.js';
import { type LinkedDag, linkDag } from './link/dag.js';
import type { InspectTemplate } from './link/grants.js';
import { baseJobs } from './link/jobs.js';
import { readDagFile } from './read-file.js';
import { loadSettings } from './settings/read.js';
import { cleanPath, type RepoFiles } from './source/repo-files.js';
import { checkRings } from './link/rings.js';
import { storedText } from './link/size.js';
import { Reporter, sortProblems, startOf } from './source/reporter.js';
import { keyPosition } from './yaml/node.js';

export { loadSettings, type RepoFiles };

export interface LoadOptions {
  /** For dates such as `2 days`, which count back from today. */
  nowMs: number;
  /** Called if the result depends on `nowMs`. */
  onTimeRead?(): void;
  /** For `$NAME` in dag-factory files. */
  env: Record<string, string | undefined>;
  /** Where the repository is on disk, so that an absolute path into it can be understood. */
  root?: string;
  /** Without it, templates are not checked, and the secrets that they name are not granted. */
  inspectTemplate?: InspectTemplate;
  /** In place of the settings' own. */
  dagFolders?: string[];
  /** Further files or folders to load. */
  paths?: string[];
  /** The team that each DAG id belongs to so far. It keeps the id when another team's file claims it too. */
  owners?: ReadonlyMap<string, string | undefined>;
  /** What `parsePythonFiles` gave for each file of `listPythonFiles`. One that is missing is not parsed yet. */
  parsed?: ReadonlyMap<string, string>;
  /** There a Python DAG with a schedule starts paused, so that a copy does not run beside the Airflow it came from. */
  isOnGitHub?: boolean;
}

/** Reads the settings and every DAG. Whatever the files hold, it reports problems and does not throw. */
export function loadCatalog(source: RepoFiles, options: LoadOptions): Catalog {
  const report = new Reporter();
  const documents = new Documents(source, report);
  const { settings, problems: settingsProblems } = loadSettings(documents.files);
  const areSettingsSound = !report.failed && settingsProblems.every(({ severity }) => severity !== 'error');

  const folders = (options.dagFolders ?? settings.dagFolders).map(cleanPath);
  const inspect = options.inspectTemplate && remembering(options.inspectTemplate);
  const found = discover(documents.files, folders, options.paths ?? [], report);
  const nowMs = (): number => (options.onTimeRead?.(), options.nowMs);
  const surroundings = { ...options, nowMs, documents, settings, report };
  const ofYaml = found.filter(({ file }) => !isPythonFile(file)).flatMap((each) => readDagFile(each, surroundings));
  const drafts = [...ofYaml, ...readPythonFiles(found, ofYaml, surroundings)];
  warnOfDoubts(drafts);
  for (const folder of new Set([
    ...folders,
    ...found.flatMap(({ dagFolder, isNamed }) => (isNamed ? [] : dagFolder)),
  ])) {
    const dags = drafts.filter(({ context }) => context.dagFolder === folder).map(({ dag }) => dag);
    warnOfRegularExpressions(folder, dags, documents.files, report);
  }
  const linked = drafts.map((draft) => linkDag(draft, inspect));

  const byId = indexById(linked, options.owners);
  const isComplete =
    !report.problems.some(stopsLoading) &&
    !options.dagFolders &&
    folders.some((folder) => documents.files.list(folder).length > 0);
  for (const each of linked) checkTargets(each, byId, isComplete);
  checkRings(byId);
  checkSecretCollisions(linked);
  checkBundles(settings, linked, report);
  // In a conflict the later mention is the mistake, and a broken DAG must not take a sound one down.
  const contexts = linked
    .map(({ draft }) => draft.context)
    .sort((a, b) => Number(a.report.failed) - Number(b.report.failed));
  unifyAssets([
    ...[...settings.watches, ...settings.forwards].map((asset) => ({ asset, at: startOf(SETTINGS_FILE), report })),
    ...contexts.flatMap((context) => context.assets.map((mention) => ({ ...mention, report: context.report }))),
  ]);

  const sound = linked.flatMap((each) => {
    const text = areSettingsSound && !each.draft.context.report.failed ? storedText(each) : undefined;
    return text === undefined ? [] : { text, jobs: each.jobs };
  });
  const jobs = new Map([...baseJobs(settings), ...sound.flatMap((each) => each.jobs)].map((job) => [job.id, job]));
  return {
    settings,
    // As state stores them, with no undefined fields.
    dags: sound.map(({ text }) => parseJson(text) as unknown as LinkedDag['dag']),
    jobs: [...jobs.values()].sort((a, b) => (a.id < b.id ? -1 : 1)),
    problems: sortProblems([...settingsProblems, ...problemsOfDags(linked), ...report.problems]),
  };
}

/** Defaults and definitions give many tasks the same templates. */
function remembering(inspect: InspectTemplate): InspectTemplate {
  const known = new Map<string, ReturnType<InspectTemplate>>();
  return (source, kind) => {
    const key = `${kind} ${source}`;
    const found = known.get(key) ?? inspect(source, kind);
    known.set(key, found);
    return found;
  };
}

/** A mistake in a shared file is shown once, and every DAG that it stops has an error of its own. */
function problemsOfDags(linked: LinkedDag[]): Problem[] {
  const shown = new Set<string>();
  return linked.flatMap(({ dag, draft }) => {
    const problems = draft.context.report.problems.map((problem) => ({ ...problem, dagId: dag.id }));
    const errors = problems.filter(({ severity }) => severity === 'error');
    const [first] = errors;
    const isExplained = errors.some((error) => error.file === dag.file && !shown.has(formatProblem(error)));
    errors.forEach((error) => shown.add(formatProblem(error)));
    if (first === undefined || isExplained) return problems;
    const message = `the DAG "${dag.id}" is not loaded, because of the error at ${first.file}:${first.line}`;
    return [...problems, { ...keyPosition(draft.node), severity: 'error', code: 'not-loaded', message, dagId: dag.id }];
  });
}
