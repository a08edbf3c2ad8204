// Lookups are asynchronous and evaluation is not. A render that meets a new lookup stops, and starts
// again once the answer is in. Templates have no side effects, so only the step budget notices.
import { spend } from '../limits.js';
import type { Json } from '../python/json.js';

const STEPS_PER_LOOKUP = 500;

class Unanswered {
  constructor(readonly fetch: () => Promise<void>) {}
}

export class Answers {
  private readonly known = new Map<string, Json | undefined>();

  get<T extends Json>(question: Json, ask: () => Promise<T | undefined>): T | undefined {
    const key = JSON.stringify(question);
    if (this.known.has(key)) return this.known.get(key) as T | undefined;
    spend(STEPS_PER_LOOKUP);
    throw new Unanswered(async () => void this.known.set(key, await ask()));
  }

  async settle<T>(attempt: () => T): Promise<T> {
    for (;;) {
      try {
        return attempt();
      } catch (error) {
        if (!(error instanceof Unanswered)) throw error;
        await error.fetch();
      }
    }
  }
}
