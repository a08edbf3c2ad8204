import { existsSync } from 'node:fs';
import type { Catalog } from '../../dag/catalog.js';
import { warnOfUnknownParams } from '../unknown-params.js';
import { UsageError } from '../errors.js';
import { toCommand } from '../operations.js';
import { runLocally, sendOrThrow, type Begun, type FollowOptions } from '../run/local-command.js';
import type { Session } from '../run/session.js';
import { selectDag, type SelectOptions } from '../select.js';
import type { TriggerOptions } from '../syntax/operations.js';
import { commandLine } from '../text.js';

type RunOptions = SelectOptions & FollowOptions & TriggerOptions & { resume?: boolean };

export async function run(target: string, options: RunOptions): Promise<void> {
  if (options.resume) {
    const { catalog, dagId } = await resumable(target, options);
    return runLocally(catalog, options, (session) => resume(session, dagId, options.runId));
  }
  const { catalog, dag } = selectDag(target, options);
  const command = toCommand('trigger', dag.id, options);
  warnOfUnknownParams(command, catalog);
  await runLocally(catalog, options, async (session) => {
    const { status, message, runs = [] } = await sendOrThrow(session, command, true);
    if (status === 'repeated')
      throw new UsageError(
        `${message}\nTo repeat it: ${commandLine('clear', dag.id, '--run-id', runs[0]?.runId ?? options.runId ?? '')}`,
      );
    return { runs };
  });
}

/** A run keeps its definition, so its id is enough even when its file lies outside the DAG folders. */
async function resumable(target: string, options: RunOptions): Promise<{ catalog: Catalog; dagId: string }> {
  if ((existsSync(target) && /\.ya?ml$/.test(target)) || options.dags) {
    const { catalog, dag } = selectDag(target, options);
    return { catalog, dagId: dag.id };
  }
  const { catalogToOperate } = await import('./operate.js');
  return { catalog: await catalogToOperate(target), dagId: target };
}

async function resume(session: Session, dagId: string, runId: string | undefined): Promise<Begun> {
  await session.send([]);
  const isWanted = (run: { runId: string }): boolean => runId === undefined || run.runId === runId;
  const live = session.ledger.state.runs.filter((run) => run.dagId === dagId && isWanted(run));
  if (live.length > 0) {
    const pids = live.map((run) => session.takeUp(run));
    if (pids.includes(undefined)) return { runs: live.filter((_, index) => pids[index] === undefined) };
    throw new UsageError(`${dagId} needs no resuming: process ${pids[0]} is running it.`);
  }

  const last = session.ledger.runs(dagId).find(isWanted);
  if (!last) throw new UsageError(`${dagId} has no run ${runId === undefined ? 'to resume' : `"${runId}"`}.`);
  if (last.state === 'success')
    throw new UsageError(`${dagId} ${last.runId} has succeeded, so there is nothing to resume.`);
  // A run that was cancelled in the queue has no failed task.
  const onlyFailed = last.startMs !== undefined;
  await sendOrThrow(
    session,
    toCommand('clear', dagId, { runId: last.runId, onlyFailed, downstream: true, latest: true }),
    true,
  );
  session.takeUpAll([last]);
  return { runs: [last] };
}
