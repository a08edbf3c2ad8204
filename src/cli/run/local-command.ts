// The frame of every command that changes the local store: open it, act, carry the work out, report.
import { userInfo } from 'node:os';
import { commandLine } from '../../control/command-line.js';
import { EXIT, UsageError } from '../../control/errors.js';
import { readLocal, type OpenedStore } from '../../control/store/store.js';
import type { Command } from '../../core/commands.js';
import { hasEnded } from '../../core/runs/lifecycle.js';
import { isSameRun } from '../../core/state/run-keys.js';
import type { RunKey } from '../../core/state/references.js';
import { tidy } from '../../local/housekeeping.js';
import { openLocal, type Local } from '../../local/open.js';
import type { Catalog } from '../../model/catalog/catalog.js';
import { plural } from '../../model/words.js';
import type { Outcome } from '../../scheduler/context/tick-types.js';
import { runJson } from '../common/run-json.js';
import { secretsHere } from '../secrets/on-laptop.js';
import { print, printJson, textStream, warn, type OutputOptions } from '../terminal/output.js';
import { parseAnswerOptions } from './answers.js';
import { Driver } from './driver.js';
import { Progress } from './progress.js';
import { describeFailures, describeOutcome, describeWaits } from './summary.js';

export interface FollowOptions extends OutputOptions {
  answer?: string[];
  verbose?: boolean;
  likeGithub?: boolean;
  /** False records the request and runs no task. */
  wait?: boolean;
}

export interface Begun {
  message?: string;
  /** Listed first, and reported even if they have ended already. */
  runs: RunKey[];
  /** The command asked for these runs to fail, so that is its success. */
  endsRuns?: boolean;
}

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export async function runLocally(
  catalog: Catalog,
  options: FollowOptions,
  begin: (driver: Driver) => Promise<Begun>,
): Promise<void> {
  const { local, driver, result } = await withDriver(catalog, options, begin);
  await report(readLocal(local), driver, result, options);
  await tidy(local, driver.runs, Date.now()).catch((error: Error) =>
    warn(`warning: old files were not removed: ${error.message}`),
  );
}

export async function withDriver<T>(
  catalog: Catalog,
  options: FollowOptions,
  begin: (driver: Driver) => Promise<T>,
): Promise<{ local: Local; driver: Driver; result: T }> {
  const answers = parseAnswerOptions(options.answer, catalog.dags);
  const local = await openLocal(process.cwd());
  const secrets = await secretsHere(local);
  const env = {
    ...process.env,
    ...Object.fromEntries(secrets.toReversed().map(({ envName, value }) => [envName, value])),
  };
  const progress = new Progress(textStream(options), options.verbose ?? false);
  const runsTasks = options.wait !== false;
  const driver = new Driver({
    local,
    catalog,
    env,
    answers,
    progress,
    runsTasks,
    likeGithub: options.likeGithub,
    login: userName(),
  });

  const onSignal = (): void => {
    if (driver.wasInterrupted) process.exit(EXIT.interrupted);
    driver.interrupt();
    progress.note('Cancelling. Press Ctrl-C again to leave at once.');
  };
  for (const signal of STOP_SIGNALS) process.on(signal, onSignal);
  try {
    const result = await begin(driver);
    if (runsTasks) await driver.carryOut();
    return { local, driver, result };
  } finally {
    await driver.close();
    progress.screen.hold();
    for (const signal of STOP_SIGNALS) process.off(signal, onSignal);
  }
}

/** Sends one command, and throws if it is refused. */
export async function sendOrThrow(driver: Driver, command: Command, ignoresPause = false): Promise<Outcome> {
  const [outcome] = await driver.send([command], ignoresPause);
  if (!outcome || outcome.status === 'refused') throw new UsageError(outcome?.message);
  return outcome;
}

async function report(
  store: Required<OpenedStore>,
  driver: Driver,
  begun: Begun,
  options: FollowOptions,
): Promise<void> {
  const { ledger } = driver;
  const named = begun.runs.flatMap((key) => driver.runs.find((run) => isSameRun(run, key)) ?? ledger.run(key) ?? []);
  const runs = [...new Set([...named, ...driver.runs])];
  if (options.json) {
    printJson({ runs: await Promise.all(runs.map((run) => runJson(store, ledger, run))), message: begun.message });
  }

  const followed = options.wait === false ? [] : driver.runs;
  const waiting = followed.filter((run) => !hasEnded(run));
  const isCutShort = driver.wasInterrupted || begun.endsRuns;
  const paragraphs = [
    ...(isCutShort ? [] : await describeFailures(store, followed)),
    ...(waiting.length > 0 ? describeWaits(ledger, [...waiting, ...driver.runsInTheWay]) : []),
    followed.map((run) => describeOutcome(ledger, run)).join('\n'),
  ];
  const left = options.wait === false ? 0 : driver.unattended.length;
  if (left > 0)
    paragraphs.push(
      `No process is running ${plural(left, 'other unfinished run')}. \`dagwright status\` says how to go on.`,
    );
  const unfinished = runs.find((run) =>
    driver.wasInterrupted ? run.state === 'failed' : options.wait === false && !hasEnded(run),
  );
  if (unfinished)
    paragraphs.push(
      `To carry it on: ${commandLine('run', unfinished.dagId, '--resume', '--run-id', unfinished.runId)}`,
    );
  print(
    textStream(options),
    paragraphs
      .filter(Boolean)
      .map((paragraph) => `\n${paragraph}`)
      .join('\n'),
  );

  if (driver.wasInterrupted) process.exitCode = EXIT.interrupted;
  else if (begun.endsRuns) process.exitCode = EXIT.ok;
  else if (followed.some((run) => run.state === 'failed')) process.exitCode = EXIT.failed;
  else if (waiting.length > 0) process.exitCode = EXIT.waiting;
}

function userName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container often runs under an id that has no name.
    return process.env.USER ?? 'local';
  }
}
