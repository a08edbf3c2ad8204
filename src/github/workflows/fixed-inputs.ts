import type { Job } from '../../model/catalog/catalog.js';
import type { Dag } from '../../model/dag/dag.js';
import { isTemplate } from '../../model/data/assets.js';
import { own, type Json, type JsonObject } from '../../model/json.js';

/** Far below the limit on an expression. */
const MAX_LENGTH = 4000;

/** The inputs of a `uses` job that are known before it runs: no templates, and the same for each of its tasks. */
export function fixedInputs(job: Job, dags: Dag[]): JsonObject {
  const [first = {}, ...others] = dags
    .flatMap(({ tasks }) => tasks)
    .flatMap(({ action, placement }) => (action.kind === 'uses' && placement.job === job.id ? [action.with] : []));
  const isFixed = ([name, value]: [string, Json]): boolean =>
    isPlain(value) && others.every((other) => own(other, name) === value);
  return Object.fromEntries(Object.entries(first).filter(isFixed));
}

function isPlain(value: Json): boolean {
  if (typeof value === 'string') return value.length <= MAX_LENGTH && !isTemplate(value);
  return typeof value === 'number' || typeof value === 'boolean';
}
