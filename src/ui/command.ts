import { InvalidArgumentError, Option, type Command } from 'commander';
import type { UiOptions } from './start.js';

const EXAMPLES = `
Examples:
  dagwright ui
  dagwright ui --repo acme/data
  dagwright ui --repo acme/data --out site`;

export function registerUiCommand(program: Command): void {
  program
    .command('ui')
    .description('serve the dashboard on this machine, or export it as a static site')
    .option('--repo <owner/name>', "read a repository's state on GitHub, not this folder's")
    .addOption(
      new Option('--port <number>', 'listen here; by default on 7340, or on any free port when that is taken')
        .argParser(wholeNumber(0, 65_535))
        .conflicts('out'),
    )
    .option('--out <dir>', 'write a static site to this folder, and exit')
    .option('--runs <count>', "export this many of each DAG's latest runs; 25 by default", wholeNumber(1, 100_000))
    .option('--include-sealed', 'export logs, errors, XCom and params too, readable by all who can see the site')
    .addHelpText('after', EXAMPLES)
    .action(async (options: UiOptions) => (await import('./start.js')).startUi(options));
}

function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}
