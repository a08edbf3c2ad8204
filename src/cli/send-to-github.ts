import type { Command } from '../core/commands.js';
import { Ledger } from '../core/ledger.js';
import { backfill } from '../core/runs/timed.js';
import { Refusal, World } from '../core/world.js';
import { openRemote } from '../github/remote.js';
import { knownDags } from '../ui/views/source.js';
import { UsageError } from './errors.js';
import { inspect } from './inspect.js';
import { present, warn, type OutputOptions } from './output.js';
import { commandLine } from './text.js';
import { unknownName } from './unknown.js';
import { warnOfUnknownParams } from './unknown-params.js';

/** The scheduler's workflow does the work, so all that can be told here is that the request was sent. */
export async function sendToGitHub(repo: string, command: Command, options: OutputOptions): Promise<void> {
  if (command.kind === 'backfill' && command.dryRun) {
    const world = new World((await inspect({ repo })).ledger, Date.now(), '');
    try {
      const { message } = backfill(world, command, { initiators: [] });
      return present(options, { runs: [], message }, () => message);
    } catch (error) {
      throw error instanceof Refusal ? new UsageError(error.message) : error;
    }
  }
  const remote = await openRemote(repo, process.env);
  await remote.send(command);
  // The request has gone, so a failure to read must not look like a failure to send.
  const snapshot = await remote.reader.read().catch(() => undefined);
  if (snapshot) warnOfUnknownNames(command, new Ledger(snapshot));
  const follow = commandLine('status', ...('dagId' in command ? [command.dagId] : []), '--repo', repo);
  present(
    options,
    { repo, sent: command.kind },
    () =>
      `Sent to ${repo}, whose scheduler accepts it, or else fails its workflow run with the reason.\nTo follow: ${follow}`,
  );
}

/** Only warnings, since the scheduler may be about to load a newer push. */
function warnOfUnknownNames(command: Command, ledger: Ledger): void {
  if (!ledger.catalog || !('dagId' in command)) return;
  const dags = knownDags(ledger);
  const ids = dags.map(({ id }) => id);
  if (!ids.includes(command.dagId)) warn(`warning: ${unknownName('loaded DAG', command.dagId, ids)}`);
  warnOfUnknownParams(command, { dags });
}
