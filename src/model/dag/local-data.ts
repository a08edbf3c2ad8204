// What a data task leaves on the machine that it runs on.
import type { Task } from './dag.js';

export const EMBEDDED_FILE = '.dagwright/data.duckdb';

/** The template of its `output_file`, unless that is a URL. */
export function localOutputOf({ action }: Pick<Task, 'action'>): string | undefined {
  const path = action.kind === 'http' || action.kind === 'sql' ? action.outputFile?.path : undefined;
  return path !== undefined && isUrl(path) ? undefined : path;
}

export function isUrl(path: string): boolean {
  return /^[a-z][a-z\d+.-]*:\/\//i.test(path);
}

export function usesEmbedded({ action }: Task): boolean {
  return (action.kind === 'sql' || action.kind === 'load_file' || action.kind === 'merge') && !action.connId;
}

/** Whether it could open a file that an earlier task wrote. */
export function mayReadFiles({ action }: Task): boolean {
  return !['empty', 'human', 'trigger_dag', 'wait_for', 'http', 'merge'].includes(action.kind);
}
