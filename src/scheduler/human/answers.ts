// Answers to requests for human input, by comment or by command.
import type { CommandOf } from '../../core/commands.js';
import type { Done } from '../../core/decide/apply-command.js';
import { linkIssue } from '../../core/decide/outbox.js';
import { instanceName } from '../../core/graph/instances.js';
import { Refusal } from '../../core/refusal.js';
import { openRequests } from '../../core/requests/closing.js';
import { keyOf, runName } from '../../core/state/run-keys.js';
import type { HumanRequest, Run, Vote } from '../../core/state/run.js';
import { castVote, votesMissing } from '../../core/steps/human.js';
import type { World } from '../../core/world/world.js';
import { didYouMean } from '../../model/suggest.js';
import { SKEW_MS, type Hub, type IssueComment } from '../context/ports.js';
import { recordRefusal } from '../context/refusals.js';
import type { Request } from '../context/tick-types.js';
import type { WakeUp } from '../context/wake-up.js';
import { checkAnswer, howToAnswer, parseAnswer, type ParsedAnswer } from './answer.js';
import { barrierToAnswering } from './people.js';
import { requestMarker } from './request-text.js';

/** A stranger on a public repository must not be able to spend the hour's REST calls on replies. */
const MAX_REPLIES = 50;

interface Asked {
  run: Run;
  request: HumanRequest;
}

/** Counts the comments on open requests, whether or not their events arrived. Gives the requests that it heard out. */
export async function hearComments(wakeUp: WakeUp, world: World): Promise<Set<HumanRequest>> {
  const { hub } = wakeUp.ports;
  const open = allOpen(world);
  const heard = new Set(open.map(({ request }) => request));
  if (!hub) return heard;
  await findUnrecordedIssues(wakeUp, hub, world, open);

  const withIssues = open.filter(({ request }) => request.issue);
  const comments = await wakeUp.attempt('read the comments on open requests', () =>
    readComments(wakeUp, hub, world, withIssues),
  );
  for (const asked of withIssues) {
    const own = comments?.filter(({ issue }) => issue === asked.request.issue?.number);
    const judged =
      own &&
      (await wakeUp.attempt(`check who answered ${asked.request.taskId}`, () =>
        judgeComments(wakeUp, world, asked, own),
      ));
    if (!judged) heard.delete(asked.request);
  }
  return heard;
}

export async function respond(
  wakeUp: WakeUp,
  world: World,
  command: CommandOf<'respond'>,
  { sender, origin }: Request,
): Promise<Done> {
  const asked = findRequest(world, command);
  const { run, request } = asked;
  if (request.environment !== undefined) {
    throw new Refusal(`The reviewers of the environment ${request.environment} decide this, on its workflow run.`);
  }
  const answer =
    command.text === undefined
      ? checkAnswer(request, command.chosenOptions, command.paramsInput ?? {})
      : parseAnswer(command.text, request);
  if (sender.kind === 'github') await checkRight(wakeUp, world, asked, sender);
  const via = sender.kind === 'owner' ? 'terminal' : 'dispatch';
  count(world, asked, answer, { login: sender.login, atMs: world.nowMs, via });
  if (origin !== undefined) run.cause = { ...run.cause, origin };
  const missing = request.outcome ? '' : ` It needs ${votesMissing(request)} more.`;
  return { message: `Answered ${instanceName(request)} in ${runName(run)}.${missing}`, runs: [keyOf(run)] };
}

function allOpen(world: World): Asked[] {
  return world.ledger.awakeRuns().flatMap((run) => openRequests(run).map((request) => ({ run, request })));
}

function findRequest(world: World, { dagId, runId, taskId, mapIndex }: CommandOf<'respond'>): Asked {
  const [found, ...others] = allOpen(world).filter(
    ({ run, request }) =>
      run.dagId === dagId &&
      request.taskId === taskId &&
      run.runId === (runId ?? run.runId) &&
      request.mapIndex === (mapIndex ?? request.mapIndex),
  );
  if (!found) {
    const waiting = allOpen(world).flatMap(({ run, request }) => (run.dagId === dagId ? request.taskId : []));
    const hint = waiting.includes(taskId) ? '' : didYouMean(taskId, waiting);
    throw new Refusal(
      `${JSON.stringify(taskId)} in ${JSON.stringify(dagId)} is not waiting for an answer${hint || '.'}`,
    );
  }
  if (others.length === 0) return found;
  const names = [found, ...others].slice(0, 10).map(({ run, request }) => `${run.runId} ${instanceName(request)}`);
  throw new Refusal(`Several requests fit. Name the run and the map index of one: ${names.join(', ')}.`);
}

/** Another tick may have opened the issue and not recorded it yet, while someone already answers. */
async function findUnrecordedIssues(wakeUp: WakeUp, hub: Hub, world: World, open: Asked[]): Promise<void> {
  const inFlight = new Set(
    world.state.outbox.flatMap(({ effect, claims }) =>
      effect.kind === 'show_request' && claims > 0 ? [effect.requestId] : [],
    ),
  );
  for (const { run, request } of open.filter((asked) => !asked.request.issue && inFlight.has(asked.request.id))) {
    // What this tick found before an issue was lost may be that very issue.
    const key = `issue ${request.id} ${request.unshown?.atMs ?? ''}`;
    const issue = await wakeUp.attempt('look for a new issue', () =>
      wakeUp.once(key, () => hub.issues.find(requestMarker(request), request.openedMs - SKEW_MS)),
    );
    if (issue) linkIssue(world, run, request, issue);
  }
}

async function readComments(wakeUp: WakeUp, hub: Hub, world: World, open: Asked[]): Promise<IssueComment[]> {
  if (open.length === 0) return [];
  const numbers = open.flatMap(({ request }) => request.issue?.number ?? []);
  // Passing a deadline changes the key, since only a reading made after it is sure to hold every answer.
  const overdue = open.filter(({ request }) => (request.deadlineMs ?? Infinity) <= world.nowMs).length;
  const sinceMs = open.reduce((least, { request }) => Math.min(least, request.openedMs), Infinity) - SKEW_MS;
  return wakeUp.once(`comments ${numbers.join()} ${overdue}`, () => hub.issues.comments(numbers, sinceMs));
}

async function judgeComments(wakeUp: WakeUp, world: World, asked: Asked, comments: IssueComment[]): Promise<true> {
  const { request } = asked;
  for (const comment of comments) {
    if (request.outcome) break;
    if (comment.author === 'self' || request.handledComments.includes(comment.id)) continue;
    const answer = parseAnswer(comment.body, request);
    if (answer.kind === 'none') continue;
    try {
      // Anyone who can write can edit another's comment, so its author proves nothing.
      if (comment.edited) throw new Refusal('An edited comment does not count. Write a new one.');
      await checkRight(wakeUp, world, asked, { login: comment.login, isBot: comment.author === 'bot' });
      count(world, asked, answer, { login: comment.login, atMs: comment.createdMs, via: 'comment', url: comment.url });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      wakeUp.say('info', `A comment on issue #${comment.issue} does not count: ${error.message}`);
      const target = `${runName(asked.run)} ${instanceName(request)}`;
      recordRefusal(world, {
        actor: comment.login,
        action: 'respond',
        target,
        dagId: asked.run.dagId,
        reason: error.message,
      });
      const reaction = { commentId: comment.id, accepted: false };
      const replies = request.handledComments.length < MAX_REPLIES;
      if (replies) world.enqueue({ kind: 'reply', issue: comment.issue, text: error.message, reaction });
    }
    request.handledComments.push(comment.id);
  }
  return true;
}

async function checkRight(
  wakeUp: WakeUp,
  world: World,
  asked: Asked,
  sender: { login: string; isBot: boolean },
): Promise<void> {
  const barrier = await barrierToAnswering(wakeUp, world, asked, sender);
  if (barrier !== undefined) throw new Refusal(barrier);
}

function count(world: World, { run, request }: Asked, answer: ParsedAnswer, vote: Omit<Vote, 'chosen'>): void {
  if (answer.kind !== 'answer') throw new Refusal(answer.kind === 'invalid' ? answer.message : howToAnswer(request));
  castVote(world, run, request, { ...vote, chosen: answer.chosen, reason: answer.reason }, answer.paramsInput);
}
