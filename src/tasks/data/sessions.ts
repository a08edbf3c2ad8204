// Frames a task's work in its database.
import type { KindInput } from '../../worker/execution/kind.js';
import { closingAfter, openSession } from './db/open.js';
import type { Session, TableName } from './db/session.js';
import { inEmbedded } from './embedded/run-database.js';

type Place = { connId?: string; output?: TableName };

export async function inSession<T>(place: Place, input: KindInput, work: (session: Session) => Promise<T>): Promise<T> {
  const { connId, output } = place;
  if (connId === undefined) return inEmbedded(output, input, work);
  return closingAfter(await openSession(connId, output, input), work);
}

/** Nothing is committed unless `work` succeeds before the task's signal fires. */
export function inTransaction<T>(place: Place, input: KindInput, work: (session: Session) => Promise<T>): Promise<T> {
  return inSession(place, input, async (session) => {
    await (session.begin?.() ?? session.run('begin'));
    const result = await work(session);
    await (session.commit?.() ?? session.run('commit'));
    return result;
  });
}
