// The action's entry. Each command loads only its own code.
import * as core from '@actions/core';
import { isSupportedHost, unsupportedHost } from '../github/git/repository.js';
import { messageOf } from '../model/error-message.js';
import { own } from '../model/json.js';
import { thisJob, type ThisJob } from './job.js';

const COMMANDS: Record<string, () => Promise<(job: ThisJob) => Promise<void>>> = {
  trigger: async () => (await import('./send.js')).trigger,
  asset: async () => (await import('./send.js')).emitAsset,
  validate: async () => (await import('./validate.js')).validate,
  tick: async () => (await import('./scheduler.js')).tickOnEvent,
  admit: async () => (await import('./scheduler.js')).admit,
  report: async () => (await import('./scheduler.js')).report,
  prepare: async () => (await import('./worker.js')).prepare,
  execute: async () => (await import('./worker.js')).execute,
  plan: async () => (await import('./uses-task.js')).plan,
  finish: async () => (await import('./uses-task.js')).finish,
};

async function main(): Promise<void> {
  const name = core.getInput('command', { required: true });
  const load = own(COMMANDS, name);
  if (!load) throw new Error(`"${name}" is not a command. A step of your own can use "trigger" or "asset".`);
  const job = thisJob();
  const { hostname } = new URL(job.repository.serverUrl);
  if (!isSupportedHost(hostname)) throw new Error(unsupportedHost(hostname));
  const command = await load();
  await command(job);
}

// Node would otherwise take a wait that nothing can end for success.
let hasEnded = false;
process.once('exit', () => {
  if (!hasEnded) process.exitCode ||= core.ExitCode.Failure;
});
void main()
  .catch((error: unknown) => {
    if (error instanceof Error && error.stack) core.debug(error.stack);
    core.setFailed(messageOf(error));
  })
  .finally(() => (hasEnded = true));
