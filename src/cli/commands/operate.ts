// Commands that ask the scheduler for something: here, where they also carry it out, or on GitHub.
import { pairsOption } from '../../control/ask/arguments.js';
import { checked, toCommand } from '../../control/ask/operations.js';
import type { Operation, OperationOptions } from '../../control/ask/syntax.js';
import { UsageError } from '../../control/errors.js';
import { readOperableCatalog } from '../../control/store/operable-catalog.js';
import type { Command } from '../../core/commands.js';
import { parseInstanceName } from '../../core/graph/instances.js';
import { findLocal } from '../../local/open.js';
import type { Catalog } from '../../model/catalog/catalog.js';
import { refuseBrokenSettings, selectDag } from '../common/select.js';
import { warnOfUnknownParams } from '../common/unknown-params.js';
import { runLocally, sendOrThrow, type FollowOptions } from '../run/local-command.js';

export type SendOptions = FollowOptions & { repo?: string };

export async function operate(
  name: Operation['name'],
  dagId: string,
  options: OperationOptions & SendOptions,
): Promise<void> {
  // Local tasks run the code on disk, so the definition on disk is the one that fits it.
  const latest = options.repo === undefined || options.latest;
  await send(toCommand(name, dagId, { ...options, latest }), options);
}

export async function respond(
  [dagId, task, words]: [string, string, string[]],
  options: SendOptions & { runId?: string; field?: string[]; reason?: string },
): Promise<void> {
  const fields = pairsOption('--field', options.field).map(([name, value]) => `${name}: ${value}`);
  const text = [words.join(' '), ...fields, options.reason ?? ''].join('\n').trim();
  await send(checked({ kind: 'respond', dagId, runId: options.runId, ...parseInstanceName(task), text }), options);
}

export async function send(command: Command, options: SendOptions): Promise<void> {
  if (options.repo !== undefined) {
    const { sendToGitHub } = await import('./send-to-github.js');
    return sendToGitHub(options.repo, command, options);
  }
  const catalog = await catalogToOperate('dagId' in command ? command.dagId : undefined);
  warnOfUnknownParams(command, catalog);
  await runLocally(catalog, options, async (driver) => {
    const { message, runs = [] } = await sendOrThrow(driver, command);
    driver.note(message);
    const isUnpause = command.kind === 'pause' && !command.paused;
    driver.takeUpAll(isUnpause ? [...driver.ledger.liveRunsOf(command.dagId)] : runs);
    return { message, runs, endsRuns: command.kind === 'cancel' };
  });
}

export async function catalogToOperate(dagId: string | undefined): Promise<Catalog> {
  const catalog = await readOperableCatalog(process.cwd());
  await refuseBrokenSettings(catalog);
  const inFile = catalog.dags.filter(({ file }) => file === dagId?.replace(/^\.\//, '')).map(({ id }) => id);
  if (inFile.length > 0) throw new UsageError(`${dagId} is a file. Name the DAG by its id: ${inFile.join(', ')}.`);
  // With a store, the scheduler answers: it may know the DAG by its runs.
  if (dagId === undefined || findLocal(process.cwd()) || catalog.dags.some(({ id }) => id === dagId)) return catalog;
  return (await selectDag(dagId, {})).catalog;
}
