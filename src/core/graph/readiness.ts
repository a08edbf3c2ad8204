import type { Expansion, Task } from '../../model/dag/dag.js';
import { type Json, type JsonObject, own } from '../../model/json.js';
import { isCombined, isXComRef } from '../../model/values.js';
import type { TaskInstance } from '../state/task-instance.js';
import { excludes, isApproval } from './decisions.js';
import type { Instances } from './instances.js';
import { judgeRule, type Tally, type Verdict, isFinal } from './trigger-rules.js';

export type Readiness = Verdict | { expandTo: number } | { resizeTo: number };

/** What becomes of an instance whose state is `none`. */
export function judgeInstance(instances: Instances, instance: TaskInstance): Readiness {
  const { topology } = instances;
  const expansion = topology.expansion(instance.taskId);
  if (!expansion) return judgeInputs(instances, instance);
  if (instance.mapIndex >= 0) return judgeExpanded(instances, instance, expansion);

  // A group expands as a whole before any rule is applied, or `one_failed` would skip too soon.
  const { siblings, sources } = topology.inputs(instance.taskId);
  if (siblings.some((id) => !instances.isExpanded(id) && instances.tally(id).open > 0)) return 'wait';
  const expanded = siblings.find((id) => instances.isExpanded(id));
  if (expanded) return { expandTo: instances.of(expanded).length };

  if (sources.length > 0) {
    const verdict = judgeInputs(instances, instance);
    if (verdict !== 'run') return verdict;
    const ofSources = judgeSources(instances, instance);
    if (ofSources !== 'run') return ofSources;
  }
  const size = expansionSize(instances, expansion);
  return size === 0 ? 'skipped' : { expandTo: size };
}

/** A skip that comes from work which a cancel or a timeout cut short is no decision, and the task is still owed. */
export function followsCutShort(instances: Instances, instance: TaskInstance): boolean {
  if (instances.run.clears === 0) return false;
  const { topology } = instances;
  return [...topology.inputs(instance.taskId).all, ...topology.approvalsBefore(instance.taskId)]
    .flatMap((id) => instances.peer(instance, id) ?? instances.of(id))
    .some(({ isCutShort }) => isCutShort);
}

/** After a clear the list may be another. As in Airflow, the first instance to run again brings the task to its length. */
function judgeExpanded(instances: Instances, instance: TaskInstance, expansion: Expansion): Readiness {
  if (instances.run.clears === 0) return judgeInputs(instances, instance);
  const ofSources = judgeSources(instances, instance);
  if (ofSources !== 'run') return ofSources;
  const size = expansionSize(instances, expansion);
  return size === instances.of(instance.taskId).length ? judgeInputs(instances, instance) : { resizeTo: size };
}

function judgeSources(instances: Instances, instance: TaskInstance): Verdict {
  const sourceIds = instances.topology.inputs(instance.taskId).sources.map((ref) => ref.taskId);
  if (instances.tallyFor(instance, sourceIds).open > 0) return 'wait';
  // A mapped source gives whatever values its instances have. A single one must have succeeded.
  const single = instances.tallyFor(
    instance,
    sourceIds.filter((id) => !instances.isExpanded(id)),
  );
  if (single.failed + single.upstream_failed > 0) return 'upstream_failed';
  return single.skipped > 0 ? 'skipped' : 'run';
}

/** A task must not get past an approval on the strength of earlier results that lie between the two. */
function judgeEarlierApprovals(instances: Instances, instance: TaskInstance): Verdict {
  if (instances.run.clears === 0) return 'run';
  const asked = instances.topology
    .approvalsBefore(instance.taskId)
    .flatMap((id) => instances.peer(instance, id) ?? instances.of(id))
    .filter(({ holdsAllBack, isOutdated, isCutShort }) => holdsAllBack || isOutdated || isCutShort);
  if (asked.some(({ state, isOutdated }) => !isFinal(state) || isOutdated)) return 'wait';
  if (instances.topology.task(instance.taskId).role === 'teardown') return 'run';
  if (asked.some(({ state }) => state === 'failed' || state === 'upstream_failed')) return 'upstream_failed';
  return asked.some(({ state, decision }) => state === 'skipped' || decision) ? 'skipped' : 'run';
}

function judgeInputs(instances: Instances, instance: TaskInstance): Verdict {
  const { topology } = instances;
  const task = topology.task(instance.taskId);
  if (task.triggerRule === 'always') return 'run';
  const ofApprovals = judgeEarlierApprovals(instances, instance);
  if (ofApprovals !== 'run') return ofApprovals;
  const { skippers, ids } = topology.inputs(task.id);
  const tallyOf = (taskIds: string[]): Tally => instances.runningTally(instance, taskIds);

  // A skip outranks every rule, so no rule is applied while a skip may still come.
  if (skippers.some((skipper) => isSkippedBy(instances, instance, skipper))) return 'skipped';
  if (tallyOf(ids.skippers).open > 0) return 'wait';

  const ofSetups = judgeRule('all_success', tallyOf(ids.setups), tallyOf([]));
  if (ofSetups !== 'run') return ofSetups;

  const verdict = judgeRule(task.triggerRule, tallyOf(ids.upstream), tallyOf(ids.directSetups));
  return verdict === 'run' && tallyOf(ids.scope).open > 0 ? 'wait' : verdict;
}

/** A mapped instance skips only its own index, as in Airflow. But one rejection holds back all that follows. */
function isSkippedBy(instances: Instances, instance: TaskInstance, skipper: Task): boolean {
  const skips = (other: TaskInstance | undefined): boolean =>
    excludes(instances.topology, other?.decision, instance.taskId);
  if (instances.isExpanded(skipper.id) && (!isApproval(skipper) || instances.peer(instance, skipper.id))) {
    return skips(instances.find({ taskId: skipper.id, mapIndex: instance.mapIndex }));
  }
  return instances.of(skipper.id).some(skips);
}

function expansionSize(instances: Instances, expansion: Expansion): number {
  const sources = expansion.kind === 'product' ? expansion.inputs.map(({ source }) => source) : [expansion.source];
  return sources.reduce((product: number, source) => product * lengthOf(instances, source), 1);
}

function lengthOf(instances: Instances, source: Json[] | JsonObject): number {
  if (isXComRef(source))
    return instances.of(source.taskId).reduce((sum, { sizes }) => sum + (own(sizes, source.key) ?? 0), 0);
  if (!isCombined(source)) return Object.keys(source).length;
  const combine = { shortest: Math.min, longest: Math.max, sum: (a: number, b: number) => a + b }[source.length];
  return source.of.map((each) => lengthOf(instances, each)).reduce((a, b) => combine(a, b));
}
