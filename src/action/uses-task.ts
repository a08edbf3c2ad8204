// A `uses` task is a step of the workflow, which no process of ours can start. So `plan` renders its
// inputs before it, and `finish` reports its outcome after it.
import * as core from '@actions/core';
import * as z from 'zod';
import { DEFAULT_JOB_MINUTES } from '../github/workflows/tick-job.js';
import { messageOf } from '../model/error-message.js';
import { parseJson, stringifyJson } from '../model/json-text.js';
import { isJsonObject, own, type Json, type JsonObject } from '../model/json.js';
import { renderValue } from '../template/index.js';
import { scopeFor } from '../worker/execution/scope.js';
import type { TaskRunner, TryInput, TryOutcome } from '../worker/ports/task-runner.js';
import { callInputs } from './call-inputs.js';
import type { ThisJob } from './job.js';
import { pinLaterCheckouts } from './pinned-workspace.js';
import { runAlone, type Adapt, requireUploads } from './task-job.js';
import { workFor } from './worker.js';

interface Rendered {
  inputs: JsonObject;
  env: JsonObject;
  /** Those that rendering came across. */
  secrets: string[];
}

const planSchema = z.object({ starts: z.boolean().default(false), startedMs: z.number().nullish() });
const DROPPED = "Its inputs did not reach it. GitHub drops a job's output that holds a secret.";

/** A rehearsal of the workload that stops where the task would start, and reports nothing. */
export async function plan(job: ThisJob): Promise<void> {
  let planned: JsonObject = { starts: false, timeoutMinutes: 1, inputs: {} };
  const given = Object.values(process.env).flatMap((value) => value ?? []);
  await runOnce(job, (ports) => ({
    clock: ports.clock,
    artifacts: { ...ports.artifacts, publish: async () => {} },
    openLog: () => ({ write: () => {}, close: () => {} }),
    runner: {
      runCallback: async () => undefined,
      async runTry(input) {
        const { rendered } = await render(withoutOwnFiles(input), ports.runner, job.workspace);
        for (const [name, value] of Object.entries(rendered?.env ?? {})) core.exportVariable(name, value);
        const timeoutMinutes = Math.min(Math.ceil((input.task.timeoutMs ?? Infinity) / 60_000), DEFAULT_JOB_MINUTES);
        if (rendered) {
          planned = { starts: true, timeoutMinutes, inputs: rendered.inputs };
          core.setOutput('call-inputs', callInputs(rendered.inputs, [...rendered.secrets, ...given]));
        }
        return { kind: 'skipped', xcom: {} };
      },
    },
  }));
  if (planned.starts) await requireUploads(job);
  pinLaterCheckouts(job);
  core.setOutput('plan', { ...planned, startedMs: Date.now() });
}

export async function finish(job: ThisJob): Promise<void> {
  const planned = planSchema.parse(parseJson(core.getInput('plan') || '{}'));
  const startedMs = planned.startedMs ?? Date.now();
  let hasEnded = false;
  await runOnce(job, (ports) => ({
    ...ports,
    // The try began when the step did.
    clock: { nowMs: () => (hasEnded ? ports.clock.nowMs() : startedMs), sleep: ports.clock.sleep },
    runner: {
      runCallback: ports.runner.runCallback,
      async runTry(input) {
        // The inherited files were put in place before the step, which may have changed them on purpose.
        const after = { ...input, inherited: undefined };
        const { outcome, rendered } = await render(withoutOwnFiles(after), ports.runner, job.workspace);
        hasEnded = true;
        if (planned.starts) {
          await input.log.write("It ran as a step of the workflow, so its output is in the workflow run's log.\n");
          return { ...(await withFiles(outcomeOfStep(input), after, ports.runner)), label: outcome.label };
        }
        return rendered ? { kind: 'failed', error: DROPPED, xcom: {} } : outcome;
      },
    },
  }));
}

/** The step runs once. With no time for a second start, a retry or another poke is left to another job. */
async function runOnce(job: ThisJob, adapt: Adapt): Promise<void> {
  await runAlone(job, { ...(await workFor(job)), startsUntilMs: 0 }, adapt);
}

function withoutOwnFiles(input: TryInput): TryInput {
  return { ...input, task: { ...input.task, files: undefined } };
}

/** An empty task in its place takes the step's `files` along. */
async function withFiles(ofStep: TryOutcome, input: TryInput, supervisor: TaskRunner): Promise<TryOutcome> {
  if (ofStep.kind !== 'success' || !input.task.files) return ofStep;
  const task = { ...input.task, action: { kind: 'empty' as const }, runIf: undefined, skipIf: undefined };
  const outcome = await supervisor.runTry({ ...input, task });
  return outcome.kind === 'success' ? { ...ofStep, files: outcome.files } : { ...outcome, xcom: ofStep.xcom };
}

/** Without `rendered` the step must not start, and the outcome says why. */
async function render(
  input: TryInput,
  supervisor: TaskRunner,
  root: string,
): Promise<{ outcome: TryOutcome; rendered?: Rendered }> {
  const { task } = input;
  // As an empty task it does nothing, but `run_if`, `skip_if` and its label are worked out.
  const outcome = await supervisor.runTry({ ...input, task: { ...task, action: { kind: 'empty' } } });
  if (outcome.kind !== 'success') return { outcome };
  try {
    if (task.action.kind !== 'uses') throw new Error('This job was generated for a `uses` task. Run `dagwright sync`.');
    const secrets: string[] = [];
    const onSecret = (secret: string): void => {
      secrets.push(secret);
      core.setSecret(secret);
    };
    const scope = await scopeFor(input, { root, env: process.env, onSecret });
    const flat = async (values: JsonObject): Promise<JsonObject> =>
      scalars((await renderValue(values, scope, { native: true })) as JsonObject);
    return { outcome, rendered: { inputs: await flat(task.action.with), env: await flat(task.env), secrets } };
  } catch (error) {
    return { outcome: { ...outcome, kind: 'failed', error: messageOf(error) } };
  }
}

/** An input cannot be a list or an object, so those travel as JSON. */
function scalars(values: JsonObject): JsonObject {
  const scalar = (value: Json): Json =>
    typeof value === 'bigint' || (typeof value === 'object' && value !== null) ? stringifyJson(value) : (value ?? '');
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, scalar(value)]));
}

function outcomeOfStep({ task }: TryInput): TryOutcome {
  const parsed: unknown = parseJson(core.getInput('step-outputs') || '{}');
  const xcom = isJsonObject(parsed) ? parsed : {};
  const result = core.getInput('results');
  if (result === 'success') return { kind: 'success', xcom, returned: own(xcom, 'return_value') ?? xcom, outlets: [] };
  if (result === 'failure' && task.sensor) return { kind: 'not_yet', xcom };
  return { kind: 'failed', xcom, error: `Its step ended as "${result}". The job's log says why.` };
}
