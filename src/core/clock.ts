/** Time, as the scheduler and the worker get it. The core itself is only ever told the time. */
export interface Clock {
  nowMs(): number;
  /** Resolves early, without an error, when the signal fires. */
  sleep(ms: number, signal?: AbortSignal): Promise<void>;
}
