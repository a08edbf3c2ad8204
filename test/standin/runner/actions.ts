// An action's file, and its `pre`, `main` and `post` stages.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Checked } from '../model.js';
import { readAction } from './definitions.js';
import { expandText, type Contexts } from './expressions.js';
import type { Machine } from './machine.js';

export type Stage = 'pre' | 'main' | 'post';

export const isCheckout = (uses: string) => uses.startsWith('actions/checkout@');
const isLocal = (uses: string) => uses.startsWith('./');

/** The runner reads the file again at each stage, so a local action must still be there for its `post`. */
export function loadAction(machine: Machine, uses: string): { folder: string; definition: Checked } {
  // Even inside a composite, `./` is the caller's workspace.
  const folder = isLocal(uses) ? join(machine.workspace, uses) : machine.github.actionFolder(uses);
  const file = ['action.yml', 'action.yaml'].map((name) => join(folder, name)).find(existsSync);
  if (!file) throw new Error(`Can't find 'action.yml' under '${folder}'.`);
  return { folder, definition: readAction(file, readFileSync(file, 'utf8')) };
}

/** The condition of a step's `pre` or `post`, if it has one. The step's own `if` has no say in it. */
export function stageCondition(machine: Machine, { uses }: Checked, stage: 'pre' | 'post'): string | undefined {
  if (!uses || isCheckout(uses) || (stage === 'pre' && isLocal(uses))) return undefined;
  const { runs } = loadAction(machine, uses).definition;
  if (runs.using !== 'composite') return runs[stage] && (runs[`${stage}-if`] ?? 'always()');
  // A nested local action cannot be read yet, so it is taken to have a `post`, as actions/checkout has.
  const has = (step: Checked) =>
    stage === 'post' && step.uses && (isLocal(step.uses) || isCheckout(step.uses))
      ? true
      : stageCondition(machine, step, stage);
  return runs.steps.some(has) ? 'always()' : undefined;
}

export function withDefaults(machine: Machine, declared: Checked, given: Record<string, string>, contexts: Contexts) {
  for (const name of Object.keys(given).filter((key) => !Object.hasOwn(declared, key))) {
    machine.log.take(`::warning::Unexpected input '${name}'`);
  }
  const defaults = Object.entries<Checked>(declared).map(([name, input]) => [
    name,
    expandText(input?.default, contexts),
  ]);
  return { ...Object.fromEntries(defaults), ...given } as Record<string, string>;
}

export function nodeActionEnv(inputs: Record<string, string>, state: Record<string, string>): Record<string, string> {
  return Object.fromEntries([
    ...Object.entries(inputs).map(([name, value]) => [`INPUT_${name.replaceAll(' ', '_').toUpperCase()}`, value]),
    ...Object.entries(state).map(([name, value]) => [`STATE_${name}`, value]),
  ]);
}
