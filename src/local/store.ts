// The state on disk, shared by processes with no lock. A version is a tree of objects that never
// change, and the name of the one file in head/ points at the newest. A commit writes its objects and
// then renames that file. The rename is the compare-and-swap: it fails if another commit came first,
// and a process killed before it has changed nothing.
import { existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { FileChanges, Snapshot, StateStore } from '../core/state/files.js';
import { errorCode, ifPresent, listFolder } from './disk.js';
import { damagedStore, Objects, type Tree } from './objects.js';

/** Every tick rewrites these, so they are read at once and deleted as soon as they are replaced. */
const LIVE = 'live/';
const READ_ATTEMPTS = 200;

class Version implements Snapshot {
  readonly warnings: string[] = [];
  private readonly folders = new Map<string, Tree>();

  constructor(
    /** The id of the root tree. */
    readonly revision: string,
    readonly root: Tree,
    /** By name within live/. */
    readonly live: Map<string, { id: string; text: string }>,
    private readonly objects: Objects,
  ) {}

  read(path: string): string | undefined {
    if (path.startsWith(LIVE)) return this.live.get(path.slice(LIVE.length))?.text;
    const [first = '', ...rest] = segments(path);
    let id = this.root.get(first);
    for (const name of rest) id = id === undefined ? undefined : this.folder(id).get(name);
    return id === undefined ? undefined : this.objects.read(id);
  }

  private folder(id: string): Tree {
    const tree = this.folders.get(id) ?? this.objects.readTree(id);
    this.folders.set(id, tree);
    return tree;
  }
}

/** The objects that one commit adds, and those that it leaves unused. */
interface Turnover {
  written: Map<string, string | undefined>;
  replacedLive: string[];
}

export class DiskStore implements StateStore {
  private readonly objects: Objects;
  private latest?: Version;

  constructor(private readonly folder: string) {
    this.objects = new Objects(join(folder, 'objects'));
  }

  /** For a folder that no other process can see yet. */
  static async create(folder: string, files: FileChanges): Promise<DiskStore> {
    for (const name of ['objects', 'head']) mkdirSync(join(folder, name), { recursive: true });
    const store = new DiskStore(folder);
    writeFileSync(store.head(store.objects.writeTree(new Map())), '');
    await store.commit(await store.read(), files);
    return store;
  }

  isLatest(revision: string): boolean {
    return existsSync(this.head(revision));
  }

  async read(): Promise<Snapshot> {
    return this.version();
  }

  async commit(parent: Snapshot, changes: FileChanges): Promise<Snapshot | 'conflict'> {
    if (!(parent instanceof Version)) throw new Error('The parent is not a version of this store.');
    const turnover: Turnover = { written: new Map(), replacedLive: [parent.revision] };
    try {
      const root = this.rewrite(parent.root, '', [...changes], turnover);
      const revision = this.objects.writeTree(root);
      turnover.written.set(revision, undefined);
      const next = this.load(revision, root, parent, turnover.written);
      renameSync(this.head(parent.revision), this.head(revision));
      this.latest = next;
      for (const id of turnover.replacedLive) this.objects.remove(id);
      return next;
    } catch (error) {
      if (errorCode(error) !== 'ENOENT' || this.isLatest(parent.revision)) throw error;
      for (const id of turnover.written.keys()) this.objects.remove(id);
      return 'conflict';
    }
  }

  /** Deletes what no version since that time has used: replaced history, and what killed commits left. */
  async sweep(unusedSinceMs: number): Promise<void> {
    // Moving the head makes sure that a commit suspended half-way cannot land once its objects are gone.
    const version = await this.commit(this.version(), new Map());
    if (!(version instanceof Version)) return;
    const used = new Set([version.revision, ...[...version.live.values()].map(({ id }) => id)]);
    const mark = (tree: Tree, prefix: string): void => {
      for (const [name, id] of tree) {
        used.add(id);
        if (name.endsWith('/') && prefix + name !== LIVE) mark(this.objects.readTree(id), prefix + name);
      }
    };
    mark(version.root, '');
    this.objects.removeUnused(used, unusedSinceMs);
  }

  private head(revision: string): string {
    return join(this.folder, 'head', revision);
  }

  private version(): Version {
    if (this.latest && this.isLatest(this.latest.revision)) return this.latest;
    // A listing that overlaps a rename can show the old name, both or neither.
    for (let attempt = 0; attempt < READ_ATTEMPTS; attempt++) {
      for (const revision of listFolder(join(this.folder, 'head'))) {
        const version = ifPresent(() => this.load(revision, this.objects.readTree(revision), this.latest));
        if (version && this.isLatest(revision)) return (this.latest = version);
      }
    }
    throw damagedStore(this.folder);
  }

  private load(revision: string, root: Tree, earlier?: Version, written?: Turnover['written']): Version {
    const liveId = root.get(LIVE);
    const live: Version['live'] = new Map();
    for (const [name, id] of liveId === undefined ? [] : this.objects.readTree(liveId)) {
      const known = earlier?.live.get(name);
      live.set(name, known?.id === id ? known : { id, text: written?.get(id) ?? this.objects.read(id) });
    }
    return new Version(revision, root, live, this.objects);
  }

  /** A copy of the tree at `prefix` with the changes made. Only folders on a changed path are written. */
  private rewrite(before: Tree, prefix: string, changes: [string, string | null][], turnover: Turnover): Tree {
    const byName = new Map<string, [string, string | null][]>();
    for (const change of changes) {
      const [name = ''] = segments(change[0].slice(prefix.length));
      const group = byName.get(name) ?? [];
      byName.set(name, group);
      group.push(change);
    }
    const tree = new Map(before);
    for (const [name, group] of byName) {
      const oldId = before.get(name);
      let newId: string | undefined;
      const text = group[0]?.[1] ?? undefined;
      if (name.endsWith('/')) {
        const old: Tree = oldId === undefined ? new Map() : this.objects.readTree(oldId);
        const folder = this.rewrite(old, prefix + name, group, turnover);
        if (folder.size > 0) newId = this.objects.writeTree(folder);
      } else if (text !== undefined) newId = this.objects.write(text);

      if (newId === undefined) tree.delete(name);
      else {
        tree.set(name, newId);
        turnover.written.set(newId, text);
      }
      if (oldId === undefined) continue;
      if ((prefix + name).startsWith(LIVE)) turnover.replacedLive.push(oldId);
      else this.objects.touch(oldId);
    }
    return tree;
  }
}

/** `a/b/c` gives `a/`, `b/` and `c`. */
function segments(path: string): string[] {
  return path.split(/(?<=\/)/);
}
