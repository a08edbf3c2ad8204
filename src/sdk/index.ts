// What task code gets from `import ... from 'dagwright'`.
import { current } from './context.js';
import type { Context } from './types.js';

export { FailTask, RequestError, SkipTask } from './errors.js';
export type * from './types.js';

/** The running task's context, for code that was not handed it. */
export function getCurrentContext(): Context {
  if (!current.context) throw new Error('There is no context, because no task is running.');
  return current.context;
}
