// Turns the event that started the scheduler workflow into requests for the tick.
import * as core from '@actions/core';
import * as z from 'zod';
import { asksForSomething, mayBeRounded, parseObjectInput, parsePayload, type Asked } from '../control/ask/payloads.js';
import { BOT_LOGIN } from '../github/git/repository.js';
import { EVENT_TYPES } from '../github/workflows/names.js';
import type { Settings } from '../model/catalog/settings.js';
import type { JsonObject } from '../model/json.js';
import type { Request, Sender } from '../scheduler/context/tick-types.js';
import type { WorkflowEvent } from './job.js';

const account = z.object({ login: z.string(), type: z.string().optional() });
const dispatchEvent = z.object({
  action: z.string(),
  sender: account,
  client_payload: z.record(z.string(), z.unknown()).nullish(),
});
const formEvent = z.object({ sender: account, inputs: z.record(z.string(), z.string().nullish()).nullish() });
const commentEvent = z.object({
  action: z.string(),
  issue: z.object({ number: z.int() }),
  comment: z.object({ id: z.int(), body: z.string(), user: account, author_association: z.string().optional() }),
});

/** A `/dagwright` comment that cannot be understood. Its author is owed a reply. */
export class CommentError extends Error {
  constructor(
    message: string,
    readonly replyTo: { issue: number; commentId: number },
  ) {
    super(message);
  }
}

/** A re-run keeps its `runId`, and so repeats nothing. */
export async function requestsOf(
  event: WorkflowEvent,
  runId: string,
  watches: Settings['watches'],
): Promise<Request[]> {
  const requests = (sender: z.infer<typeof account>, all: Asked[]): Request[] =>
    all.map(({ command, id, initiator }, index) => ({
      id: id ?? `run:${runId}:${index}`,
      command,
      // GitHub takes a dispatch only from someone who can write.
      sender: { ...senderOf(sender), via: 'dispatch', initiator, atLeast: sender.type === 'Bot' ? undefined : 'write' },
    }));

  switch (event.name) {
    case 'repository_dispatch': {
      const { action, sender, client_payload } = dispatchEvent.parse(event.payload);
      return requests(sender, askedByDispatch(action, (client_payload ?? {}) as JsonObject, watches));
    }
    case 'workflow_dispatch': {
      const { sender, inputs } = formEvent.parse(event.payload);
      return requests(sender, askedByForm(inputs ?? {}));
    }
    case 'issue_comment':
      return commentRequests(commentEvent.parse(event.payload));
    default:
      return [];
  }
}

function askedByDispatch(type: string, payload: JsonObject, watches: Settings['watches']): Asked[] {
  if (asksForSomething(type)) return [parsePayload(type, payload)];
  const watching = watches.filter(({ eventType }) => eventType === type);
  if (watching.length === 0 && !EVENT_TYPES.some((known) => known === type)) {
    throw new Error(`No asset watches the event type "${type}". If one did before, run \`dagwright sync\`.`);
  }
  // Refusing would lose an event whose sender cannot be changed, over a number that perhaps nothing reads.
  if (watching.length > 0 && mayBeRounded(payload)) {
    core.warning(`GitHub may have rounded an integer beyond 2^53 in this "${type}" event. Send such a number as text.`);
  }
  return watching.map(({ uri, name }) => ({ command: { kind: 'asset', uri, name, extra: payload } }));
}

function askedByForm(inputs: Record<string, string | null | undefined>): Asked[] {
  const [dag_id, params, logical_date] = ['dag_id', 'params', 'logical_date'].map(
    (key) => inputs[key]?.trim() || undefined,
  );
  if (!dag_id && !params && !logical_date) return [];
  return [parsePayload('dagwright.trigger', { dag_id, logical_date, params: parseObjectInput('params', params) })];
}

/** An answer to a request needs none: every tick re-reads the open requests' issues. */
async function commentRequests({ action, issue, comment }: z.infer<typeof commentEvent>): Promise<Request[]> {
  if (action !== 'created' || comment.user.login === BOT_LOGIN) return [];
  const { parseCommentCommand } = await import('../control/ask/comment-command.js');
  const parsed = parseCommentCommand(comment.body);
  if (!parsed) return [];
  const replyTo = { issue: issue.number, commentId: comment.id };
  if ('error' in parsed) throw new CommentError(parsed.error, replyTo);
  // A member or a collaborator may be a mere reader.
  const atLeast = comment.author_association === 'OWNER' ? 'admin' : undefined;
  const sender: Sender = { ...senderOf(comment.user), via: 'comment', atLeast };
  return [{ id: `comment:${comment.id}`, command: parsed.command, sender, replyTo }];
}

function senderOf({ login, type }: z.infer<typeof account>): { kind: 'github'; login: string; isBot: boolean } {
  return { kind: 'github', login, isBot: type === 'Bot' };
}
