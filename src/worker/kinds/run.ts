// `run` tasks: a bash script, natively or as Airflow's BashOperator runs it.
import { mkdtempSync, statSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { RunAction } from '../../dag/actions.js';
import { renderShell, renderText } from '../../template/index.js';
import type { Env } from '../environment.js';
import { checkEnv, describeExit } from '../process/start.js';
import type { ScriptLaunch } from '../process/shell.js';
import { LastLine } from '../script/last-line.js';
import { ScriptFiles } from '../script/script-files.js';
import type { Session } from '../session.js';
import { FinalError, TooLarge, type KindResult } from './kind.js';

/** A longer script goes in a file. It may hold large values, and anyone on the machine can read arguments. */
const MAX_INLINE_LENGTH = 16_000;

export async function runScript(session: Session, action: RunAction): Promise<KindResult> {
  const { script, env: values } = await renderShell(session.templateSource(action.script), session.scope);
  const env = { ...(await session.processEnv({ inherits: action.inheritsEnv })), ...values };
  checkEnv(env);
  const isNative = action.dialect === 'native';
  const cwd = await workingFolder(session, action);
  const launch = { script: inlineOrFile(session, script), stopsAtFailure: isNative, cwd, env };
  const lastLine = new LastLine(session.settings.maxXComBytes);
  const exitCode = await execute(session, launch, lastLine, isNative);

  if (action.skipExitCodes.includes(exitCode))
    return { kind: 'skipped', reason: `The script ${describeExit(exitCode)}.` };
  const { task } = session;
  if (exitCode !== 0) {
    if (task?.sensor && (action.retryExitCode ?? exitCode) === exitCode) return { kind: 'not_yet' };
    throw new (task?.sensor ? FinalError : Error)(`The script ${describeExit(exitCode)}.`);
  }
  const isBashSensor = task?.sensor && !isNative;
  if (isBashSensor || !(task?.pushesXCom || task?.flow)) return { kind: 'success' };
  const returned = lastLine.text();
  if (returned !== undefined) return { kind: 'success', returned };
  const advice = 'If nothing reads it, set `do_xcom_push: false`.';
  throw new TooLarge('The last line of output, which is the XCom,', session.settings.maxXComBytes, advice);
}

function execute(session: Session, launch: ScriptLaunch, lastLine: LastLine, splitsStderr: boolean): Promise<number> {
  return session.resources.lanes.use(async (lane) => {
    const files = ScriptFiles.of(lane);
    const env: Env = { ...launch.env, ...files.env };
    try {
      const exitCode = await session.supervise(lane, (pipes) => lane.shell.start({ ...launch, env }, pipes), {
        tap: (text) => lastLine.push(text),
        splitsStderr,
      });
      // After a failure the files may be half written, and the exit code is the better clue.
      await files.apply(session, launch.cwd).catch((error: Error) => {
        if (exitCode === 0) throw error;
        return session.log(error.message);
      });
      return exitCode;
    } finally {
      files.reset();
    }
  });
}

function inlineOrFile(session: Session, script: string): ScriptLaunch['script'] {
  if (script.includes('\0')) throw new Error('The script has a NUL character, which bash cannot read.');
  if (script.length <= MAX_INLINE_LENGTH) return script;
  const path = join(session.tempDir(), 'script.sh');
  writeFileSync(path, script);
  return { path };
}

async function workingFolder(session: Session, { cwd, dialect }: RunAction): Promise<string> {
  if (cwd === undefined) return dialect === 'native' ? session.root : mkdtempSync(join(session.tempDir(), 'work-'));
  const given = await renderText(cwd, session.scope);
  const folder = resolve(session.root, given);
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) throw new Error(`cwd "${given}" is not a folder.`);
  return folder;
}
