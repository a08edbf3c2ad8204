// GitHub in memory, with Python DAG files. A file's second line is the parse result that its job gives, so no Python runs.
import { digestOf } from '../../src/core/state/paths.js';
import { pythonFilesOnGitHub } from '../../src/github/catalog.js';
import { catalogForTick } from '../../src/github/tick-catalog.js';
import { BranchSource } from '../../src/github/source.js';
import { parseResultName, sealParseResult } from '../../src/trust/parse-result.js';
import { admitWorker } from '../../src/worker/workload/admit.js';
import { Platform, SETTINGS } from '../sim/platform.js';

const HEAD = 'from airflow import DAG';

/** A DAG of empty tasks, which need no job. */
export function pythonFile(dagId: string, taskIds: string[], fields = {}, comment = '') {
  const tasks = taskIds.map((id) => ({ task_id: id, class: 'm.EmptyOperator', _is_empty: true }));
  const timetable = { type: 'airflow.timetables.simple.NullTimetable' };
  return `${HEAD} # ${comment}\n${JSON.stringify({ format: 1, dags: [{ dag_id: dagId, timetable, tasks, ...fields }] })}`;
}

export const RAISES = `${HEAD}\n${JSON.stringify({
  format: 1,
  problems: [{ severity: 'error', code: 'import-error', message: 'NameError: x', line: 7 }],
})}`;

function commitFiles(commit: string, files) {
  const touched = new Set<string>();
  const textOf = (path) => (typeof files[path] === 'object' ? JSON.stringify(files[path]) : files[path]);
  const under = (path) => Object.keys(files).filter((file) => file.startsWith(`${path}/`));
  const read = (path) => (touched.add(path), textOf(path) && Buffer.from(textOf(path)));
  return {
    commit,
    touched,
    read,
    list: (folder) => (touched.add(folder), under(folder).sort()),
    idOf: (path) => read(path) && digestOf(textOf(path)),
    digest: (paths) =>
      digestOf(JSON.stringify(paths.flatMap((path) => [path, ...under(path)]).map((file) => [file, textOf(file)]))),
  };
}

/** Before its first tick. `forge` may change a result or its keys, or give nothing, as a lost runner would. */
export function pythonRepository(files, settings = {}, options = {}) {
  const github = new Platform(
    { [SETTINGS]: { airflow: {}, ...settings }, ...files },
    { allowErrors: true, ...options },
  );
  const commits = new Map([[github.commit, github.files]]);
  const { push, portsFor, actions } = github;
  const { execute } = actions;

  actions.execute = async (run, process) => {
    if (run.workload.kind !== 'parse') return execute.call(actions, run, process);
    const claim = {
      token: run.token,
      publicKeys: github.keys.publicKeys,
      repository: 'acme/demo',
      runId: run.id,
      attempt: run.attempt,
    };
    const { workload } = await admitWorker(claim, { store: github.branch.portFor(process), clock: process });
    const { id, team, commit } = workload;
    const source = commitFiles(commit, commits.get(commit));
    const own = pythonFilesOnGitHub(source).filter((file) => file.team === team);
    const results = own.map(({ file }) => [file, source.read(file).toString().split('\n')[1]]);
    await process.sleep(github.parseMs);
    const forged = github.forge({ format: 1, workloadId: id, team, files: results });
    if (!forged) return;
    const text = await sealParseResult(github.keys.dataKeys(forged.sealedFor ?? team), forged);
    const pin = {
      runId: run.id,
      artifactId: String(actions.artifacts.length),
      name: parseResultName(id),
      digest: digestOf(text),
    };
    const spoilt = github.network.strikes('spoiltArtifact') ? 'corrupt' : undefined;
    const listedMs = process.nowMs() + (github.network.strikes('lateArtifact') ? 15_000 : 0);
    actions.artifacts.push({ pin, text, spoilt, listedMs });
  };

  return Object.assign(github, {
    commits,
    parseMs: 30_000,
    forge: (result) => result,
    push(changes) {
      push.call(github, changes, { allowErrors: true });
      commits.set(github.commit, github.files);
    },
    portsFor: (process) => ({
      ...portsFor.call(github, process),
      source: new BranchSource({
        tip: () => commitFiles(github.commit, github.files),
        stored: async () => github.ledger().catalog?.fingerprint,
        load: async (source, results) =>
          catalogForTick(source, { owners: github.ledger().owners(), results, version: '1' }),
        version: '1',
      }),
    }),
    /** The team of each parse job so far. */
    parses: () =>
      actions.runs.flatMap(({ workload }) => (workload.kind === 'parse' ? (workload.team ?? 'shared') : [])),
    problems: () => github.ledger().catalog.problems.map(({ file, line, message }) => `${file}:${line}: ${message}`),
  });
}
