// The steps of a job or of a composite action.
import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Checked } from '../model.js';
import { checkout } from './checkout.js';
import { readAction } from './definitions.js';
import { expand, expandText, expandTexts, holds, type Contexts } from './expressions.js';
import type { Machine, StepResult } from './machine.js';

const SHELLS = { default: 'bash -e {0}', bash: 'bash --noprofile --norc -eo pipefail {0}', sh: 'sh -e {0}' };

export interface StepScope {
  machine: Machine;
  contexts: Contexts & { github: Checked };
  env: Record<string, string>;
  /** Fires when the job is cancelled or a time limit passes. */
  cancelled: AbortSignal;
  /** The `post` of each node action so far. */
  posts: (() => Promise<StepResult>)[];
  defaults?: Checked;
}

/** Gives the contexts too, from which the caller takes its outputs. */
export async function runSteps(steps: Checked[], scope: StepScope): Promise<{ ok: boolean; contexts: Contexts }> {
  const { machine, cancelled } = scope;
  const results = {};
  let ok = true;
  const contextsWith = (env: object) => ({
    ...scope.contexts,
    job: { status: cancelled.aborted ? 'cancelled' : ok ? 'success' : 'failure' },
    steps: results,
    env: { ...scope.env, ...machine.exported, ...env },
  });

  for (const step of steps) {
    if (machine.lost.signal.aborted) break;
    const checks = { success: ok && !cancelled.aborted, failure: !ok, cancelled: cancelled.aborted };
    const contexts = contextsWith(expandTexts(step.env, contextsWith({})));
    if (!holds(step.if, contexts, checks)) {
      if (step.id) results[step.id] = { outputs: {}, outcome: 'skipped', conclusion: 'skipped' };
      continue;
    }
    const minutes = expand(step['timeout-minutes'], contexts);
    const limit = minutes ? machine.github.clock.timeout(minutes * 60_000) : undefined;
    // A step that starts after the cancel, under `always()`, runs to its end.
    const signal = AbortSignal.any([!cancelled.aborted && cancelled, limit?.signal].filter(Boolean));
    const result = await runStep(step, { ...scope, contexts, env: contexts.env, cancelled: signal }).catch((error) => {
      machine.log.write(`[error] ${error.message}`);
      return { ok: false } as StepResult;
    });
    limit?.clear();
    const outcome = checks.cancelled !== cancelled.aborted ? 'cancelled' : result.ok ? 'success' : 'failure';
    const conclusion = outcome === 'failure' && expand(step['continue-on-error'], contexts) ? 'success' : outcome;
    if (step.id) results[step.id] = { outputs: result.outputs ?? {}, outcome, conclusion };
    ok &&= conclusion !== 'failure';
  }
  return { ok, contexts: contextsWith({}) };
}

async function runStep(step: Checked, scope: StepScope): Promise<StepResult> {
  const { machine, contexts, env } = scope;
  const given = expandTexts(step.with, contexts);
  const script = expandText(step.run, contexts);
  // The runner prints these before the step has any chance to mask them.
  machine.log.write(`Run ${step.uses ?? script.trim()}`);
  for (const [name, value] of Object.entries({ ...env, ...given })) machine.log.write(`  ${name}: ${value}`);

  if (step.uses?.startsWith('actions/checkout@')) {
    await checkout(given, contexts.github.token, machine.env(env));
    return { ok: true };
  }
  if (step.uses) return runAction(step.uses, given, scope);

  const { shell = 'default', 'working-directory': folder } = { ...scope.defaults?.run, ...step };
  const argv = (SHELLS[shell] ?? shell).split(' ').map((word) => (word === '{0}' ? machine.tempFile(script) : word));
  const actionPath = contexts.github.action_path && { GITHUB_ACTION_PATH: contexts.github.action_path };
  const cwd = resolve(machine.workspace, expandText(folder, contexts));
  return machine.runScript(argv, cwd, { ...env, ...actionPath }, scope.cancelled);
}

async function runAction(uses: string, given: Record<string, string>, scope: StepScope): Promise<StepResult> {
  const { machine, contexts, env, cancelled } = scope;
  // Even inside a composite, `./` is the caller's workspace.
  const folder = uses.startsWith('./') ? join(machine.workspace, uses) : machine.github.actionFolder(uses);
  const file = ['action.yml', 'action.yaml'].map((name) => join(folder, name)).find(existsSync);
  if (!file) throw new Error(`Can't find 'action.yml' under '${folder}'.`);
  const { inputs: declared = {}, outputs = {}, runs } = readAction(file, readFileSync(file, 'utf8'));

  for (const name of Object.keys(given).filter((key) => !Object.hasOwn(declared, key))) {
    machine.log.take(`::warning::Unexpected input '${name}'`);
  }
  const defaults = Object.entries<Checked>(declared).map(([name, input]) => [
    name,
    expandText(input?.default, contexts),
  ]);
  const inputs: Record<string, string> = { ...Object.fromEntries(defaults), ...given };

  if (runs.using === 'composite') {
    const inner = { github: { ...contexts.github, action_path: folder }, runner: contexts.runner, inputs };
    const result = await runSteps(runs.steps, { ...scope, contexts: inner, defaults: undefined });
    const values = Object.entries<Checked>(outputs).map(([name, { value }]) => [name, value]);
    return { ok: result.ok, outputs: expandTexts(Object.fromEntries(values), result.contexts) };
  }
  if (!runs.using.startsWith('node')) throw new Error(`The stand-in cannot run a ${runs.using} action.`);
  const prefixed = (prefix: string, values: object, rename = (name: string) => name) =>
    Object.fromEntries(Object.entries(values).map(([name, value]) => [prefix + rename(name), value]));
  const actionEnv = { ...env, ...prefixed('INPUT_', inputs, (name) => name.replaceAll(' ', '_').toUpperCase()) };
  const result = await machine.runNodeAction(join(folder, runs.main), actionEnv, cancelled);
  if (runs.post) {
    const postEnv = { ...actionEnv, ...prefixed('STATE_', result.state) };
    scope.posts.push(() => machine.runNodeAction(join(folder, runs.post), postEnv, AbortSignal.any([])));
  }
  return result;
}
