import type { Command } from '../core/commands.js';
import { openRemote } from '../github/remote.js';
import { present, type OutputOptions } from './output.js';
import { commandLine } from './text.js';

/** The scheduler's workflow does the work, so all that can be told here is that the request was sent. */
export async function sendToGitHub(repo: string, command: Command, options: OutputOptions): Promise<void> {
  const remote = await openRemote(repo, process.env);
  const dagId = 'dagId' in command ? [command.dagId] : [];
  await remote.send(command);
  present(
    options,
    { repo, sent: command.kind },
    () =>
      `Sent to ${repo}, whose scheduler workflow accepts or refuses it. To follow: ${commandLine('status', ...dagId, '--repo', repo)}`,
  );
}
