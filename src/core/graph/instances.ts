import type { Dag } from '../../model/dag/dag.js';
import type { InstanceKey } from '../state/references.js';
import type { Run } from '../state/run.js';
import type { TaskInstance, TaskState } from '../state/task-instance.js';
import { Counter, totalOf } from './sums.js';
import { topologyOf, type Topology } from './topology.js';
import { emptyTally, tallyKey, type Tally } from './trigger-rules.js';

export function isSameInstance(a: InstanceKey, b: InstanceKey): boolean {
  return a.taskId === b.taskId && a.mapIndex === b.mapIndex;
}

export function instanceName({ taskId, mapIndex }: InstanceKey): string {
  return mapIndex < 0 ? taskId : `${taskId}[${mapIndex}]`;
}

const NONE: Readonly<Tally> = emptyTally();

interface Entry {
  list: TaskInstance[];
  counter: Counter;
}

/** A run's task instances by task, with running counts of their states. */
export class Instances {
  readonly topology: Topology;
  private readonly byTask = new Map<string, Entry>();
  /** By list of tasks: the sum of all their instances, and of those outside the mapped group of the list's owner. */
  private readonly wholeSums = new Map<readonly string[], Readonly<Tally>>();
  private readonly outsideSums = new Map<readonly string[], Readonly<Tally>>();
  /** By list and map index: the sum of the peers, and of the group's tasks that have none. */
  private readonly peerSums = new Map<readonly string[], Readonly<Tally>[]>();
  private readonly peerCounters = new Map<TaskInstance, Counter>();

  constructor(
    readonly run: Run,
    readonly dag: Dag,
  ) {
    this.topology = topologyOf(dag);
    for (const instance of run.instances) this.add(instance);
  }

  of(taskId: string): TaskInstance[] {
    return this.entry(taskId).list;
  }

  find({ taskId, mapIndex }: InstanceKey): TaskInstance | undefined {
    const instance = this.byTask.get(taskId)?.list[Math.max(mapIndex, 0)];
    return instance?.mapIndex === mapIndex ? instance : undefined;
  }

  tally(taskId: string): Readonly<Tally> {
    return this.entry(taskId).counter.tally;
  }

  isExpanded(taskId: string): boolean {
    return this.of(taskId)[0]?.mapIndex === 0;
  }

  /** The one instance of `taskId` that `instance` depends on, when both are in a mapped group. */
  peer(instance: InstanceKey, taskId: string): TaskInstance | undefined {
    if (instance.mapIndex < 0 || !this.topology.sharesIndex(instance.taskId, taskId)) return undefined;
    return this.find({ taskId, mapIndex: instance.mapIndex });
  }

  /** The states of those instances of these tasks that `instance` depends on. */
  tallyFor(instance: InstanceKey, taskIds: readonly string[]): Tally {
    return totalOf(taskIds.map((id) => this.counterFor(instance, id).tally));
  }

  /** The same for one of the task's lists in the topology. It is added up once, however often a rule asks. */
  runningTally(instance: InstanceKey, taskIds: readonly string[]): Readonly<Tally> {
    if (taskIds.length === 0) return NONE;
    const { taskId, mapIndex } = instance;
    const sumOf = (ids: readonly string[]): Readonly<Tally> =>
      Counter.sumOf(ids.map((id) => this.counterFor(instance, id)));
    const isInside = (id: string): boolean => this.topology.sharesIndex(taskId, id);
    if (mapIndex < 0 || !isInside(taskId)) return remembered(this.wholeSums, taskIds, () => sumOf(taskIds));

    const outside = remembered(this.outsideSums, taskIds, () => sumOf(taskIds.filter((id) => !isInside(id))));
    const byIndex = remembered(this.peerSums, taskIds, () => []);
    return totalOf([outside, (byIndex[mapIndex] ??= sumOf(taskIds.filter(isInside)))]);
  }

  protected add(instance: TaskInstance): void {
    const entry = this.entry(instance.taskId);
    entry.list.push(instance);
    entry.counter.add(tallyKey(instance.state), 1);
  }

  protected count(instance: TaskInstance, state: TaskState): void {
    const [from, to] = [tallyKey(instance.state), tallyKey(state)];
    instance.state = state;
    if (from === to) return;
    for (const counter of [this.entry(instance.taskId).counter, this.peerCounters.get(instance)]) {
      counter?.add(from, -1);
      counter?.add(to, 1);
    }
  }

  /** Puts these in place of a task's present instances. */
  protected replace(taskId: string, list: TaskInstance[]): void {
    const { instances } = this.run;
    const entry = this.entry(taskId);
    const old = entry.list;
    const at = old[0] ? instances.indexOf(old[0]) : instances.length;
    this.run.instances = [...instances.slice(0, at), ...list, ...instances.slice(at + old.length)];
    entry.list = list;
    const [before, after] = [{ ...entry.counter.tally }, emptyTally()];
    for (const { state } of list) after[tallyKey(state)] += 1;
    for (const key of Object.keys(after) as (keyof Tally)[]) entry.counter.add(key, after[key] - before[key]);
    // Its instances are other peers now.
    if (this.peerSums.size === 0 || !this.topology.has(taskId)) return;
    for (const { id } of this.topology.watchers(taskId)) {
      if (!this.topology.sharesIndex(id, taskId)) continue;
      for (const ids of Object.values(this.topology.inputs(id).ids)) this.peerSums.delete(ids);
    }
  }

  private counterFor(instance: InstanceKey, taskId: string): Counter {
    const peer = this.peer(instance, taskId);
    if (!peer) return this.entry(taskId).counter;
    return remembered(this.peerCounters, peer, () => {
      const counter = new Counter();
      counter.add(tallyKey(peer.state), 1);
      return counter;
    });
  }

  private entry(taskId: string): Entry {
    return remembered(this.byTask, taskId, newEntry);
  }
}

function newEntry(): Entry {
  return { list: [], counter: new Counter() };
}

function remembered<Key, Value>(known: Map<Key, Value>, key: Key, make: () => Value): Value {
  let value = known.get(key);
  if (value === undefined) known.set(key, (value = make()));
  return value;
}

/** Reads `load`, or `load[2]` for a mapped instance. */
export function parseInstanceName(name: string): { taskId: string; mapIndex?: number } {
  const [, taskId, index] = /^(.+)\[(\d{1,9})\]$/.exec(name) ?? [];
  return taskId === undefined ? { taskId: name } : { taskId, mapIndex: Number(index) };
}
