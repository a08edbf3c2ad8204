// GitHub refuses a file over 100 MB, and a tick reads all the live runs of a DAG that it wakes.
export const MB = 1024 * 1024;

export const BUDGET_BYTES = {
  /** Past this the run fails. */
  run: 32 * MB,
  /** The text of one run's requests. A step that would pass it fails. */
  requests: 8 * MB,
  /** Past this in its running runs a DAG starts no further one, and past it in its queued runs it takes none. */
  dag: 64 * MB,
  /** Past this in a DAG's unconsumed asset events, the oldest go. */
  assetQueue: 16 * MB,
};
