// Which workflows an event starts, and with which inputs.
import { CronExpressionParser } from 'cron-parser';
import { Refusal, type Checked, type Workflow, type WorkflowEvent } from '../model.js';

const MAX_INPUT_CHARACTERS = 65_535;
const EMPTY = { boolean: false, number: 0 };

export function isTriggered({ definition }: Workflow, event: WorkflowEvent): boolean {
  const filter = definition.on[event.name];
  if (!filter || (filter.types && ![filter.types].flat().includes(event.payload.action))) return false;
  const branch = event.payload.pull_request?.base.ref ?? event.branch;
  return passes(filter, 'branches', [branch]) && passes(filter, 'paths', event.paths);
}

function passes(filter: Checked, key: string, names: string[]): boolean {
  const ignored = filter[`${key}-ignore`];
  if (ignored) return names.some((name) => !matchesPatterns(ignored, name));
  return !filter[key] || names.some((name) => matchesPatterns(filter[key], name));
}

/** The last pattern that matches decides, and `!` negates. */
export function matchesPatterns(patterns: string | string[], name: string): boolean {
  const wildcards = { '**/': '(.*/)?', '**': '.*', '*': '[^/]*' };
  const last = [patterns].flat().findLast((pattern) => {
    const source = pattern.replace(/^!/, '').replace(/\*\*\/?|[*.^$(){}|]/g, (part) => wildcards[part] ?? `\\${part}`);
    return new RegExp(`^${source}$`).test(name);
  });
  return last !== undefined && !last.startsWith('!');
}

/** For `workflow_dispatch` and `workflow_call`. */
export function resolveInputs(declared: Record<string, Checked> = {}, given: Record<string, unknown> = {}) {
  const refuse = (message: string) => new Refusal(422, message);
  const unexpected = Object.keys(given).filter((name) => !Object.hasOwn(declared, name));
  if (unexpected.length > 0) throw refuse(`Unexpected inputs provided: ${JSON.stringify(unexpected)}`);
  if (JSON.stringify(given).length > MAX_INPUT_CHARACTERS) throw refuse('inputs are too large.');
  const entries = Object.entries(declared).map(([name, input]) => {
    const value = given[name] ?? input?.default ?? '';
    if (value === '' && input?.required) throw refuse(`Required input '${name}' not provided`);
    if (value === '') return [name, EMPTY[input?.type] ?? ''];
    if (input?.options?.includes(value) === false) {
      throw refuse(`Provided value '${value}' for input '${name}' not in the list of allowed values`);
    }
    return [name, input?.type === 'boolean' ? String(value) === 'true' : value];
  });
  return Object.fromEntries(entries);
}

export function nextCronMs({ cron, timezone = 'UTC' }: Checked, afterMs: number): number {
  return CronExpressionParser.parse(cron, { currentDate: afterMs, tz: timezone }).next().getTime();
}
