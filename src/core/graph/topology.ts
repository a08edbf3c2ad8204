import type { Dag, Expansion, Group, Task } from '../../model/dag/dag.js';
import { referencesIn, type XComRef } from '../../model/values.js';
import { reachableWeights } from './priorities.js';

/** The tasks whose states decide whether one task runs. */
export interface Inputs {
  /** Branches, short circuits and approvals that can skip it. */
  skippers: Task[];
  /** Setups further up that it relies on. */
  setups: Task[];
  /** For a teardown: the work between it and its setups. */
  scope: Task[];
  /** What it, or its group, expands over. */
  sources: XComRef[];
  /** The ids of all the above, and of its upstream tasks. */
  all: string[];
  /** The lists that rules count. Each is this task's own, so it can be the key of a running count. */
  ids: Record<'upstream' | 'directSetups' | 'skippers' | 'setups' | 'scope', string[]>;
  /** Those of `all` that are in its mapped group. */
  siblings: string[];
}

const topologies = new WeakMap<Dag, Topology>();

export function topologyOf(dag: Dag): Topology {
  const topology = topologies.get(dag) ?? new Topology(dag);
  topologies.set(dag, topology);
  return topology;
}

/** The shape of a DAG, indexed. */
export class Topology {
  private readonly nodes = new Map<string, Node>();
  private readonly groups: Map<string, Group>;
  private approvals?: { id: string; behind: Set<string> }[];
  private readonly weights: Partial<Record<'downstream' | 'upstream', number[]>> = {};

  constructor(readonly dag: Dag) {
    this.groups = new Map(dag.groups.map((group) => [group.id, group]));
    dag.tasks.forEach((task, order) => {
      const mappedGroup = this.enclosingGroups(task).find((group) => group.expansion);
      const ids = { upstream: [...task.upstream], directSetups: [], skippers: [], setups: [], scope: [] };
      const inputs = { skippers: [], setups: [], scope: [], sources: [], all: [], ids, siblings: [] };
      this.nodes.set(task.id, { task, order, mappedGroup, inputs, downstream: [], watchers: [], mappedKeys: [] });
      for (const id of task.upstream) {
        const before = this.node(id);
        before.downstream.push(task.id);
        if (before.task.role === 'setup') this.inputs(task.id).ids.directSetups.push(id);
      }
    });
    for (const task of dag.tasks) this.linkIndirectly(task);
    for (const node of this.nodes.values()) this.index(node);
  }

  has(id: string): boolean {
    return this.nodes.has(id);
  }

  task(id: string): Task {
    return this.node(id).task;
  }

  order(id: string): number {
    return this.node(id).order;
  }

  downstream(id: string): string[] {
    return this.node(id).downstream;
  }

  inputs(id: string): Inputs {
    return this.node(id).inputs;
  }

  /** The tasks that have this one among their inputs. */
  watchers(id: string): Task[] {
    return this.node(id).watchers;
  }

  /** The XCom keys of this task that others expand over. */
  mappedKeys(id: string): string[] {
    return this.node(id).mappedKeys;
  }

  expansion(id: string): Expansion | undefined {
    const { task, mappedGroup } = this.node(id);
    return task.expansion ?? mappedGroup?.expansion;
  }

  /** Within one mapped group, an instance depends only on instances of the same index. */
  sharesIndex(a: string, b: string): boolean {
    const group = this.node(a).mappedGroup;
    return group !== undefined && group === this.node(b).mappedGroup;
  }

  /** The tasks in a group at any depth, or undefined when no group has this id. */
  members(groupId: string): Task[] | undefined {
    if (!this.groups.has(groupId)) return undefined;
    return this.dag.tasks.filter((task) => this.enclosingGroups(task).some((group) => group.id === groupId));
  }

  descendants(ids: Iterable<string>): Set<string> {
    return this.reach(ids, (id) => this.downstream(id));
  }

  ancestors(ids: Iterable<string>): Set<string> {
    return this.reach(ids, (id) => this.task(id).upstream);
  }

  /** The approvals among its ancestors. */
  approvalsBefore(id: string): string[] {
    const node = this.node(id);
    this.approvals ??= this.dag.tasks
      .filter(({ action }) => action.kind === 'human' && action.style === 'approval')
      .map((task) => ({ id: task.id, behind: this.descendants([task.id]) }));
    return (node.approvalsBefore ??= this.approvals.flatMap((approval) =>
      approval.behind.has(id) ? approval.id : [],
    ));
  }

  /** The tasks that expand as one with this: itself, or all of its mapped group. */
  expandingWith(id: string): Task[] {
    const { task, mappedGroup } = this.node(id);
    return (mappedGroup && this.members(mappedGroup.id)) ?? [task];
  }

  /** The tasks that this one's result may skip. */
  skippable(task: Task): string[] {
    const direct = this.downstream(task.id);
    if (task.flow?.kind === 'branch') return direct;
    const rejects = task.action.kind === 'human' && task.action.style === 'approval' && !task.action.failOnReject;
    if (!task.flow && !rejects) return [];
    const deep = task.flow?.deep ?? (task.action.kind === 'human' && task.action.rejectsDeep);
    return (deep ? [...this.descendants([task.id])] : direct).filter((id) => this.task(id).role !== 'teardown');
  }

  priority(id: string): number {
    const { task, order } = this.node(id);
    const { weightRule, priorityWeight } = task;
    if (weightRule === 'absolute') return priorityWeight;
    return priorityWeight + ((this.weights[weightRule] ??= this.weigh(weightRule))[order] ?? 0);
  }

  /** In the tasks' order, the weight of each one's descendants or ancestors. */
  private weigh(rule: 'downstream' | 'upstream'): number[] {
    const { tasks } = this.dag;
    const weights = tasks.map(({ priorityWeight }) => priorityWeight);
    if (rule === 'upstream')
      return reachableWeights(
        tasks.map(({ upstream }) => upstream.map((id) => this.order(id))),
        weights,
      );
    const fromEnd = (id: string): number => tasks.length - 1 - this.order(id);
    const next = tasks.map(({ id }) => this.downstream(id).map(fromEnd));
    return reachableWeights(next.reverse(), weights.reverse()).reverse();
  }

  private index({ task, inputs, mappedGroup }: Node): void {
    const { ids } = inputs;
    for (const list of ['skippers', 'setups', 'scope'] as const) ids[list] = inputs[list].map(({ id }) => id);
    const indirect = [...ids.skippers, ...ids.setups, ...ids.scope, ...inputs.sources.map((ref) => ref.taskId)];
    inputs.all = indirect.length === 0 ? task.upstream : [...new Set([...task.upstream, ...indirect])];
    for (const id of inputs.all) {
      const input = this.node(id);
      input.watchers.push(task);
      if (mappedGroup && input.mappedGroup === mappedGroup) inputs.siblings.push(id);
    }
  }

  private linkIndirectly(task: Task): void {
    for (const id of this.skippable(task)) this.inputs(id).skippers.push(task);
    if (task.role === 'setup') this.linkSetup(task);
    const expansion = this.expansion(task.id);
    const sources = expansion?.kind === 'product' ? expansion.inputs.map(({ source }) => source) : [expansion?.source];
    for (const ref of sources.flatMap(referencesIn)) {
      this.inputs(task.id).sources.push(ref);
      if (!this.mappedKeys(ref.taskId).includes(ref.key)) this.mappedKeys(ref.taskId).push(ref.key);
    }
  }

  /** A setup serves the work before its teardowns, or everything after it when it has none. */
  private linkSetup(setup: Task): void {
    const after = this.descendants([setup.id]);
    const teardowns = this.downstream(setup.id).filter((id) => this.task(id).role === 'teardown');
    const beforeTeardowns = this.ancestors(teardowns);
    for (const id of after) {
      const isServed = teardowns.length === 0 || beforeTeardowns.has(id);
      const { role, upstream } = this.task(id);
      if (isServed && role !== 'teardown' && !upstream.includes(setup.id)) this.inputs(id).setups.push(setup);
    }
    for (const teardown of teardowns) {
      const between = [...this.ancestors([teardown])].filter((id) => after.has(id));
      this.inputs(teardown).scope.push(...between.map((id) => this.task(id)));
    }
  }

  private enclosingGroups(task: Task): Group[] {
    const groups: Group[] = [];
    for (let group = this.groups.get(task.group ?? ''); group; group = this.groups.get(group.parent ?? '')) {
      groups.push(group);
    }
    return groups;
  }

  private reach(from: Iterable<string>, next: (id: string) => string[]): Set<string> {
    const found = new Set([...from].flatMap(next));
    for (const id of found) for (const other of next(id)) found.add(other);
    return found;
  }

  private node(id: string): Node {
    const node = this.nodes.get(id);
    if (!node) throw new Error(`The DAG ${this.dag.id} has no task "${id}".`);
    return node;
  }
}

interface Node {
  task: Task;
  order: number;
  mappedGroup: Group | undefined;
  inputs: Inputs;
  downstream: string[];
  watchers: Task[];
  mappedKeys: string[];
  approvalsBefore?: string[];
}
