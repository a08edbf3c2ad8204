import { CommanderError } from 'commander';
import { EXIT, UsageError } from '../control/errors.js';
import { createProgram } from './program.js';
import { printJson, warn } from './terminal/output.js';
import { describeError } from './terminal/system-error.js';

// A reader that has gone, as after `| head`, is no reason to abandon a run.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE' && error.code !== 'EIO') throw error;
  });
}

// Node would end with 0 if a fault left the command waiting for nothing.
const onStall = (): void => void (process.exitCode = report(new Error('The command stopped before its end.')));
process.once('beforeExit', onStall);
createProgram()
  .parseAsync()
  .catch((error: unknown) => (process.exitCode = report(error)))
  .finally(() => process.off('beforeExit', onStall));

function report(error: unknown): number {
  const isParserError = error instanceof CommanderError;
  // That is --help or --version.
  if (isParserError && error.exitCode === 0) return EXIT.ok;
  const message = describeError(error);
  if (process.env.DAGWRIGHT_DEBUG) console.error(error);
  else if (!isParserError) warn(`error: ${message}`);
  if (process.argv.includes('--json')) printJson({ error: message.replace(/^error: /, '') });
  return isParserError || error instanceof UsageError ? EXIT.usage : EXIT.failed;
}
