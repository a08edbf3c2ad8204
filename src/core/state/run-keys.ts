import type { RunKey } from './references.js';

export function keyOf({ dagId, runId }: RunKey): RunKey {
  return { dagId, runId };
}

export function runName({ dagId, runId }: RunKey): string {
  return `${dagId} ${runId}`;
}

export function isSameRun(a: RunKey, b: RunKey): boolean {
  return a.runId === b.runId && a.dagId === b.dagId;
}

export function bySequence(a: { sequence: number }, b: { sequence: number }): number {
  return a.sequence - b.sequence;
}
