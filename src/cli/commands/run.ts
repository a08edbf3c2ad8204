import { existsSync } from 'node:fs';
import { toCommand } from '../../control/ask/operations.js';
import type { TriggerOptions } from '../../control/ask/syntax.js';
import { commandLine } from '../../control/command-line.js';
import { UsageError } from '../../control/errors.js';
import { isoTime } from '../../core/graph/describe.js';
import { instanceName } from '../../core/graph/instances.js';
import { topologyOf } from '../../core/graph/topology.js';
import type { Ledger } from '../../core/state/ledger.js';
import { runName } from '../../core/state/run-keys.js';
import type { RunKey } from '../../core/state/references.js';
import type { Catalog } from '../../model/catalog/catalog.js';
import { selectDag, type SelectOptions } from '../common/select.js';
import { warnOfUnknownParams } from '../common/unknown-params.js';
import type { Driver } from '../run/driver.js';
import { runLocally, sendOrThrow, type Begun, type FollowOptions } from '../run/local-command.js';

type RunOptions = SelectOptions & FollowOptions & TriggerOptions & { resume?: boolean };

export async function run(target: string, options: RunOptions): Promise<void> {
  if (options.resume) {
    const { catalog, dagId } = await resumable(target, options);
    return runLocally(catalog, options, (driver) => resume(driver, dagId, options.runId));
  }
  const { catalog, dag } = await selectDag(target, options);
  // Trying one date again and again is what this command is for, so each run of it gets an id of its own.
  const runId = options.runId ?? (options.logicalDate && `manual__${isoTime(Date.now())}`);
  const command = toCommand('trigger', dag.id, { ...options, runId });
  warnOfUnknownParams(command, catalog);
  await runLocally(catalog, options, async (driver) => {
    const { status, message, runs = [] } = await sendOrThrow(driver, command, true);
    if (status === 'repeated')
      throw new UsageError(
        `${message}\nTo repeat it: ${commandLine('clear', dag.id, '--run-id', runs[0]?.runId ?? options.runId ?? '')}`,
      );
    return { runs };
  });
}

/** A run keeps its definition, so its id is enough even when its file lies outside the DAG folders. */
async function resumable(target: string, options: RunOptions): Promise<{ catalog: Catalog; dagId: string }> {
  if ((existsSync(target) && /\.(ya?ml|py)$/.test(target)) || options.dags) {
    const { catalog, dag } = await selectDag(target, options);
    return { catalog, dagId: dag.id };
  }
  const { catalogToOperate } = await import('./operate.js');
  return { catalog: await catalogToOperate(target), dagId: target };
}

async function resume(driver: Driver, dagId: string, runId: string | undefined): Promise<Begun> {
  await driver.send([]);
  const isWanted = (run: { runId: string }): boolean => runId === undefined || run.runId === runId;
  const live = driver.ledger.liveRunsOf(dagId).filter(isWanted);
  if (live.length > 0) {
    const pids = live.map((run) => driver.takeUp(run));
    if (pids.includes(undefined)) return { runs: live.filter((_, index) => pids[index] === undefined) };
    throw new UsageError(`${dagId} needs no resuming: process ${pids[0]} is running it.`);
  }

  const last = driver.ledger.runs(dagId).find(isWanted);
  if (!last) throw new UsageError(`${dagId} has no run ${runId === undefined ? 'to resume' : `"${runId}"`}.`);
  if (last.state === 'success') throw new UsageError(`${runName(last)} has succeeded, so there is nothing to resume.`);
  refuseWorkInDoubt(driver.ledger, last);
  // A run that was cancelled in the queue has no failed task.
  const onlyFailed = last.startMs !== undefined;
  await sendOrThrow(
    driver,
    toCommand('clear', dagId, { runId: last.runId, onlyFailed, downstream: true, latest: true }),
    true,
  );
  driver.takeUpAll([last]);
  return { runs: [last] };
}

/** The loss may have come to light only now, so resuming is no sign that anyone has looked at such a task. */
function refuseWorkInDoubt(ledger: Ledger, key: RunKey): void {
  const run = ledger.run(key);
  if (!run) return;
  const topology = topologyOf(ledger.dagOf(run));
  const names = run.instances
    .filter(
      ({ taskId, state, losses }) => state === 'failed' && losses && topology.task(taskId).retry.retriesOnLoss === 0,
    )
    .map(instanceName);
  if (names.length === 0) return;
  const tasks = names.flatMap((name) => ['--task', name]);
  throw new UsageError(
    `${runName(run)} was lost during ${names.join(', ')}, which must not repeat (retries_on_loss: 0). See what was done.\n` +
      `To run it again: ${commandLine('clear', run.dagId, '--run-id', run.runId, ...tasks, '--downstream')}`,
  );
}
