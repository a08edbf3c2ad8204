// What the platform can do. The core and the tick ask this, and never which platform it is.
import type { RunnerRef } from '../state/references.js';
import type { Run } from '../state/run.js';
import type { Workload } from '../state/workload.js';

export interface Platform {
  /** Environments can hold a job back until someone has reviewed it. */
  hasGates: boolean;
  /** Requests and failures are shown in issues. */
  hasIssues: boolean;
  /** Executors run jobs apart from each other. Without them every task shares one machine, whatever the settings say. */
  hasJobs: boolean;
  /** Asset events can be sent to other repositories. */
  forwardsEvents: boolean;
  createsTimedRuns: boolean;
  /** Absent where the state may be written as often as it changes. */
  pushesPerMinute?: number;
  /** Up to this size the state stays in format 1, whose one file is quicker to write than format 2's several. */
  packedBytes: number;
  /** How long a DAG that has had its ration of runs leaves the ticks to the others. */
  restMs: number;
  /** The step by which a tick that lost the race for the state backs off. */
  backoffMs: number;
  /** How long an ended runner's report may take to be listed, before the runner counts as lost. */
  reportGraceMs: number;
  /** Whether this scheduler may lease work for the run. */
  owns(run: Run): boolean;
  /**
   * Present where workloads run in the scheduler's own process. They need no dispatch, their reports cost nothing to
   * read, and their end cannot go unseen.
   */
  ownRunnerFor?(workload: Workload): RunnerRef;
}

export const GITHUB: Platform = {
  hasGates: true,
  hasIssues: true,
  hasJobs: true,
  forwardsEvents: true,
  createsTimedRuns: true,
  pushesPerMinute: 6,
  packedBytes: 0,
  restMs: 60_000,
  backoffMs: 500,
  reportGraceMs: 30_000,
  owns: () => true,
};

/** A laptop. Several processes may share its store, so each says which runs are its own. */
export function oneMachine(process: Required<Pick<Platform, 'owns' | 'ownRunnerFor'>>): Platform {
  return {
    hasGates: false,
    hasIssues: false,
    hasJobs: false,
    forwardsEvents: false,
    createsTimedRuns: false,
    packedBytes: 1024 * 1024,
    restMs: 1,
    backoffMs: 10,
    reportGraceMs: 0,
    ...process,
  };
}
