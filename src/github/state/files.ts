import { posix } from 'node:path';
import type { Files } from '../../core/state/files.js';
import type { KeptObjects } from '../git/kept-objects.js';
import type { Reach } from '../git/objects.js';
import { isFile, Trees } from '../git/trees.js';

/** After this many round trips for history's files of one name, the rest of that name come in one. */
const MISSES_BEFORE_BATCH = 8;
/** Of more shards than this, a reader is likely to want one file each and not all the small ones. */
const SHARDS_FETCHED_WHOLE = 32;
/** `history/dags/ab`: from here down a folder holds a 256th of the history. */
const HISTORY_SHARD_DEPTH = 3;
/** Most ticks go through all of these, and those of one depth share a round trip. */
const WELL_TRODDEN = [
  ['shards', 'history'],
  ['history/dags', 'history/audit'],
];

/** The files of state commits. `live/` comes in one piece, a shard when a file in it is read, and history file by file. */
export class StateFiles {
  readonly trees: Trees;
  private readonly misses = new Map<string, number>();

  constructor(private readonly objects: KeptObjects) {
    this.trees = new Trees(objects, reachOf, (folder) => WELL_TRODDEN.find((some) => some.includes(folder)) ?? []);
  }

  /** A reader for one tree, with its live files at hand. */
  open(root: string): Required<Files> {
    this.fetch(root, [...this.trees.files(root, 'live').keys()]);
    /** By top folder, since a tick that wakes a DAG may have no need of its history. */
    const expected = new Map<string, Set<string>>();
    const expectedLike = (path: string): Set<string> => {
      const [top = ''] = path.split('/', 1);
      const paths = expected.get(top) ?? new Set();
      expected.set(top, paths);
      return paths;
    };
    return {
      readAhead: (paths) => paths.forEach((path) => expectedLike(path).add(path)),
      read: (path) => {
        const batch = expectedLike(path);
        if (batch.has(path)) {
          this.fetch(root, [...batch]);
          batch.clear();
        }
        const entry = this.trees.find(root, path);
        if (!entry || !isFile(entry)) return undefined;
        if (path.startsWith('history/') && !this.objects.isAtHand(entry.id)) this.noteMiss(root, path);
        return this.objects.readOne(entry.id, 'nothing').toString();
      },
    };
  }

  /** One round trip for each level of folders at most, and one for the files. */
  private fetch(root: string, paths: string[]): void {
    const entries = this.trees.findAll(root, paths);
    this.objects.read(
      entries.filter(isFile).map(({ id }) => id),
      'nothing',
    );
  }

  private noteMiss(root: string, path: string): void {
    const name = posix.basename(path);
    const misses = (this.misses.get(name) ?? 0) + 1;
    this.misses.set(name, misses);
    if (misses !== MISSES_BEFORE_BATCH) return;
    const namesakes = [...this.trees.files(root, 'history').keys()].filter((file) => posix.basename(file) === name);
    this.fetch(root, namesakes);
  }
}

function reachOf(folder: string, foldersAtOnce: number): Reach {
  if (folder === 'live') return 'everything';
  const names = folder.split('/');
  if (names[0] === 'shards' && names.length > 1) return foldersAtOnce > SHARDS_FETCHED_WHOLE ? 'trees' : 'small';
  return names.length >= HISTORY_SHARD_DEPTH ? 'trees' : 'nothing';
}
