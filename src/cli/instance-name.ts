import type { InstanceKey } from '../core/state.js';

/** `load`, or `load[2]` for a mapped instance. */
export function instanceName({ taskId, mapIndex }: InstanceKey): string {
  return mapIndex < 0 ? taskId : `${taskId}[${mapIndex}]`;
}

export function parseInstanceName(name: string): { taskId: string; mapIndex?: number } {
  const [, taskId, index] = /^(.+)\[(\d{1,9})\]$/.exec(name) ?? [];
  return taskId === undefined ? { taskId: name } : { taskId, mapIndex: Number(index) };
}
