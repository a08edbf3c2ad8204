import { groupBy } from '../../core/group-by.js';
import type { Objects, Reach } from './objects.js';

const FOLDER_MODE = '40000';
const FILE_MODE = '100644';
const LINK_MODE = '120000';
const ID_BYTES = 20;

export interface Entry {
  mode: string;
  id: string;
}

type Tree = ReadonlyMap<string, Entry>;
/** Path to the id of its new content, or to null for a deletion. */
export type Edits = Map<string, string | null>;

export function isFolder(entry: Entry): boolean {
  return entry.mode === FOLDER_MODE;
}

/** Links and submodules are not. */
export function isFile(entry: Entry): boolean {
  return entry.mode.startsWith('100');
}

export function isLink(entry: Entry): boolean {
  return entry.mode === LINK_MODE;
}

/** Reads and edits git trees while holding only the folders on the way. */
export class Trees {
  private readonly parsed = new Map<string, Tree>();

  /**
   * `reachOf` says how much of a missing folder to fetch, and `companionsOf` which other folders to fetch with it. The
   * root's path is empty.
   */
  constructor(
    private readonly objects: Objects,
    private readonly reachOf: (folder: string, foldersAtOnce: number) => Reach,
    private readonly companionsOf: (folder: string) => string[] = () => [],
  ) {}

  find(root: string, path: string): Entry | undefined {
    return this.findAll(root, [path])[0];
  }

  /** The entries of those that exist. The folders that are missing on the way are fetched together. */
  findAll(root: string, paths: string[]): Entry[] {
    for (;;) {
      const ends = paths.map((path) => this.walk(root, path));
      const missing = new Map(
        ends.flatMap(({ entry, stop }) => (entry && stop !== undefined ? [[stop, entry.id]] : [])),
      );
      if (missing.size === 0) return ends.flatMap(({ entry }) => entry ?? []);
      for (const folder of [...missing.keys()].flatMap(this.companionsOf)) {
        const { entry, stop } = this.walk(root, folder);
        if (entry && stop === undefined && isFolder(entry)) missing.set(folder, entry.id);
      }
      for (const [reach, folders] of groupBy(missing, ([folder]) => this.reachOf(folder, missing.size))) {
        this.load(
          folders.map(([, id]) => id),
          reach,
        );
      }
    }
  }

  /** Every file and link at or under the path, with one round trip for each level at most. */
  files(root: string, path: string): Map<string, Entry> {
    const files = new Map<string, Entry>();
    const start = this.find(root, path);
    let level: [string, Entry][] = start ? [[namesIn(path).join('/'), start]] : [];
    while (level.length > 0) {
      for (const [file, entry] of level) if (isFile(entry) || isLink(entry)) files.set(file, entry);
      const folders = level.filter(([, entry]) => isFolder(entry));
      if (folders.length > 1)
        this.load(
          folders.map(([, { id }]) => id),
          'trees',
        );
      level = folders.flatMap(([folder, { id }]) =>
        [...this.open(id, folder)].map(([name, entry]): [string, Entry] => [join(folder, name), entry]),
      );
    }
    return files;
  }

  /** Gives the new root. Folders left empty go. */
  edit(root: string | undefined, edits: Edits): string {
    if (root !== undefined) this.findAll(root, [...edits.keys()]);
    return this.editFolder(root, '', edits) ?? this.write(new Map());
  }

  private editFolder(id: string | undefined, folder: string, edits: Edits): string | undefined {
    const tree = new Map(id === undefined ? [] : this.open(id, folder));
    const nested = new Map<string, Edits>();
    for (const [path, content] of edits) {
      const [name = '', ...rest] = path.split('/');
      if (rest.length > 0) nested.set(name, (nested.get(name) ?? new Map()).set(rest.join('/'), content));
      else if (content === null) tree.delete(name);
      else tree.set(name, { mode: FILE_MODE, id: content });
    }
    for (const [name, inner] of nested) {
      const edited = this.editFolder(tree.get(name)?.id, join(folder, name), inner);
      if (edited === undefined) tree.delete(name);
      else tree.set(name, { mode: FOLDER_MODE, id: edited });
    }
    return tree.size > 0 ? this.write(tree) : undefined;
  }

  /** Goes as far as the folders at hand allow. `stop` names the one that is not, and `entry` is then that folder's. */
  private walk(root: string, path: string): { entry?: Entry; stop?: string } {
    const names = namesIn(path);
    let entry: Entry | undefined = { mode: FOLDER_MODE, id: root };
    for (const [depth, name] of names.entries()) {
      if (!entry || !isFolder(entry)) return {};
      const tree = this.parsed.get(entry.id);
      if (!tree) return { entry, stop: names.slice(0, depth).join('/') };
      entry = tree.get(name);
    }
    return { entry };
  }

  private open(id: string, folder: string): Tree {
    const tree = this.parsed.get(id) ?? parseTree(this.objects.readOne(id, this.reachOf(folder, 1)));
    this.parsed.set(id, tree);
    return tree;
  }

  private load(ids: string[], reach: Reach): void {
    const unknown = ids.filter((id) => !this.parsed.has(id));
    const found = this.objects.read(unknown, reach);
    for (const id of unknown) this.parsed.set(id, parseTree(found.get(id) ?? this.objects.readOne(id, reach)));
  }

  private write(tree: Tree): string {
    const id = this.objects.write('tree', formatTree(tree));
    this.parsed.set(id, tree);
    return id;
  }
}

function namesIn(path: string): string[] {
  return path.split('/').filter((name) => name !== '' && name !== '.');
}

function join(folder: string, name: string): string {
  return folder ? `${folder}/${name}` : name;
}

function parseTree(content: Buffer): Tree {
  const tree = new Map<string, Entry>();
  for (let at = 0; at < content.length;) {
    const space = content.indexOf(' ', at);
    const idAt = content.indexOf(0, space) + 1;
    const entry = { mode: content.toString('latin1', at, space), id: content.toString('hex', idAt, idAt + ID_BYTES) };
    tree.set(content.toString('utf8', space + 1, idAt - 1), entry);
    at = idAt + ID_BYTES;
  }
  return tree;
}

function formatTree(tree: Tree): Buffer {
  // Git orders a folder as though its name ended in a slash.
  const entries = [...tree]
    .map(([name, entry]) => ({ name, ...entry, key: Buffer.from(isFolder(entry) ? `${name}/` : name) }))
    .sort((a, b) => Buffer.compare(a.key, b.key));
  return Buffer.concat(
    entries.flatMap(({ name, mode, id }) => [Buffer.from(`${mode} ${name}\0`), Buffer.from(id, 'hex')]),
  );
}
