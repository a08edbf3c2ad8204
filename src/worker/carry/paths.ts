// The paths that one try reads and writes.
import { relative, resolve } from 'node:path';
import { mayGive, type Inherited } from '../../core/graph/carried.js';
import { isTemplate } from '../../model/data/assets.js';
import { isUrl, localOutputOf } from '../../model/dag/local-data.js';
import { carryProblem, cleanPath, isWithin } from '../../model/paths.js';
import { quoted } from '../../model/quoted.js';
import { renderText, renderValue } from '../../template/index.js';
import type { Execution } from '../execution/execution.js';
import { FinalError } from '../execution/kind.js';

export type Own = Pick<Inherited, 'path' | 'template' | 'isOutput'>;

/** Without those that lie within another. */
export async function declaredPaths({ scope }: Execution, declared: string[]): Promise<Own[]> {
  const templates = new Map<string, string>();
  for (const template of declared) {
    const path = cleanPath(await renderText(template, scope));
    const problem = carryProblem(path) ?? (mayGive(template, path) ? undefined : `leaves ${quoted(template)}`);
    if (problem !== undefined) throw new FinalError(`In "files", ${quoted(path)} ${problem}.`);
    templates.set(path, template);
  }
  return [...templates]
    .filter(([path]) => ![...templates.keys()].some((other) => other !== path && isWithin(other, path)))
    .map(([path, template]) => ({ path, template }));
}

/** A template that cannot be rendered is left for the task to report. */
export async function outputPath({ task, scope, root }: Execution): Promise<Own[]> {
  const template = task && localOutputOf(task);
  if (template === undefined) return [];
  const path = inRepository(root, await renderText(template, scope).catch(() => '.'));
  return path === undefined ? [] : [{ path, template, isOutput: true }];
}

/** Undefined for a place that nothing can be carried to. */
export function inRepository(root: string, given: string): string | undefined {
  const path = relative(root, resolve(root, given));
  return !isUrl(given) && path === cleanPath(path) && carryProblem(path) === undefined ? path : undefined;
}

/** Each archive costs a download, and a task that names its files needs no other output. */
export async function neededFiles(
  { task, scope, root }: Execution,
  files: Inherited[],
): Promise<{ files: Inherited[]; mayList: boolean }> {
  const action = task?.action;
  if (action?.kind === 'http' || action?.kind === 'merge') return { files, mayList: false };
  if (files.length === 0 || (action?.kind !== 'load_file' && action?.kind !== 'list_files'))
    return { files, mayList: true };
  const named = await renderValue(action.path, scope, { native: true }).catch(() => undefined);
  if (typeof named !== 'string') return { files, mayList: false };
  const [fixed = '', pattern] = named.split(/[*?[{]/);
  const start = isUrl(named) ? undefined : relative(root, resolve(root, fixed));
  return {
    files: files.filter(({ path, isOutput }) => !isOutput || (start !== undefined && path.startsWith(start))),
    mayList: start !== undefined && (pattern !== undefined || action.kind === 'list_files'),
  };
}

/**
 * What a template gave to other runs lies beside this run's, where a pattern would match it. On a laptop that is how
 * outputs are collected over many runs, so those stay.
 */
export function familyOf({ dag, resources }: Execution, { template, isOutput }: Own): string | undefined {
  const isKeptApart = isTemplate(template) && (!isOutput || resources.options.isCheckout);
  return isKeptApart ? encodeURIComponent(`\0${dag.id}\0${template}`) : undefined;
}
