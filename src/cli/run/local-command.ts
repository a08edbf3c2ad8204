// The frame of every command that changes the local store: open it, act, carry the work out, report.
import { userInfo } from 'node:os';
import type { Command } from '../../core/commands.js';
import { isSameRun } from '../../core/ledger.js';
import { hasEnded } from '../../core/runs/lifecycle.js';
import type { RunKey } from '../../core/state.js';
import type { Catalog } from '../../dag/catalog.js';
import { tidy } from '../../local/housekeeping.js';
import { openLocal, type Local } from '../../local/open.js';
import { readSecrets } from '../../local/secrets.js';
import type { Outcome } from '../../scheduler/tick-types.js';
import { plural } from '../../ui/page/format.js';
import { EXIT, UsageError } from '../errors.js';
import { print, printJson, textStream, warn, type OutputOptions } from '../output.js';
import { runJson } from '../run-json.js';
import { readLocal, type OpenedStore } from '../store.js';
import { commandLine } from '../text.js';
import { parseAnswerOptions } from './answers.js';
import { Progress } from './progress.js';
import { Session } from './session.js';
import { describeFailures, describeOutcome, describeWaits } from './summary.js';

export interface FollowOptions extends OutputOptions {
  answer?: string[];
  verbose?: boolean;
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
  begin: (session: Session) => Promise<Begun>,
): Promise<void> {
  const { local, session, result } = await withSession(catalog, options, begin);
  await report(readLocal(local), session, result, options);
  await tidy(local, session.runs, Date.now()).catch((error: Error) =>
    warn(`warning: old files were not removed: ${error.message}`),
  );
}

export async function withSession<T>(
  catalog: Catalog,
  options: FollowOptions,
  begin: (session: Session) => Promise<T>,
): Promise<{ local: Local; session: Session; result: T }> {
  const answers = parseAnswerOptions(options.answer, catalog.dags);
  const local = await openLocal(process.cwd());
  const secrets = await readSecrets(process.cwd(), local, process.env);
  const env = {
    ...process.env,
    ...Object.fromEntries(secrets.toReversed().map(({ envName, value }) => [envName, value])),
  };
  const progress = new Progress(textStream(options), options.verbose ?? false);
  const runsTasks = options.wait !== false;
  const session = new Session({ local, catalog, env, answers, progress, runsTasks, login: userName() });

  const onSignal = (): void => {
    if (session.wasInterrupted) process.exit(EXIT.interrupted);
    session.interrupt();
    progress.note('Cancelling. Press Ctrl-C again to leave at once.');
  };
  for (const signal of STOP_SIGNALS) process.on(signal, onSignal);
  try {
    const result = await begin(session);
    if (runsTasks) await session.carryOut();
    return { local, session, result };
  } finally {
    await session.close();
    progress.screen.hold();
    for (const signal of STOP_SIGNALS) process.off(signal, onSignal);
  }
}

/** Sends one command, and throws if it is refused. */
export async function sendOrThrow(session: Session, command: Command, ignoresPause = false): Promise<Outcome> {
  const [outcome] = await session.send([command], ignoresPause);
  if (!outcome || outcome.status === 'refused') throw new UsageError(outcome?.message);
  return outcome;
}

async function report(
  store: Required<OpenedStore>,
  session: Session,
  begun: Begun,
  options: FollowOptions,
): Promise<void> {
  const { ledger } = session;
  const named = begun.runs.flatMap((key) => session.runs.find((run) => isSameRun(run, key)) ?? ledger.run(key) ?? []);
  const runs = [...new Set([...named, ...session.runs])];
  if (options.json) {
    printJson({ runs: await Promise.all(runs.map((run) => runJson(store, ledger, run))), message: begun.message });
  }

  const followed = options.wait === false ? [] : session.runs;
  const waiting = followed.filter((run) => !hasEnded(run));
  const isCutShort = session.wasInterrupted || begun.endsRuns;
  const paragraphs = [
    ...(isCutShort ? [] : await describeFailures(store, followed)),
    ...(waiting.length > 0 ? describeWaits(ledger, [...waiting, ...session.runsInTheWay]) : []),
    followed.map((run) => describeOutcome(ledger, run)).join('\n'),
  ];
  const left = options.wait === false ? 0 : session.unattended.length;
  if (left > 0)
    paragraphs.push(
      `No process is running ${plural(left, 'other unfinished run')}. \`dagwright status\` says how to go on.`,
    );
  const unfinished = runs.find((run) =>
    session.wasInterrupted ? run.state === 'failed' : options.wait === false && !hasEnded(run),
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

  if (session.wasInterrupted) process.exitCode = EXIT.interrupted;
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
