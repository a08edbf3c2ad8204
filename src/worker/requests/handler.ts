import type { Reply, Request, RequestType } from '../messages.js';
import type { Session } from '../session.js';

export type Handlers = {
  [Type in RequestType]: (request: Request<Type>, session: Session) => Reply<Type> | Promise<Reply<Type>>;
};

/** A message that is malformed, or does not fit the moment or the task. */
export class BadRequest extends Error {}
