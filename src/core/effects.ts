import type { JsonObject } from '../dag/json.js';
import type { RunKey, RunnerRef } from './state.js';

/** Something to do outside. It is committed first and performed after, so a crash cannot lose it. */
export type Effect =
  | { kind: 'dispatch'; workloadId: string }
  | { kind: 'cancel_runner'; runner: RunnerRef }
  /** Brings the request's issue up to date: opens it, shows the votes, or closes it. */
  | { kind: 'show_request'; run: RunKey; requestId: string }
  | { kind: 'remind'; run: RunKey; requestId: string }
  | { kind: 'reply'; issue: number; text: string; reaction?: { commentId: number; accepted: boolean } }
  | { kind: 'show_health'; dagId: string; closes?: number }
  | { kind: 'forward'; repository: string; tokenSecret: string; payload: JsonObject }
  | { kind: 'wake'; environment: string };

export interface Claimed {
  id: number;
  effect: Effect;
  createdMs: number;
  /** How often a tick has claimed it. After the first, it may already have happened. */
  claims: number;
  claimedUntilMs: number;
}
