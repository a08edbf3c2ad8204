import type { Command } from '../core/commands.js';
import { backfill } from '../core/runs/timed.js';
import { Refusal, World } from '../core/world.js';
import { openRemote } from '../github/remote.js';
import { UsageError } from './errors.js';
import { inspect } from './inspect.js';
import { present, type OutputOptions } from './output.js';
import { commandLine } from './text.js';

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
  await (await openRemote(repo, process.env)).send(command);
  const follow = commandLine('status', ...('dagId' in command ? [command.dagId] : []), '--repo', repo);
  present(
    options,
    { repo, sent: command.kind },
    () => `Sent to ${repo}, whose scheduler accepts or refuses it.\nTo follow: ${follow}`,
  );
}
