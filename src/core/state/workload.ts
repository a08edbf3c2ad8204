// The jobs that are under way, as they are stored.
import type { Placement } from '../../model/dag/dag.js';
import type { InstanceSet, RunKey, RunnerRef } from './references.js';
import type { PendingCallback } from './run.js';

/** A lease on task instances of one run. It has a job to itself, or a turn in one. */
export interface Workload extends RunKey {
  id: string;
  /** A `review` is an approval through an environment, which runs no task. */
  kind: 'tasks' | 'callbacks' | 'review';
  team?: string;
  placement: Placement;
  lease: InstanceSet;
  /** Its worker is to stop these tries, let the others end, start nothing more, and report. */
  recall?: { stop: InstanceSet };
  /** Tasks that the first release cleared or failed at once, while they were leased. Their results no longer count. */
  revoked: string[];
  callbackIds: number[];
  /** The request that a review answers. */
  requestId?: string;
  /** Tasks that may run at once. Each lane holds `poolSlots` of `pool`. */
  lanes: number;
  pool: string;
  poolSlots: number;
  /** A wider expansion is handed back, to be spread over several workloads. */
  maxExpansion: number;
  /** At `waiting` and `passed` it holds no slot. The worker starts only when this is absent. */
  gate?: 'waiting' | 'passed';
  createdMs: number;
  /** Set on every workload of a shared job: the id of the one that had the first turn. */
  jobId?: string;
  /** Its run is queued, and starts when this run, whose turn comes just before, has ended. */
  follows?: string;
  /** When a tick should read the shared job's report, although the job has not ended. */
  lookAtMs?: number;
  /** The one workflow run and attempt that may execute it. */
  runner?: RunnerRef & { sinceMs: number };
  /** The last report applied, and how many of its requests and failed callbacks. */
  applied: { sequence: number; requests: number; failedCallbacks?: number };
  /** Task callbacks that its last report showed unfinished. They get another workload if this one ends. */
  owedCallbacks?: PendingCallback['source'][];
  /** When the runner was first seen to have ended without a final report. */
  silentSinceMs?: number;
}

/** A lease on parsing one team's Python DAG files. It is dispatched and admitted as a workload is. */
export interface Parse extends Pick<Workload, 'id' | 'team' | 'placement' | 'createdMs' | 'runner' | 'silentSinceMs'> {
  kind: 'parse';
  gate?: undefined;
  commit: string;
  /** Of all that the result depends on. */
  digest: string;
  /** Earlier jobs for these files that left no result. */
  losses: number;
}

/** How a team's last parse ended. Its results are in a file of their own. */
export interface ParseRecord extends Pick<Parse, 'id' | 'team' | 'commit' | 'digest'> {
  atMs: number;
  /** Why there are none. */
  failure?: string;
}

/** A request that waits for a parse. */
export interface HeldRequest {
  id?: string;
  dagId: string;
  sealed: string;
}
