// Steps are the tasks that need no runner: human input, waits, triggers and empty tasks.
import type { JsonObject } from '../../dag/json.js';
import type { Task } from '../../dag/model.js';
import { startTry } from '../run/tries.js';
import { queueTaskCallback } from '../runs/callbacks.js';
import type { Run, TaskInstance } from '../state.js';
import type { World } from '../world.js';
import { finishStep } from './finish.js';
import { openRequest } from './requests.js';
import { beginTrigger, beginWait } from './waits.js';

/** A step's fields once their templates are rendered, which the core cannot do itself. */
export interface Rendered {
  label?: string;
  skip?: string;
  error?: string;
  subject?: string;
  body?: string;
  dagId?: string;
  runId?: string;
  /** The other run's logical date, or the time to wait for. */
  atMs?: number;
  conf?: JsonObject;
}

/** An empty task behind an environment is a gate and nothing else, so it still needs its job. */
export function isStep(task: Task): boolean {
  return isWaitingKind(task) || (task.action.kind === 'empty' && task.placement.environment === undefined);
}

export function isWaitingKind({ action }: Task): boolean {
  return action.kind === 'human' || action.kind === 'trigger_dag' || action.kind === 'wait_for';
}

/** It has nothing to render, run or call, so the scheduler or any worker can pass it. */
export function isTrivial(task: Task): boolean {
  const hasCallbacks = Object.values(task.callbacks).some((callbacks) => callbacks.length > 0);
  const hasTemplates = task.runIf !== undefined || task.skipIf !== undefined || task.mapIndexTemplate !== undefined;
  return task.action.kind === 'empty' && !hasCallbacks && !hasTemplates && task.placement.environment === undefined;
}

export function beginStep(world: World, run: Run, instance: TaskInstance, rendered: Rendered): void {
  const graph = world.graph(run);
  const { action } = graph.taskOf(instance);
  startTry(graph, instance, world.nowMs);
  instance.label = rendered.label;
  if (rendered.error !== undefined) return finishStep(world, run, instance, { kind: 'failed', error: rendered.error });
  if (rendered.skip !== undefined) return finishStep(world, run, instance, { kind: 'skipped', reason: rendered.skip });
  queueTaskCallback(world, run, instance, 'execute');

  if (action.kind === 'human') openRequest(world, run, instance, action, rendered);
  else if (action.kind === 'trigger_dag') beginTrigger(world, run, instance, action, rendered);
  else if (action.kind === 'wait_for') beginWait(world, run, instance, action, rendered);
  else finishStep(world, run, instance, { kind: 'success', xcom: {} });
}
