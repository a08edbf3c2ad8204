// The steps of a job or of a composite action.
import { join, resolve } from 'node:path';
import type { Checked } from '../model.js';
import { isCheckout, loadAction, nodeActionEnv, stageCondition, withDefaults, type Stage } from './actions.js';
import { checkout } from './checkout.js';
import { expand, expandText, expandTexts, holds, type Contexts } from './expressions.js';
import type { Machine, StepResult } from './machine.js';

const SHELLS = { default: 'bash -e {0}', bash: 'bash --noprofile --norc -eo pipefail {0}', sh: 'sh -e {0}' };

export interface StepScope {
  machine: Machine;
  contexts: Contexts & { github: Checked };
  env: Record<string, string>;
  /** Fires when the job is cancelled or a time limit passes. */
  cancelled: AbortSignal;
  defaults?: Checked;
}

/** What a step's stages hand to each other. */
interface Memory {
  state: Record<string, string>;
  nested?: Steps;
}

export class Steps {
  private readonly results = {};
  private readonly memories: Memory[];
  /** Conditions by the step's index, in the order that they were registered. */
  private readonly posts = new Map<number, string>();

  constructor(private readonly steps: Checked[]) {
    this.memories = steps.map(() => ({ state: {} }));
  }

  /** Every `pre` comes before the first step. Gives the contexts too, from which the caller takes its outputs. */
  async run(stages: Stage[], scope: StepScope): Promise<{ ok: boolean; contexts: Contexts }> {
    const { machine, cancelled } = scope;
    let ok = true;
    const contextsWith = (env: object) => ({
      ...scope.contexts,
      job: { status: cancelled.aborted ? 'cancelled' : ok ? 'success' : 'failure' },
      steps: this.results,
      env: { ...scope.env, ...machine.exported, ...env },
    });
    const failed = (error: Error): StepResult => {
      machine.log.write(`[error] ${error.message}`);
      return { ok: false };
    };

    for (const stage of stages) {
      for (const [index, condition] of this.conditions(stage, machine)) {
        if (machine.lost.signal.aborted) break;
        const step = this.steps[index];
        const record = (result: object) => step.id && stage === 'main' && (this.results[step.id] = result);
        const checks = { success: ok && !cancelled.aborted, failure: !ok, cancelled: cancelled.aborted };
        const contexts = contextsWith(expandTexts(step.env, contextsWith({})));
        if (!holds(condition, contexts, checks)) {
          record({ outputs: {}, outcome: 'skipped', conclusion: 'skipped' });
          continue;
        }
        const result = await this.runLimited(index, stage, { ...scope, contexts, env: contexts.env }).catch(failed);
        const outcome = checks.cancelled !== cancelled.aborted ? 'cancelled' : result.ok ? 'success' : 'failure';
        const conclusion = outcome === 'failure' && expand(step['continue-on-error'], contexts) ? 'success' : outcome;
        record({ outputs: result.outputs ?? {}, outcome, conclusion });
        ok &&= conclusion !== 'failure';
      }
    }
    return { ok, contexts: contextsWith({}) };
  }

  private conditions(stage: Stage, machine: Machine): [number, unknown][] {
    if (stage === 'post') return [...this.posts].reverse();
    if (stage === 'main') return this.steps.map((step, index) => [index, step.if]);
    const all = this.steps.map((step, index): [number, unknown] => [index, stageCondition(machine, step, 'pre')]);
    return all.filter(([, condition]) => condition);
  }

  private async runLimited(index: number, stage: Stage, scope: StepScope): Promise<StepResult> {
    const { machine, cancelled, contexts } = scope;
    const step = this.steps[index];
    const post = stage !== 'post' && stageCondition(machine, step, 'post');
    if (post) this.posts.set(index, post);
    const minutes = expand(step['timeout-minutes'], contexts);
    const limit = minutes ? machine.github.clock.timeout(minutes * 60_000) : undefined;
    // A step that starts after the cancel, under `always()`, runs to its end.
    const signal = AbortSignal.any([!cancelled.aborted && cancelled, limit?.signal].filter(Boolean));
    return runStep(step, stage, this.memories[index], { ...scope, cancelled: signal }).finally(limit?.clear);
  }
}

async function runStep(step: Checked, stage: Stage, memory: Memory, scope: StepScope): Promise<StepResult> {
  const { machine, contexts, env, cancelled } = scope;
  // Each stage works these out for itself, so a `pre` sees no output of any step.
  const given = expandTexts(step.with, contexts);
  const script = expandText(step.run, contexts);
  // The runner prints these before the step has any chance to mask them.
  machine.log.write(`${{ pre: 'Pre ', main: '', post: 'Post ' }[stage]}Run ${step.uses ?? script.trim()}`);
  for (const [name, value] of Object.entries({ ...env, ...given })) machine.log.write(`  ${name}: ${value}`);
  const actionPath = contexts.github.action_path && { GITHUB_ACTION_PATH: contexts.github.action_path };

  if (!step.uses) {
    const { shell = 'default', 'working-directory': folder } = { ...scope.defaults?.run, ...step };
    const argv = (SHELLS[shell] ?? shell).split(' ').map((word) => (word === '{0}' ? machine.tempFile(script) : word));
    const cwd = resolve(machine.workspace, expandText(folder, contexts));
    return machine.runScript(argv, cwd, { ...env, ...actionPath }, cancelled);
  }
  if (isCheckout(step.uses)) {
    await checkout(given, contexts.github.token, machine.env(env));
    return { ok: true };
  }

  const { folder, definition } = loadAction(machine, step.uses);
  const { inputs: declared = {}, outputs = {}, runs } = definition;
  const inputs = withDefaults(machine, declared, given, contexts);
  if (runs.using === 'composite') {
    const inner = { github: { ...contexts.github, action_path: folder }, runner: contexts.runner, inputs };
    memory.nested ??= new Steps(runs.steps);
    const result = await memory.nested.run([stage], { ...scope, contexts: inner, defaults: undefined });
    const values = Object.entries<Checked>(outputs).map(([name, { value }]) => [name, value]);
    return { ok: result.ok, outputs: expandTexts(Object.fromEntries(values), result.contexts) };
  }
  if (!runs.using.startsWith('node')) throw new Error(`The stand-in cannot run a ${runs.using} action.`);
  const actionEnv = { ...env, ...actionPath, ...nodeActionEnv(inputs, memory.state) };
  const result = await machine.runNodeAction(join(folder, runs[stage]), actionEnv, cancelled);
  Object.assign(memory.state, result.state);
  return result;
}
