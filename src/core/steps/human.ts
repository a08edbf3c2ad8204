// A request for human input, from its opening to its outcome.
import type { HumanAction } from '../../model/dag/actions.js';
import { checkParams, withDefaults } from '../../model/dag/params.js';
import { isPythonFile } from '../../model/dag/python-file.js';
import { canonicalJson, stringifyJson } from '../../model/json-text.js';
import { own, type JsonObject } from '../../model/json.js';
import { isoTime } from '../graph/describe.js';
import { instanceName } from '../graph/instances.js';
import type { TryResult } from '../graph/tries.js';
import { Refusal } from '../refusal.js';
import { close, show } from '../requests/closing.js';
import { queueCallback } from '../runs/callbacks.js';
import { BUDGET_BYTES, MB } from '../state/budgets.js';
import { keyOf, runName } from '../state/run-keys.js';
import type { HumanRequest, Run, Vote } from '../state/run.js';
import type { TaskInstance } from '../state/task-instance.js';
import type { World } from '../world/world.js';
import { asAirflowReturns } from './airflow-answer.js';
import { finishStep } from './finish.js';
import type { Rendered } from './rendered.js';

const MAX_SUBJECT_LENGTH = 1000;
const MAX_BODY_LENGTH = 200_000;
const MAX_REASON_LENGTH = 2000;

export function openRequest(world: World, run: Run, instance: TaskInstance, action: HumanAction, text: Rendered): void {
  const timeoutMs = action.responseTimeoutMs ?? world.graph(run).taskOf(instance).timeoutMs;
  const request: HumanRequest = {
    // With the time in it, no issue left by an earlier state branch can bear the same marker.
    id: `r${world.nextId()}-${world.nowMs.toString(36)}`,
    taskId: instance.taskId,
    mapIndex: instance.mapIndex,
    style: action.style,
    subject: (text.subject ?? action.subject).slice(0, MAX_SUBJECT_LENGTH),
    body: text.body?.slice(0, MAX_BODY_LENGTH),
    options: action.options,
    multiple: action.multiple,
    defaults: usableDefaults(action),
    params: action.params,
    assignees: action.assignees,
    requiredApprovals: action.requiredApprovals,
    barred: action.allowSelfApproval ? [] : run.cause.initiators,
    labels: action.labels,
    environment: world.platform.hasGates ? action.environment : undefined,
    openedMs: world.nowMs,
    deadlineMs: timeoutMs === undefined ? undefined : world.nowMs + timeoutMs,
    remindAtMs: action.remindEveryMs === undefined ? undefined : world.nowMs + action.remindEveryMs,
    handledComments: [],
    votes: [],
  };
  if (run.requests.reduce((sum, other) => sum + textBytes(other), textBytes(request)) > BUDGET_BYTES.requests) {
    const error = `The requests of one run may hold ${BUDGET_BYTES.requests / MB} MB of text. Shorten the body, or ask once for all items.`;
    return finishStep(world, run, instance, { kind: 'failed', error, final: true });
  }
  run.requests.push(request);
  world.graph(run).setState(instance, 'awaiting_input');
  // A notifier carries the link, so on GitHub it waits for the issue or the review to exist.
  if (!world.platform.hasIssues && request.environment === undefined)
    queueCallback(world, run, { kind: 'notifier', requestId: request.id });
  show(world, run, request);
}

const knownBytes = new WeakMap<HumanRequest, number>();

function textBytes(request: HumanRequest): number {
  const { subject, body, options, params } = request;
  const bytes = knownBytes.get(request) ?? Buffer.byteLength(stringifyJson([subject, body, options, params]));
  knownBytes.set(request, bytes);
  return bytes;
}

/** Records one person's answer. Who may answer, and what the options are, is checked before. */
export function castVote(world: World, run: Run, request: HumanRequest, given: Vote, paramsInput: JsonObject): void {
  const isShared = request.requiredApprovals > 1 && Object.keys(paramsInput).length > 0;
  const vote = isShared && !isRejection(request, given.chosen) ? { ...given, paramsInput } : given;
  const isSame = (login: string): boolean => login.toLowerCase() === vote.login.toLowerCase();
  const rejects = isRejection(request, vote.chosen);
  // The owner of a laptop has nobody else to ask.
  const isAlone = vote.via === 'terminal';
  if (request.deadlineMs !== undefined && vote.atMs > request.deadlineMs) {
    throw new Refusal(`The deadline passed at ${isoTime(request.deadlineMs)}.`);
  }
  if (!rejects && !isAlone && request.barred.some(isSame)) {
    throw new Refusal('You started this run, so someone else must approve it.');
  }
  if (agreeing(request, vote).some(({ login }) => isSame(login))) {
    throw new Refusal(`Your answer is already counted. It takes ${request.requiredApprovals} different people.`);
  }
  const others = request.votes.filter(({ login }) => !isSame(login));
  request.votes = [...others, { ...vote, reason: vote.reason?.slice(0, MAX_REASON_LENGTH) }];
  world.touch(run);
  const target = `${runName(run)} ${instanceName(request)}`;
  world.audit({ actor: vote.login, action: 'respond', target, allowed: true, detail: vote.chosen });
  if (!rejects && !isAlone && votesMissing(request) > 0) return show(world, run, request);
  settle(world, run, request, { kind: 'answered', atMs: vote.atMs, chosen: vote.chosen }, paramsInput);
}

/** How many more people must agree with the answer that leads. */
export function votesMissing(request: HumanRequest): number {
  const leading = request.votes.reduce((most, vote) => Math.max(most, agreeing(request, vote).length), 0);
  return request.requiredApprovals - leading;
}

/** The votes that made the outcome. A default is nobody's answer, whatever votes it overtook. */
export function deciders(request: HumanRequest): Vote[] {
  const last = request.votes.at(-1);
  return request.outcome?.kind === 'answered' && last ? agreeing(request, last) : [];
}

/** Applies the deadline and sends reminders. Says whether the request has ended. */
export function checkRequest(world: World, run: Run, request: HumanRequest, isHeardOut: boolean): boolean {
  const { deadlineMs = Infinity, remindAtMs = Infinity, defaults } = request;
  if (deadlineMs <= world.nowMs) {
    if (!isHeardOut) return false;
    const kind = defaults ? 'defaulted' : 'timed_out';
    const target = `${runName(run)} ${instanceName(request)}`;
    if (defaults) world.audit({ actor: 'scheduler', action: 'default', target, allowed: true, detail: defaults });
    settle(world, run, request, { kind, atMs: deadlineMs, chosen: defaults ?? [] }, withDefaults(request.params, {}));
    return true;
  }
  if (remindAtMs <= world.nowMs) {
    request.remindAtMs = world.nowMs + (actionOf(world, run, request).remindEveryMs ?? 0);
    if (request.issue) world.enqueue({ kind: 'remind', run: keyOf(run), requestId: request.id });
  }
  return false;
}

function settle(
  world: World,
  run: Run,
  request: HumanRequest,
  outcome: NonNullable<HumanRequest['outcome']>,
  paramsInput: JsonObject,
): void {
  close(world, run, request, outcome);
  const instance = world.graph(run).find(request);
  if (!instance) return;
  const action = actionOf(world, run, request);
  const result = resultOf(action, request, outcome, paramsInput);
  const isAirflows = isPythonFile(world.graph(run).topology.dag.file);
  const task = world.graph(run).taskOf(instance);
  finishStep(world, run, instance, isAirflows ? asAirflowReturns(result, task, outcome.atMs) : result);
}

function resultOf(
  action: HumanAction,
  request: HumanRequest,
  { kind, chosen, atMs }: NonNullable<HumanRequest['outcome']>,
  paramsInput: JsonObject,
): TryResult {
  if (kind === 'timed_out') return { kind: 'failed', error: `Nobody answered by ${isoTime(atMs)}.` };
  const login = deciders(request).at(-1)?.login;
  const rejects = isRejection(request, chosen);
  // Asking again until someone approves would talk past the rejection, so there is no retry.
  if (rejects && action.failOnReject)
    return { kind: 'failed', error: `Rejected by ${login ?? 'default'}.`, final: true };
  return {
    kind: 'success',
    xcom: {},
    returned: {
      chosen_options: chosen,
      params_input: paramsInput,
      responded_by_user: login === undefined ? null : { id: login, name: login },
      responded_at: isoTime(atMs),
    },
    steering:
      request.style === 'approval'
        ? { proceed: !rejects }
        : { follow: chosen.map((option) => own(action.optionsMapping, option) ?? option) },
  };
}

/** A timeout must not fill in a form whose required fields have no defaults. */
function usableDefaults(action: HumanAction): string[] | undefined {
  const { defaults, params } = action;
  return defaults && (isRejection(action, defaults) || checkParams(params, {}).length === 0) ? defaults : undefined;
}

function agreeing({ votes }: HumanRequest, vote: Vote): Vote[] {
  const answerOf = ({ chosen, paramsInput }: Vote): string => canonicalJson([chosen.toSorted(), paramsInput ?? {}]);
  return votes.filter((other) => answerOf(other) === answerOf(vote));
}

function isRejection({ style }: Pick<HumanRequest, 'style'>, chosen: string[]): boolean {
  return style === 'approval' && chosen[0] !== 'Approve';
}

function actionOf(world: World, run: Run, request: HumanRequest): HumanAction {
  const { action } = world.graph(run).topology.task(request.taskId);
  if (action.kind !== 'human') throw new Error(`${request.taskId} has a request but asks for no input.`);
  return action;
}
