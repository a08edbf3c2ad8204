// Completes a draft: its graph, its grants and its jobs.
import type { Job } from '../../model/catalog/catalog.js';
import type { Callback } from '../../model/dag/actions.js';
import type { Asset, AssetRef, Dag, Task } from '../../model/dag/dag.js';
import { isDataAction } from '../../model/data/actions.js';
import { knownInlets, knownOutlets } from '../../model/data/assets.js';
import { own } from '../../model/json.js';
import { quoted } from '../../model/quoted.js';
import { didYouMean } from '../../model/suggest.js';
import { type DraftDag, type DraftTask, runTimeSeverity } from '../common/draft.js';
import { teamOf } from '../source/team-of.js';
import { fieldPosition, findText, keyPosition } from '../yaml/node.js';
import { checkCarriedPaths } from './carried.js';
import { findShared } from './executors.js';
import { declaredNeedsOf } from './declared.js';
import { asOptional, declaredNeeds, grantsOf, type InspectTemplate, type Need, NeedFinder } from './grants.js';
import { buildGraph, type Vertex } from './graph.js';
import { settingsNeeds } from './jobs.js';
import { Placer } from './placement.js';

export interface LinkedDag {
  draft: DraftDag;
  dag: Dag;
  jobs: Job[];
}

export function linkDag(draft: DraftDag, inspect: InspectTemplate | undefined): LinkedDag {
  const { settings, file, format } = draft.context;
  const team = teamOf(file, settings);
  const finder = new NeedFinder(draft, inspect);
  const placer = new Placer(draft, team);
  const everyones = settingsNeeds(settings, team);
  const dagCallbacks = [
    ...callbacksIn(draft.dag.callbacks),
    ...draft.dag.deadlines.flatMap(({ callbacks }) => callbacks),
  ];
  const dagNeeds = [
    ...asOptional([...everyones, ...declaredNeeds(draft.declared)]),
    ...finder.ofCallbacks(dagCallbacks, draft.node),
  ];

  const vertices = buildGraph(draft);
  checkCarriedPaths(vertices, draft);
  const tasks = vertices.map((vertex): Task => {
    const { task, node, declared, isolate, environment } = vertex.draft;
    const callbacks = [...callbacksIn(task.callbacks), ...(task.action.kind === 'human' ? task.action.notifiers : [])];
    const callbackNeeds = finder.ofCallbacks(callbacks, node);
    const used = finder.ofTask(vertex.draft);
    const named = declaredNeedsOf(vertex.draft, draft.declared, used);
    const needs: Need[] = [
      ...everyones,
      // What parsing saw is a guess at what the task will ask for.
      ...(format === 'python' ? asOptional(named) : named),
      ...used,
      ...callbackNeeds,
    ];
    // When the task's own workload is gone, its callbacks run in the DAG's job, or in an isolated task's own.
    const isApart = isolate || environment !== undefined || task.action.kind === 'uses';
    if (!isolate || environment !== undefined || task.action.kind === 'uses') dagNeeds.push(...callbackNeeds);
    if (callbacks.length > 0 && !isApart) dagNeeds.push(...declaredNeeds(declared, true));

    checkPool(vertex.draft, team, draft);
    checkBranchTargets(vertex, draft);
    const upstream = [...vertex.upstream.keys()].map((other) => other.draft.task.id);
    const runsInAirflow = task.action.kind === 'operator' || (format === 'python' && callbacks.length > 0);
    const grants = { ...grantsOf(needs), ...(runsInAirflow && { wholeTeam: true }) };
    return { ...task, upstream, grants, placement: placer.placeTask(vertex.draft, needs) };
  });
  addDataAssets(tasks, draft);
  checkDeadlines(draft);

  const dag = {
    ...draft.dag,
    team,
    grants: { ...grantsOf(dagNeeds), ...(format === 'python' && { wholeTeam: true }) },
    placement: placer.placeDag(dagNeeds),
    tasks,
    groups: draft.groups,
  };
  return { draft, dag, jobs: placer.finish() };
}

function callbacksIn(byEvent: Record<string, Callback[] | undefined>): Callback[] {
  return Object.values(byEvent).flatMap((callbacks) => callbacks ?? []);
}

function checkPool({ task, node }: DraftTask, team: string | undefined, { context }: DraftDag): void {
  const { settings, report } = context;
  const pool = findShared('pool', { name: task.pool, team, at: fieldPosition(node, 'pool') }, settings.pools, report);
  // A pool of no slots is closed for now, as in Airflow, and its tasks wait.
  if (pool === undefined || pool.slots <= 0 || task.poolSlots <= pool.slots) return;
  const message = `the task takes ${task.poolSlots} slots and the pool "${pool.name}" has ${pool.slots}, so it would never run`;
  report.error(fieldPosition(node, 'pool_slots'), 'pool-too-small', message);
}

/** Found now, and not after a person has chosen. */
function checkBranchTargets({ draft: { task, node }, downstream }: Vertex, { context, groups }: DraftDag): void {
  if (task.action.kind !== 'human' || task.flow?.kind !== 'branch') return;
  const targets = [...[...downstream].map((other) => other.draft.task.id), ...groups.map(({ id }) => id)];
  for (const option of task.action.options) {
    const target = own(task.action.optionsMapping, option) ?? option;
    if (targets.includes(target)) continue;
    const at = (findText(node, target) ?? findText(node, option))?.at ?? keyPosition(node);
    const message = `the option ${quoted(option)} leads to ${quoted(target)}, which is no task that directly follows this one`;
    context.report[runTimeSeverity(context)](at, 'unknown-task', message + didYouMean(target, targets));
  }
}

function checkDeadlines({ dag, tasks, node, context }: DraftDag): void {
  for (const { taskId } of dag.deadlines) {
    const ids = tasks.map(({ task }) => task.id);
    if (taskId === undefined || ids.includes(taskId)) continue;
    const at = findText(node, taskId)?.at ?? fieldPosition(node, 'deadline');
    context.report.error(at, 'unknown-task', `no task named ${quoted(taskId)}${didYouMean(taskId, ids)}`);
  }
}

/** The tables and files that data tasks write and read are assets without being declared. */
function addDataAssets(tasks: Task[], { context }: DraftDag): void {
  const actions = new Map(tasks.flatMap(({ id, action }) => (isDataAction(action) ? [[id, action] as const] : [])));
  for (const task of tasks) {
    if (!isDataAction(task.action)) continue;
    const add = (list: AssetRef[], uris: string[]): void => {
      for (const uri of uris.filter((each) => !list.some((ref) => ref.kind === 'asset' && ref.uri === each))) {
        const asset: Asset = { kind: 'asset', uri, name: uri };
        list.push(asset);
        context.assets.push({ asset, at: { file: context.file, line: task.line, col: 1 } });
      }
    };
    add(task.outlets, knownOutlets(task.action));
    add(
      task.inlets,
      knownInlets(task.action, (id) => actions.get(id)),
    );
  }
}
