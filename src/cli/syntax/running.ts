import { Option, type Command } from 'commander';
import { addTriggerOptions, LATEST_RUN, OPERATIONS, repeated } from '../../control/ask/syntax.js';
import { addTarget } from './authoring.js';
import { define, defineWithRepo, repoOption } from './define.js';

/** For a command that runs tasks in this process. */
function addRunningOptions(command: Command): Command {
  return command
    .option('--answer <task=reply>', "answer a human step, as in 'review=/approve'; repeatable", repeated)
    .option('--like-github', "give each task a fresh checkout, and only its job's secrets")
    .option('-v, --verbose', "show the tasks' output as it comes");
}

/** For a command that asks the scheduler for work, and in this folder goes on to do it. */
export function addFollowOptions(command: Command): Command {
  return addRunningOptions(command).option('--no-wait', 'only record it, and run no task now');
}

export function registerRunningCommands(program: Command): void {
  const run = define(program, 'run', 'Run a DAG here, then the runs it triggers', [
    'run dags/orders.yml',
    "run orders --param region=us --answer 'review=/approve'",
    'run orders --resume',
  ]);
  addRunningOptions(addTriggerOptions(addTarget(run)))
    .addOption(
      new Option('--resume', 'carry on the unfinished runs, or else what failed in the latest').conflicts([
        'param',
        'conf',
        'logicalDate',
      ]),
    )
    .action(async (target, options) => (await import('../commands/run.js')).run(target, options));

  for (const { name, description, examples, addOptions } of OPERATIONS) {
    const command = defineWithRepo(program, `${name} <dag_id>`, description, examples);
    addOptions?.(command);
    if (name !== 'pause' && name !== 'cancel') addFollowOptions(command);
    command.action(async (dagId, options) => (await import('../commands/operate.js')).operate(name, dagId, options));
  }

  define(program, 'reparse', 'Parse the Python DAG files on GitHub again', ['reparse --repo acme/data'])
    .addOption(repoOption('the repository').makeOptionMandatory())
    .action(async (options) => (await import('../commands/operate.js')).send({ kind: 'reparse' }, options));

  addFollowOptions(
    defineWithRepo(program, 'respond <dag_id> <task> <reply...>', 'Answer a human step', [
      "respond orders review /approve --reason 'totals match'",
      "respond release 'regions[2]' '/choose eu, ap' --repo acme/data",
      'respond restate details /submit --field days=3',
    ])
      .option(...LATEST_RUN)
      .option('--field <name=value>', 'fill a field of the form; repeatable', repeated)
      .option('--reason <text>', 'kept with the answer'),
  ).action(async (dagId, task, words, options) =>
    (await import('../commands/operate.js')).respond([dagId, task, words], options),
  );
}
