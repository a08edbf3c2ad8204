import { posix } from 'node:path';
import type { Objects, Reach } from '../git/objects.js';
import { isFile, Trees } from '../git/trees.js';

/** After this many round trips for files of one name, the rest of that name come in one. */
const MISSES_BEFORE_BATCH = 8;
/** `history/dags/ab`: from here down a folder holds a 256th of the history. */
const SHARD_DEPTH = 3;
const MAX_CACHED_LENGTH = 64 * 1024 * 1024;

/** The files of state commits. `live/` comes in one piece, and `history/` only as it is read. */
export class StateFiles {
  readonly trees: Trees;
  private readonly misses = new Map<string, number>();
  /** By id, so they serve every revision. A dashboard reads the same ones at each. */
  private readonly history = new Map<string, string>();
  private historyLength = 0;
  private live = new Map<string, string>();

  constructor(private readonly objects: Objects) {
    this.trees = new Trees(objects, reachOf);
  }

  /** A reader for one tree, with its live files at hand. */
  open(root: string): (path: string) => string | undefined {
    const ids = [...this.trees.files(root, 'live').values()].map(({ id }) => id);
    const fresh = this.objects.read(
      ids.filter((id) => !this.live.has(id)),
      'nothing',
    );
    const live = new Map(ids.map((id) => [id, this.live.get(id) ?? String(fresh.get(id))]));
    this.live = live;
    return (path) => {
      const entry = this.trees.find(root, path);
      if (!entry || !isFile(entry)) return undefined;
      return live.get(entry.id) ?? this.readHistory(root, path, entry.id);
    };
  }

  private readHistory(root: string, path: string, id: string): string {
    const cached = this.history.get(id);
    if (cached !== undefined) return cached;
    if (this.historyLength > MAX_CACHED_LENGTH) {
      this.history.clear();
      this.historyLength = 0;
    }
    const name = posix.basename(path);
    const misses = (this.misses.get(name) ?? 0) + 1;
    this.misses.set(name, misses);
    const all = misses === MISSES_BEFORE_BATCH ? [...this.trees.files(root, 'history')] : [];
    const namesakes = all.filter(([file]) => posix.basename(file) === name).map(([, blob]) => blob.id);
    for (const [blob, content] of this.objects.read([id, ...namesakes], 'nothing')) {
      this.history.set(blob, content.toString());
      this.historyLength += content.length;
    }
    return this.history.get(id) ?? this.objects.readOne(id, 'nothing').toString();
  }
}

function reachOf(folder: string): Reach {
  if (folder === 'live') return 'everything';
  return folder.split('/').length >= SHARD_DEPTH ? 'trees' : 'nothing';
}
