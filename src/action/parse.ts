// The job that imports one team's Python DAG files. The `report` job after it judges the results.
import { realpathSync } from 'node:fs';
import { relative } from 'node:path';
import * as core from '@actions/core';
import { print } from '../control/runner-text.js';
import type { Ledger } from '../core/state/ledger.js';
import type { Parse } from '../core/state/workload.js';
import { variableFor } from '../core/state/variables.js';
import { pythonFilesOnGitHub } from '../github/catalog.js';
import { CommitFiles } from '../github/commit-files.js';
import { Objects } from '../github/git/objects.js';
import { runArtifacts } from '../github/worker-artifacts.js';
import { diskFiles } from '../local/repo-files.js';
import { messageOf } from '../model/error-message.js';
import { isOutside } from '../reader/source/repo-files.js';
import type { DataKeys } from '../trust/keys.js';
import { MAX_OPENED, type ParseResult, parseResultName, sealParseResult } from '../trust/parse-result.js';
import { Vault } from '../trust/vault.js';
import { airflowPython } from '../worker/airflow/environment.js';
import { type ParsedFile, parsePythonFiles } from '../worker/airflow/parse.js';
import { environmentOf } from './airflow.js';
import type { ThisJob } from './job.js';

/** The next tick copies the results into the state. If they are lost, the files are parsed again. */
const RESULT_DAYS = 1;

export async function runParse(job: ThisJob, parse: Parse, ledger: Ledger, keys: DataKeys): Promise<void> {
  const { id, team, placement } = parse;
  const artifacts = runArtifacts(job.repository, job.runId, { daysFor: () => RESULT_DAYS });
  const environment = environmentOf(job.workspace, ledger.settings, { keys, placement });
  const failure = await airflowPython(environment).then(() => undefined, messageOf);
  const result: ParseResult = { format: 1, workloadId: id, team, failure, files: [] };
  if (failure === undefined) {
    const files = pythonFilesOnGitHub(diskFiles(job.workspace)).filter((file) => file.team === team);
    print(`Parsing ${files.length} Python file(s).`);
    const vault = new Vault((pin) => artifacts.download(pin));
    const storedVariable = async (key: string): Promise<string | undefined> => {
      const value = variableFor(ledger, key, team);
      return value && vault.open(keys, value);
    };
    const parsed = await parsePythonFiles({ ...environment, files, storedVariable, mask: core.setSecret });
    result.files = [...parsed].map(([file, each]) => [file, each.result]);
    result.opened = openedBy([...parsed.values()], job, parse.commit);
  } else {
    core.setFailed(failure);
  }
  await artifacts.publish(parseResultName(id), await sealParseResult(keys, result));
}

/** A DAG file may import from anywhere in the repository. The ids are the commit's, which set-up steps cannot change. */
function openedBy(parsed: ParsedFile[], { workspace, repository }: ThisJob, commit: string): ParseResult['opened'] {
  const root = realpathSync(workspace);
  const absolute = new Set(parsed.flatMap(({ inputs }) => (inputs ? [...inputs.read, ...inputs.probed] : [])));
  const paths = [...absolute]
    .map((path) => relative(root, path))
    .filter((path) => /^[^\p{Cc}]+$/u.test(path) && !isOutside(path));
  const files = new CommitFiles(new Objects(repository), commit);
  const opened = paths.map((path): [string, string | null] => [path, files.idOf(path) ?? null]);
  return opened.sort(([, a], [, b]) => Number(a === null) - Number(b === null)).slice(0, MAX_OPENED);
}
