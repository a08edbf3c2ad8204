// Workflow and action files, checked by the parser behind GitHub's own editor.
import { NoOperationTraceWriter, parseWorkflow } from '@actions/workflow-parser';
import { parseAction } from '@actions/workflow-parser/actions/action-parser';
import { parse } from 'yaml';
import type { Checked } from '../model.js';
import { requireWithinLimits } from './expressions.js';
import { requireValidSchedule } from './schedules.js';

const MAX_WORKFLOW_BYTES = 512_000;

const parsed = new Map<string, Checked>();

function read(check: typeof parseAction, name: string, content: string): Checked {
  if (!parsed.has(content)) {
    const errors = check({ name, content }, new NoOperationTraceWriter()).context.errors.getErrors();
    if (errors.length > 0) throw new Error(errors.map((error) => error.message).join('\n'));
    const definition = parse(content, (key, value) => {
      if (typeof value === 'string') requireWithinLimits(value, key === 'if');
      return value;
    });
    parsed.set(content, definition);
  }
  return parsed.get(content);
}

export function readAction(name: string, content: string): Checked {
  return read(parseAction, name, content);
}

/** With `on` always a mapping. */
export function readWorkflow(name: string, content: string): Checked {
  if (Buffer.byteLength(content) > MAX_WORKFLOW_BYTES) throw new Error(`${name} exceeds the maximum size of 500 KB.`);
  const definition = read(parseWorkflow, name, content);
  const { on, jobs } = definition;
  if ([definition, ...Object.values<Checked>(jobs)].some((part) => part.strategy || part.concurrency)) {
    throw new Error(`${name}: the stand-in has no \`strategy\` or \`concurrency\`.`);
  }
  for (const entry of on.schedule ?? []) requireValidSchedule(entry);
  const triggers = on.constructor === Object ? Object.entries(on) : [on].flat().map((event) => [event]);
  return { ...definition, on: Object.fromEntries(triggers.map(([event, filter]) => [event, filter ?? {}])) };
}
