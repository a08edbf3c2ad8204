// `run` tasks: a bash script, natively or as Airflow's BashOperator runs it.
import { statSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { RunAction } from '../../model/dag/actions.js';
import { renderShell, renderText } from '../../template/index.js';
import type { Execution } from '../../worker/execution/execution.js';
import { FinalError, TooLarge, type KindResult } from '../../worker/execution/kind.js';
import type { Env } from '../../worker/process/environment.js';
import type { ScriptLaunch } from '../../worker/process/shell.js';
import { checkEnv, describeExit } from '../../worker/process/start.js';
import { LastLine } from './last-line.js';
import { ScriptFiles } from './script-files.js';

/** A longer script goes in a file. It may hold large values, and anyone on the machine can read arguments. */
const MAX_INLINE_LENGTH = 16_000;

export async function runScript(action: RunAction, execution: Execution): Promise<KindResult> {
  const isNative = action.dialect === 'native';
  const notes = new Set<string>();
  const { script, env: values } = await renderShell(execution.templateSource(action.script), execution.scope, {
    asAirflow: !isNative,
    note: (text) => notes.add(text),
  });
  for (const note of notes) await execution.log(note);
  const env = { ...(await execution.processEnv({ inherits: action.inheritsEnv })), ...values };
  checkEnv(env);
  const cwd = await workingFolder(execution, action);
  const launch = { script: inlineOrFile(execution, script), stopsAtFailure: isNative, cwd, env };
  const lastLine = new LastLine(execution.settings.maxXComBytes);
  const exitCode = await execute(execution, launch, lastLine, isNative);

  if (action.skipExitCodes.includes(exitCode))
    return { kind: 'skipped', reason: `The script ${describeExit(exitCode)}.` };
  const { task } = execution;
  if (exitCode !== 0) {
    if (task?.sensor && (action.retryExitCode ?? exitCode) === exitCode) return { kind: 'not_yet' };
    throw new (task?.sensor ? FinalError : Error)(`The script ${describeExit(exitCode)}.`);
  }
  const isBashSensor = task?.sensor && !isNative;
  if (isBashSensor || !(task?.pushesXCom || task?.flow)) return { kind: 'success' };
  const returned = lastLine.text();
  if (returned !== undefined) return { kind: 'success', returned };
  const advice = 'If nothing reads it, set `do_xcom_push: false`.';
  throw new TooLarge('The last line of output, which is the XCom,', execution.settings.maxXComBytes, advice);
}

function execute(
  execution: Execution,
  launch: ScriptLaunch,
  lastLine: LastLine,
  splitsStderr: boolean,
): Promise<number> {
  return execution.resources.lanes.use(async (lane) => {
    const files = ScriptFiles.of(lane);
    const env: Env = { ...launch.env, ...files.env };
    try {
      const exitCode = await execution.supervise(lane, (wiring) => lane.shell.start({ ...launch, env }, wiring), {
        tap: (text) => lastLine.push(text),
        splitsStderr,
      });
      // After a failure the files may be half written, and the exit code is the better clue.
      await files.apply(execution, launch.cwd).catch((error: Error) => {
        if (exitCode === 0) throw error;
        return execution.log(error.message);
      });
      return exitCode;
    } finally {
      files.reset();
    }
  });
}

function inlineOrFile(execution: Execution, script: string): ScriptLaunch['script'] {
  if (script.includes('\0')) throw new Error('The script has a NUL character, which bash cannot read.');
  if (script.length <= MAX_INLINE_LENGTH) return script;
  const path = join(execution.tempDir(), 'script.sh');
  writeFileSync(path, script);
  return { path };
}

async function workingFolder(execution: Execution, { cwd, dialect }: RunAction): Promise<string> {
  if (cwd === undefined) return dialect === 'native' ? execution.root : execution.newFolder(0o700);
  const given = await renderText(cwd, execution.scope);
  const folder = resolve(execution.root, given);
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) throw new Error(`cwd "${given}" is not a folder.`);
  return folder;
}
