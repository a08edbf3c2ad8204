// Commands from people and events: each is checked, done once, and entered in the audit trail.
import type { Command } from '../core/commands.js';
import { applyCommand, type Done } from '../core/decide/apply-command.js';
import { instanceName } from '../core/graph/instances.js';
import { Refusal } from '../core/refusal.js';
import { runMeant } from '../core/runs/selection.js';
import { runName } from '../core/state/run-keys.js';
import type { Cause } from '../core/state/run.js';
import type { World } from '../core/world/world.js';
import { refusePerson } from '../trust/authorise.js';
import { recordRefusal } from './context/refusals.js';
import type { Outcome, Request, Sender } from './context/tick-types.js';
import type { WakeUp } from './context/wake-up.js';
import { awaitedDag, dueRequests, forgetHeld, hold, openHeld } from './held.js';
import { respond } from './human/answers.js';
import { identify, type Identified, isAllowedBot } from './human/people.js';

/** GitHub lets a workflow run be repeated for 30 days. */
const REMEMBERED_MS = 35 * 24 * 3_600_000;
const MAX_REMEMBERED = 10_000;

/** With no REST call left to check its sender, a request waits in state until the allowance returns. */
export async function takeRequest(wakeUp: WakeUp, world: World, request: Request): Promise<Outcome> {
  const { command, sender } = request;
  const { state, ledger } = world;
  const dagId = 'dagId' in command ? command.dagId : '';
  try {
    const outcome = await handleRequest(wakeUp, world, request);
    // It has overtaken those that wait, and must still have the last word.
    const hasOvertaken = state.held?.some((held) => held.dagId === dagId) && wakeUp.isSpent(state.restBudget);
    if (command.kind === 'pause' && outcome.status === 'accepted' && hasOvertaken)
      await hold(wakeUp, world, dagId, { command, sender });
    return outcome;
  } catch (error) {
    if (!wakeUp.isSpent(state.restBudget)) throw error;
    // "The latest run" is the one that its sender saw.
    const isOnRun = command.kind === 'cancel' || command.kind === 'clear' || command.kind === 'fail_task';
    const pinned = isOnRun ? { ...command, runId: runMeant(ledger, command)?.runId ?? command.runId } : command;
    await hold(wakeUp, world, dagId, { ...request, command: pinned });
    const message = `No REST call is left to check what ${sender.login} may do. The request is kept until the allowance returns.`;
    return { status: 'accepted', message };
  }
}

async function handleRequest(wakeUp: WakeUp, world: World, request: Request): Promise<Outcome> {
  const { id, replyTo } = request;
  const { state, ledger, nowMs } = world;
  const isRecent = ({ atMs }: { atMs: number }): boolean => atMs > nowMs - REMEMBERED_MS;
  if (id !== undefined && ledger.lists.seen.get(id).some(isRecent)) {
    return { status: 'repeated', message: 'This request was handled before.', runs: runsOfRepeat(world, request) };
  }
  const outcome = await carryOut(wakeUp, world, request).then(
    ({ message, runs, repeated }): Outcome => ({ status: repeated ? 'repeated' : 'accepted', message, runs }),
    (error: unknown): Outcome => {
      if (!(error instanceof Refusal)) throw error;
      const { command, sender } = request;
      const refused = {
        ...entryFor(request),
        dagId: 'dagId' in command ? command.dagId : undefined,
        reason: error.message,
      };
      recordRefusal(world, refused, sender.kind === 'owner');
      return { status: 'refused', message: error.message };
    },
  );
  if (replyTo) {
    const reaction = { commentId: replyTo.commentId, accepted: outcome.status !== 'refused' };
    world.enqueue({ kind: 'reply', issue: replyTo.issue, text: outcome.message, reaction });
  }
  // A refused event may be sent again once its cause is mended. A refused comment has had its reply.
  const isHeld =
    state.held?.some((held) => held.id === id) === true && awaitedDag(world.ledger, request.command) !== undefined;
  if (id !== undefined && !isHeld && (outcome.status === 'accepted' || replyTo)) {
    const run = request.command.kind === 'trigger' ? outcome.runs?.[0]?.runId : undefined;
    ledger.lists.seen.update(id, (rows) => {
      return [...rows.filter(isRecent), { id, atMs: nowMs, runId: run }].slice(-MAX_REMEMBERED);
    });
  }
  return outcome;
}

/** Carries out what has waited for a parse, or for REST calls. Its sender's job has ended, so the outcome goes to the log. */
export async function releaseHeld(wakeUp: WakeUp, world: World): Promise<void> {
  for (const held of dueRequests(world)) {
    const request = await openHeld(wakeUp, held);
    const outcome =
      request &&
      (await wakeUp.attempt(`carry out a request for ${held.dagId}`, () => handleRequest(wakeUp, world, request)));
    if (request && !outcome && wakeUp.isIncomplete) return;
    forgetHeld(world, held);
    if (outcome) wakeUp.say(outcome.status === 'refused' ? 'warning' : 'info', outcome.message);
  }
}

export function targetOf(command: Command): string {
  if (command.kind === 'asset') return command.uri ?? command.name ?? '';
  if (command.kind === 'reparse') return 'Python DAG files';
  if (command.kind === 'set_variable') return command.team ? `${command.team}/${command.key}` : command.key;
  return 'runId' in command && command.runId ? runName({ ...command, runId: command.runId }) : command.dagId;
}

function entryFor({ command, sender }: Request): { actor: string; action: string; target: string } {
  const action = command.kind === 'pause' && !command.paused ? 'unpause' : command.kind;
  const task =
    command.kind === 'respond' ? ` ${instanceName({ taskId: command.taskId, mapIndex: command.mapIndex ?? -1 })}` : '';
  return { actor: sender.login, action, target: targetOf(command) + task };
}

function runsOfRepeat(world: World, { id, command }: Request): Outcome['runs'] {
  const runId = id === undefined ? undefined : world.ledger.lists.seen.get(id)[0]?.runId;
  return command.kind === 'trigger' && runId !== undefined ? [{ dagId: command.dagId, runId }] : undefined;
}

async function carryOut(wakeUp: WakeUp, world: World, request: Request): Promise<Done> {
  const { command, sender } = request;
  if (command.kind === 'respond') return respond(wakeUp, world, command, request);

  const person = await personOf(wakeUp, world, sender);
  const refusal = refusePerson(world.ledger, person, command);
  if (refusal !== undefined) throw person.doubt ?? new Refusal(refusal);
  const awaited = awaitedDag(world.ledger, command);
  if (awaited !== undefined) {
    await hold(wakeUp, world, awaited, request);
    return {
      message: `Python DAG files are being parsed. This request for ${awaited} is carried out when that has ended.`,
    };
  }
  const cause: Cause = { initiators: [initiatorOf(sender)], origin: request.origin };
  const done = applyCommand(world, command, { name: sender.login, teams: person.teams, cause });
  for (const key of request.ignoresPause && command.kind !== 'asset' ? (done.runs ?? []) : []) {
    const run = world.ledger.liveRun(key);
    if (run) run.ignoresPause = true;
  }
  const isDryRun = command.kind === 'backfill' && command.dryRun;
  if (!done.repeated && !isDryRun) world.audit({ ...entryFor(request), allowed: true, detail: done.message });
  return done;
}

function personOf(wakeUp: WakeUp, world: World, sender: Sender): Promise<Identified> | Identified {
  if (sender.kind === 'owner') {
    return { login: sender.login, permission: 'admin', teams: world.settings.teams.map(({ name }) => name) };
  }
  if (!sender.isBot) return identify(wakeUp, world, sender.login, undefined, sender.atLeast);
  // Sending a dispatch takes a token that can write. Commenting does not.
  const canWrite = sender.via === 'dispatch' || isAllowedBot(world, sender.login);
  return identify(wakeUp, world, sender.login, canWrite ? 'write' : 'none');
}

function initiatorOf(sender: Sender): string {
  return sender.kind === 'github' && sender.isBot ? (sender.initiator ?? sender.login) : sender.login;
}
