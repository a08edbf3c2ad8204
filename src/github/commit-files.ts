import { digestOf } from '../core/paths.js';
import { cleanPath, isOutside, type RepoFiles } from '../dag/repo-files.js';
import { parseCommit } from './git/commits.js';
import type { Objects } from './git/objects.js';
import { isFile, Trees } from './git/trees.js';

/** What loading a DAG is likely to read. Data beside it is left on the server. */
const SOURCE_FILE = /\.(ya?ml|json|py|[cm]?[jt]s|sql|sh|bash|md|txt|j2|jinja2?)$/i;
/** As on disk, so that `sync` and the scheduler see the same DAGs. */
const SKIPPED_FOLDER = /(^|\/)(\.[^/]+|node_modules|__pycache__)\//;

/** One commit's files, fetched as they are read. */
export class CommitFiles implements RepoFiles {
  /** Every path that was listed or read, whether or not it exists. */
  readonly touched = new Set<string>();
  private readonly trees: Trees;
  private readonly root: string;
  private readonly contents = new Map<string, Buffer>();

  constructor(
    private readonly objects: Objects,
    readonly commit: string,
  ) {
    this.root = parseCommit(objects.readOne(commit, 'trees', 1)).tree;
    this.trees = new Trees(objects, () => 'trees');
  }

  list(folder: string): string[] {
    const path = cleanPath(folder);
    if (isOutside(path)) return [];
    this.touched.add(path);
    const depth = path === '.' ? 0 : path.length + 1;
    const files = [...this.trees.files(this.root, path)].filter(
      ([file]) => file !== path && !SKIPPED_FOLDER.test(file.slice(depth)),
    );
    const likely = files.filter(([file, id]) => SOURCE_FILE.test(file) && !this.contents.has(id));
    for (const [id, content] of this.objects.read(
      likely.map(([, id]) => id),
      'nothing',
    ))
      this.contents.set(id, content);
    return files.map(([file]) => file).sort();
  }

  read(file: string): Uint8Array | undefined {
    const path = cleanPath(file);
    if (isOutside(path)) return undefined;
    this.touched.add(path);
    const entry = this.trees.find(this.root, path);
    if (!entry || !isFile(entry)) return undefined;
    const content = this.contents.get(entry.id) ?? this.objects.readOne(entry.id, 'nothing');
    this.contents.set(entry.id, content);
    return content;
  }

  /** Changes exactly when something at or under these paths does. It reads no file. */
  digest(paths: string[]): string {
    return digestOf(JSON.stringify(paths.map((path) => [path, this.trees.find(this.root, path)?.id])));
  }
}
