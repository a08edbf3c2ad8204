import { randomUUID } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { assetsCalled } from '../../core/assets/directory.js';
import { isoTime, runTypeOf } from '../../core/graph/describe.js';
import { Forbidden, type RunReader } from '../../core/graph/reader.js';
import { currentTry } from '../../core/graph/tries.js';
import type { Opener } from '../../core/graph/xcom.js';
import type { ReportedRequest } from '../../core/report-format.js';
import type { KnownAsset } from '../../core/state/history.js';
import type { Ledger } from '../../core/state/ledger.js';
import type { Run, RunSummary } from '../../core/state/run.js';
import { survey } from '../../core/graph/survey.js';
import { refuseCode } from '../../trust/authorise.js';
import type { DataKeys } from '../../trust/keys.js';
import { sealFile, unsealFile } from '../../trust/seal-file.js';
import type { RunInfo, TaskHost } from '../ports/task-runner.js';
import type { WorkerArtifacts } from '../ports/worker.js';
import type { Journal } from './journal.js';

export interface HostParts {
  ledger: Ledger;
  run: Run;
  reader: RunReader;
  journal: Journal;
  keys: DataKeys;
  open: Opener;
  artifacts: WorkerArtifacts;
}

/** The scheduler checks every request again. Refusing here tells the task at once. */
export function createHost(parts: HostParts, from: ReportedRequest['from'], taskId: string | undefined): TaskHost {
  const { ledger, run, reader, journal, keys, artifacts } = parts;
  const request = (command: ReportedRequest['command'], secrets?: string[]): void => {
    const refusal = refuseCode(ledger, { from, team: run.team }, command);
    if (refusal !== undefined) throw new Forbidden(refusal);
    journal.request({ from, command, secrets });
  };
  return {
    pullXCom: (query) => reader.xcom(query, taskId),
    listXCom: (query) => reader.xcomValues(query),
    searchXCom: (query) => reader.searchXCom(query),
    survey: (question) => survey(ledger, question),
    asset(by, value) {
      const isIt = (asset: KnownAsset): boolean => asset[by] === value;
      // One mention of an asset may have its extra, and the others not.
      const declared = assetsCalled(ledger, value).filter(isIt);
      const found = declared.find(({ extra }) => extra) ?? declared[0] ?? ledger.history.assets().find(isIt);
      return found && { name: found.name, uri: found.uri, extra: found.extra ?? {} };
    },
    dag(dagId) {
      const dag = ledger.definition(dagId)?.dag;
      return dag && { file: dag.file, is_paused: ledger.record(dagId)?.paused ?? false, tags: dag.tags };
    },
    async runDetails(dagId, runId) {
      const other = ledger.run({ dagId, runId });
      if (!other) return undefined;
      if (other.team !== run.team) throw new Forbidden(`The params of ${dagId} belong to another team.`);
      return {
        ...describeRun(other),
        run_type: runTypeOf(other, ledger.dagOf(other)),
        data_interval_start: isoTime(other.dataInterval?.startMs),
        data_interval_end: isoTime(other.dataInterval?.endMs),
        run_after: isoTime(other.runAfterMs),
        conf: other.conf ? await parts.open(other.conf) : {},
      };
    },
    assetEvents: (query) => reader.assetEvents(query),
    async storedVariable(key) {
      const commands = journal.requests
        .map(({ command }) => command)
        .filter((command) => command.kind === 'set_variable');
      const written = commands.findLast((command) => command.key === key);
      return written ? (written.value ?? undefined) : reader.variable(key);
    },
    storeVariable: (key, value) => request({ kind: 'set_variable', key, team: run.team, value }),
    runs: (dagId) => ledger.runs(dagId).map(describeRun),
    taskStates: (dagId, runId) =>
      ledger.run({ dagId, runId })?.instances.map((instance) => ({
        task_id: instance.taskId,
        map_index: instance.mapIndex,
        state: instance.state,
        try_number: instance.tryNumber,
        start_date: isoTime(currentTry(instance)?.startMs),
        end_date: isoTime(currentTry(instance)?.endMs),
      })),
    humanRequests: () =>
      run.requests.map(({ taskId: task_id, mapIndex, subject, outcome, votes }) => ({
        task_id,
        map_index: mapIndex,
        subject,
        outcome: outcome?.kind ?? null,
        chosen_options: outcome?.chosen ?? null,
        responses: votes.map(({ login, chosen, reason, atMs }) => ({
          user: login,
          chosen_options: chosen,
          reason: reason ?? null,
          responded_at: isoTime(atMs),
        })),
      })),
    request: (command, secrets) => {
      // Without a run, code means its own, which is not always the latest.
      const meansOwnRun = command.kind !== 'trigger' && command.dagId === run.dagId && command.runId === undefined;
      request(meansOwnRun ? { ...command, runId: run.runId } : command, secrets);
    },
    publishFile: (path) =>
      withSealedFile(async (sealed, name) => {
        await sealFile(keys, path, sealed);
        return artifacts.publishFile(name, sealed);
      }),
    fetchFile: (pin, path) =>
      withSealedFile(async (sealed) => {
        await artifacts.downloadFile(pin, sealed);
        await unsealFile(keys, sealed, path);
      }),
  };
}

function describeRun(run: RunSummary): RunInfo {
  return {
    dag_id: run.dagId,
    run_id: run.runId,
    run_type: run.type,
    state: run.state,
    logical_date: isoTime(run.logicalMs),
    start_date: isoTime(run.startMs),
    end_date: isoTime(run.endMs),
  };
}

async function withSealedFile<T>(use: (path: string, name: string) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), 'dagwright-'));
  const name = `dagwright-file-${randomUUID()}.sealed`;
  try {
    return await use(join(folder, name), name);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
