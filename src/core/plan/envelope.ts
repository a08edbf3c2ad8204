import type { Placement, Task } from '../../dag/model.js';
import type { World } from '../world.js';

/** Where a task runs. A laptop is one machine, whatever the settings say. */
export function placementOf(world: World, placement: Placement): Placement {
  if (!world.laptop) return placement;
  return { executor: 'laptop', job: 'laptop' };
}

/** Tasks with equal keys may share a workload: they trust each other, and each lane costs the same. */
export function fusionKey(world: World, task: Task): string {
  const { executor, job, environment } = placementOf(world, task.placement);
  const hasOwnLimit = task.maxActiveInstancesPerDag !== undefined || task.maxActiveInstancesPerRun !== undefined;
  const isAlone = hasOwnLimit || (task.placement.isolate === true && !world.laptop) || task.action.kind === 'uses';
  return JSON.stringify([executor, job, environment, task.pool, task.poolSlots, isAlone ? task.id : null]);
}

export function capacityOf(world: World, { executor }: Placement): { parallelism: number; maxJobs: number } {
  if (world.laptop) return { parallelism: Infinity, maxJobs: Infinity };
  // An executor that was removed still gets its job, so that the dispatch fails and says why.
  return world.settings.executors.find(({ name }) => name === executor) ?? { parallelism: 1, maxJobs: 1 };
}
