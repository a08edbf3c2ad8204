// Tells what each document of a DAG file is, and hands it to the reader for its format.
import { posix } from 'node:path';
import { type DagFile, DEFAULTS_FILES } from './discover.js';
import type { Documents } from './documents.js';
import { factoryEntries, readFactoryDag } from './factory/dag.js';
import { withDefaultTasks } from './factory/default-tasks.js';
import { defaultsForNative } from './factory/shared-defaults.js';
import { spellOutAssetDag } from './native/asset-shorthand.js';
import { idFromFile, readNativeDag } from './native/dag.js';
import { quoted, Reporter, startOf } from './problems.js';
import { overDefaults } from './read/defaults.js';
import type { Context, DraftDag } from './read/draft.js';
import { DAG } from './schema/dag.js';
import type { Settings } from './settings.js';
import { nearest } from './suggest.js';
import { child, entriesOf, keyPosition, type MapNode, type Node } from './yaml/node.js';
import { strictly } from './yaml/parse.js';

export interface Surroundings {
  documents: Documents;
  settings: Settings;
  nowMs: number;
  env: Record<string, string | undefined>;
  root?: string;
  /** Takes the problems that belong to no DAG. */
  report: Reporter;
}

export function readDagFile(dagFile: DagFile, surroundings: Surroundings): DraftDag[] {
  const { documents, settings, nowMs, report } = surroundings;
  const { file, dagFolder, isNamed } = dagFile;
  if (DEFAULTS_FILES.includes(posix.basename(file))) {
    documents.rootsOf(file, report);
    return [];
  }
  const newContext = (format: Context['format']): Context => {
    return {
      format,
      file,
      dagFolder,
      root: surroundings.root,
      files: documents.files,
      settings,
      nowMs,
      report: new Reporter(),
      assets: [],
    };
  };
  const noDag = (node: Node | undefined, why: string): undefined => {
    const hint = isNamed ? '' : '; list the file in .airflowignore if that is meant';
    return report[isNamed ? 'error' : 'warn'](node?.at ?? startOf(file), 'not-a-dag', `no DAG here: ${why}${hint}`);
  };

  const parsed = documents.parse(file);
  if (documents.files.read(file) && parsed.every((each) => each.root === undefined && !each.report.failed))
    noDag(undefined, 'the file is empty');
  return parsed.flatMap(({ root, report: { problems } }) => {
    if (root?.kind === 'map' && (root.entries.has('tasks') || root.entries.has('asset'))) {
      const context = newContext('native');
      problems.forEach((problem) => context.report.add(strictly(problem)));
      const whole = root.entries.has('asset') ? spellOutAssetDag(root, context) : root;
      const defaults = documents.defaultsFor(dagFile, context.report).map((each) => defaultsForNative(each, context));
      const node = overDefaults(whole, defaults);
      return [readNativeDag(node, (other) => documents.rootsOf(other, context.report), context)];
    }
    // The id is a guess, which lets `run orders` show why orders.yml did not load.
    problems.forEach((problem) => report.add({ ...problem, dagId: idFromFile(file) }));
    if (root === undefined) return [];
    if (root.kind !== 'map') return noDag(root, 'a DAG file is a map') ?? [];
    if (isLibrary(root) || reportMissingTasks(root, report)) return [];

    const entries = factoryEntries(root);
    if (entries.dags.length === 0) return noDag(root, 'it has no "tasks", and no dag-factory DAG with them') ?? [];
    for (const [id, node] of entries.others) {
      report.add({
        ...keyPosition(node),
        severity: 'warning',
        code: 'not-a-dag',
        message: `${quoted(id)} has no "tasks", so it is no DAG`,
        dagId: id,
      });
    }
    return entries.dags.map(([id, node]) => {
      const context = newContext('dag-factory');
      const defaults = [...documents.defaultsFor(dagFile, context.report), ...entries.defaults];
      return readFactoryDag(
        id,
        overDefaults(withDefaultTasks(node, entries.defaults), defaults),
        surroundings.env,
        context,
      );
    });
  });
}

/** Task definitions, or dag-factory's list of datasets. */
function isLibrary(root: MapNode): boolean {
  const keys = [...root.entries.keys()].filter((key) => !key.startsWith('x-'));
  return keys.length === 1 && (keys[0] === 'definitions' || child(root, 'datasets')?.kind === 'list');
}

/** A native DAG whose `tasks` is missing or misspelt must not pass for some other file. */
function reportMissingTasks(root: MapNode, report: Reporter): boolean {
  const entries = entriesOf(root);
  if (entries.some(([, value]) => child(value, 'tasks'))) return false;
  const [misspelt, value] = entries.find(([key]) => nearest(key, Object.keys(DAG)) === 'tasks') ?? [];
  const dagId = idFromFile(root.at.file);
  if (misspelt !== undefined && value) {
    const message = `unknown key ${quoted(misspelt)} in a DAG; did you mean "tasks"?`;
    report.add({ ...keyPosition(value), severity: 'error', code: 'unknown-key', message, dagId });
    return true;
  }
  if (!entries.some(([key]) => key !== 'description' && key !== 'tags' && Object.hasOwn(DAG, key))) return false;
  report.add({ ...root.at, severity: 'error', code: 'missing-key', message: 'a DAG needs "tasks"', dagId });
  return true;
}
