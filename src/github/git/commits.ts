import { GitError } from './git.js';
import { FULL_DEPTH, type Objects } from './objects.js';

/** Most runs are pinned to a recent commit, so a short look back usually settles it. */
const RECENT_DEPTH = 100;

export interface Commit {
  tree: string;
  parents: string[];
  message: string;
}

export function parseCommit(content: Buffer): Commit {
  const text = content.toString();
  const headerEnd = `${text}\n\n`.indexOf('\n\n');
  // Git reads the tree and the parents from the first lines only, and so must we.
  const [, tree, parents = ''] = /^tree ([0-9a-f]{40})\n((?:parent [0-9a-f]{40}\n)*)/.exec(text) ?? [];
  if (tree === undefined) throw new GitError('The object is not a commit.');
  return { tree, parents: parents.match(/[0-9a-f]{40}/g) ?? [], message: text.slice(headerEnd + 2) };
}

/** `parent`, the commit's own, ends the search early: nothing older can be the commit. */
export function isAncestor(objects: Objects, commit: string, tip: string, parent?: string): boolean {
  if (commit === tip) return true;
  for (const depth of [RECENT_DEPTH, FULL_DEPTH]) {
    objects.fetch([tip], 'nothing', depth);
    const history = new Set(objects.git.text(['rev-list', tip]).split('\n'));
    if (history.has(commit)) return true;
    if (parent !== undefined && history.has(parent)) return false;
  }
  return false;
}

/** The tip's whole history, each commit before all whose own history is shorter. */
export function historyByHeight(objects: Objects, tip: string): string[] {
  objects.fetch([tip], 'nothing', FULL_DEPTH);
  const heights = new Map<string, number>();
  for (const line of objects.git.text(['rev-list', '--topo-order', '--reverse', '--parents', tip]).split('\n')) {
    const [id = '', ...parents] = line.split(' ');
    heights.set(id, 1 + Math.max(0, ...parents.map((parent) => heights.get(parent) ?? 0)));
  }
  return [...heights].sort(([, a], [, b]) => b - a).map(([id]) => id);
}
