import type { Context } from './types.js';
export { FailTask, RequestError, SkipTask } from './errors.js';
export type * from './types.js';
/** The running task's context, for code that was not handed it. */
export declare function getCurrentContext(): Context;
