// Takes in what was read from the repository.
import type { Catalog } from '../../model/catalog/catalog.js';
import { stopsLoading } from '../../model/catalog/problems.js';
import { SETTINGS_FILE } from '../../model/catalog/settings.js';
import type { Dag } from '../../model/dag/dag.js';
import { isPythonFile } from '../../model/dag/python-file.js';
import { stringifyJson } from '../../model/json-text.js';
import { formerSchedule } from '../../model/timetable/former.js';
import type { Definition, Listed, StoredCatalog } from './catalog.js';
import { digestOf } from './paths.js';
import type { RunSummary } from './run.js';
import type { DagRecord } from './state.js';

interface Known {
  catalog: StoredCatalog | undefined;
  listed(): Listed[];
  definition(dagId: string): Definition | undefined;
  record(dagId: string): DagRecord | undefined;
  runs(dagId: string): RunSummary[];
}

/** Gives the catalog to store, and notes each edit in its DAG's record. Broken settings leave the last good one in force. */
export function adopted(
  known: Known,
  { dags: offered, ...rest }: Catalog,
  fingerprint: string,
  nowMs: number | undefined,
): StoredCatalog {
  const before = known.catalog;
  const errors = rest.problems.filter(stopsLoading);
  if (before && errors.some((problem) => problem.file === SETTINGS_FILE))
    return { ...before, ...frozenPython(before), problems: rest.problems, fingerprint };
  const listed = new Map(known.listed().map((each) => [each.id, each]));
  // A DAG whose file has gone may turn up in one that is still being parsed.
  const mayMove = rest.python?.teams.some(({ isOutdated }) => isOutdated) === true;
  const hasErrors = (dag: Listed): boolean =>
    (isPythonFile(dag.file) && mayMove) || errors.some(({ file, dagId }) => file === dag.file || dagId === dag.id);
  // Another team cannot take an id while its owner's file is still there, even if that does not load.
  const dags = offered.filter((dag) => {
    const owned = listed.get(dag.id);
    if (!owned || owned.team === dag.team || !errors.some(({ file }) => file === owned.file && file !== dag.file))
      return true;
    const message = `the DAG id "${dag.id}" is taken by ${owned.file}`;
    const problem = { file: dag.file, line: 1, col: 1, severity: 'error', code: 'duplicate-dag', message } as const;
    rest.problems = [...rest.problems, problem];
    return false;
  });
  const definitions: Definition[] = dags.map((dag) => ({ version: digestOf(stringifyJson(dag)).slice(0, 16), dag }));
  for (const { dag, version } of definitions) {
    if (listed.get(dag.id)?.version !== version) noteEdit(known, dag, nowMs);
    listed.delete(dag.id);
  }
  for (const gone of listed.values()) {
    const old = known.definition(gone.id);
    if (old && hasErrors(gone)) definitions.push({ ...old, broken: true });
    // It may come back with another schedule.
    else if (old) noteEnd(known, old.dag, nowMs);
  }
  return { ...rest, fingerprint, definitions };
}

/** Under broken settings nothing can be parsed, and nobody can tell whether the Python has changed. */
function frozenPython({ python }: StoredCatalog): Pick<Catalog, 'python'> {
  const teams = python?.teams.map((team) => ({ ...team, isOutdated: true, wanted: undefined }));
  return python && teams ? { python: { ...python, teams } } : {};
}

function noteEdit(known: Known, dag: Dag, nowMs: number | undefined): void {
  const [record, old] = [known.record(dag.id), known.definition(dag.id)?.dag];
  if (!record) return;
  // The queued events were let through for the team that had it.
  if (old && old.team !== dag.team) record.assetQueue = [];
  const scheduleOf = (each?: Dag): string =>
    stringifyJson([each?.timetable, each?.timetable?.kind === 'every' && each.startMs]);
  if (nowMs === undefined || scheduleOf(old) === scheduleOf(dag)) return;
  record.rescheduledMs = nowMs;
  if (old) noteEnd(known, old, nowMs);
}

/** A job of the first release may tick between two of ours. It reads the files its own way, and keeps no `former`. */
function noteEnd(known: Known, old: Dag, nowMs: number | undefined): void {
  const record = known.record(old.id);
  if (!record || nowMs === undefined) return;
  const { former, lastScheduledMs, lastInterval } = record;
  const isLastOurs = lastInterval !== undefined && lastInterval.runAfterMs === lastScheduledMs;
  // Of several edits with no run between them, the first one ended the schedule that gave the last run.
  if (former && (isLastOurs || former.lastScheduledMs === lastScheduledMs)) return;
  // Going back to that interval is safe only while history shows which dates have run since.
  const mayGoBack = isLastOurs || known.runs(old.id).some(({ logicalMs }) => logicalMs === lastInterval?.logicalMs);
  record.former = formerSchedule(old, mayGoBack ? record : { ...record, lastInterval: undefined }, nowMs);
}
