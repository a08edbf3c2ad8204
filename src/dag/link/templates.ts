// Which strings of a task or a callback are templates, and of what kind.
import type { Action } from '../actions.js';
import { dataTemplates } from '../data-references.js';
import { isJsonObject, type Json } from '../json.js';
import type { Callback, Expansion } from '../model.js';
import type { DraftTask } from '../read/draft.js';
import { isXComRef, MARKER } from '../values.js';

export interface Template {
  source: string;
  kind: 'text' | 'shell' | 'sql' | 'expression';
  /** A function's argument may name a templated file, as a script or a query may. */
  isArgument?: boolean;
}

export function taskTemplates(task: DraftTask['task']): Template[] {
  return [
    ...actionTemplates(task.action),
    ...templatesIn('text', task.env, task.mapIndexTemplate),
    ...templatesIn('expression', task.runIf, task.skipIf),
    ...(task.expandsFields ? expandedFields(task.expansion, task.expandsFields) : []),
  ];
}

export function namesFile({ source, kind, isArgument }: Template, extensions: string[]): boolean {
  return (kind === 'shell' || kind === 'sql' || isArgument === true) && extensions.some((end) => source.endsWith(end));
}

export function callbackTemplates(callback: Callback): Template[] {
  return callback.kind === 'run' ? templatesIn('shell', callback.script) : templatesIn('text', callback.args);
}

function actionTemplates(action: Action): Template[] {
  switch (action.kind) {
    case 'empty':
      return [];
    case 'run':
      return [...templatesIn('shell', action.script), ...templatesIn('text', action.cwd)];
    case 'call':
      return templatesIn('text', action.positional, action.args, action.templatesDict).map((each) => ({
        ...each,
        isArgument: true,
      }));
    case 'uses':
      return templatesIn('text', action.with);
    case 'human':
      return templatesIn('text', action.subject, action.body);
    case 'trigger_dag':
      return templatesIn('text', action.dagId, action.runId, action.logicalDate, action.conf);
    case 'wait_for':
      return templatesIn('text', action.target.kind === 'time' ? action.target.at : undefined);
    default:
      return dataTemplates(action);
  }
}

/** The items that a classic operator expands over take the place of its templated fields. */
function expandedFields(expansion: Expansion | undefined, fields: Record<string, string>): Template[] {
  const inputs = expansion?.kind === 'product' ? expansion.inputs : [];
  return inputs.flatMap(({ name, source }) => {
    const kind = fields[name] === 'script' ? 'shell' : fields[name] === 'query' ? 'sql' : 'text';
    return templatesIn(kind, source);
  });
}

function templatesIn(kind: Template['kind'], ...values: (Json | undefined)[]): Template[] {
  return values.flatMap(function find(value): Template[] {
    if (typeof value === 'string') return [{ source: value, kind }];
    if (Array.isArray(value)) return value.flatMap(find);
    return isJsonObject(value) && !isXComRef(value) && value[MARKER] !== 'data'
      ? Object.values<Json>(value).flatMap(find)
      : [];
  });
}
