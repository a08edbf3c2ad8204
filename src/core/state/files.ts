/** One immutable version of the stored state. Reads may be lazy, but always give the same answer. */
export interface Files {
  read(path: string): string | undefined;
  /** Says that these are likely to be read, so that a store which fetches can fetch them together. */
  readAhead?(paths: string[]): void;
}

/** Null deletes the file. */
export type FileChanges = Map<string, string | null>;

export interface Snapshot extends Files {
  revision: string;
  /** Commits that failed the signature check and were stepped over. */
  warnings: string[];
}

/**
 * The files under `live/` are read by every tick. Those under `shards/` and `history/` are read only
 * when needed. Paths are safe on any file system.
 */
export interface StateReader {
  /** Throws when the store does not exist, because starting afresh would repeat old runs. */
  read(): Promise<Snapshot>;
}

export interface StateStore extends StateReader {
  /** Compare-and-swap: all of the changes land on `parent`, or none do. */
  commit(parent: Snapshot, changes: FileChanges, message: string): Promise<Snapshot | 'conflict'>;
}
