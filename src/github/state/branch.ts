import type { FileChanges, Snapshot, StateReader, StateStore } from '../../core/state/files.js';
import { PermanentError } from '../../scheduler/context/ports.js';
import type { RootKeys } from '../../trust/keys.js';
import { historyByHeight, isAncestor, parseCommit } from '../git/commits.js';
import { GitError } from '../git/git.js';
import { KeptObjects } from '../git/kept-objects.js';
import type { Repository } from '../git/repository.js';
import { StateFiles } from './files.js';
import { isSigned, writeBlobs, writeSignedCommit } from './signed-commit.js';

export const STATE_BRANCH = 'dagwright-state';

const COMMITS_PER_READ = 200;
const PUSH_ATTEMPTS = 3;
const NAMED_IN_WARNING = 5;

interface BranchTrust {
  publicKeys: string[];
  /** A commit that fails the check may only be signed by a key newer than ours. This throws if so. */
  beforeSteppingOver?(): void;
}

/** The state branch, read over the git protocol. */
export class StateBranchReader implements StateReader {
  /** What the last read or commit gave. */
  latest?: Snapshot;
  protected readonly objects: KeptObjects;
  protected readonly files: StateFiles;
  /** By revision. Above commits that were stepped over, it is not the revision's own tree. */
  protected readonly goodTrees = new Map<string, string>();

  constructor(
    repository: Repository,
    private readonly trust: BranchTrust,
  ) {
    this.objects = new KeptObjects(repository);
    this.files = new StateFiles(this.objects);
  }

  async read(): Promise<Snapshot> {
    const tip = this.objects.branchTip(STATE_BRANCH);
    if (tip === undefined) {
      throw new PermanentError(
        `The branch ${STATE_BRANCH} does not exist. In a new repository \`dagwright init\` creates it. If it was deleted, restore it: starting afresh would repeat old runs.`,
      );
    }
    if (tip === this.latest?.revision) return this.latest;
    const commit = parseCommit(this.objects.readOne(tip, 'nothing', 1));
    return isSigned(commit, this.trust.publicKeys) ? this.snapshot(tip, commit.tree, []) : this.stepOver(tip);
  }

  protected snapshot(revision: string, tree: string, warnings: string[]): Snapshot {
    this.goodTrees.set(revision, tree);
    this.latest = { revision, warnings, ...this.files.open(tree) };
    return this.latest;
  }

  /**
   * Following first parents would let a merge rewind the state. A signature covers the parent, and so
   * the height: the highest signed commit is the last that Dagwright wrote.
   */
  private stepOver(tip: string): Snapshot {
    this.trust.beforeSteppingOver?.();
    const history = historyByHeight(this.objects, tip);
    for (let from = 0; from < history.length; from += COMMITS_PER_READ) {
      for (const [id, content] of this.objects.readLocal(history.slice(from, from + COMMITS_PER_READ))) {
        const commit = parseCommit(content);
        if (!isSigned(commit, this.trust.publicKeys)) continue;
        return this.snapshot(tip, commit.tree, [describeSteppedOver(history.slice(0, history.indexOf(id)))]);
      }
    }
    throw new PermanentError(`No commit on ${STATE_BRANCH} is signed by one of the public keys in the settings.`);
  }
}

/** The state branch as a store: a push that names the expected tip is the compare-and-swap. */
export class StateBranch extends StateBranchReader implements StateStore {
  constructor(
    repository: Repository,
    trust: BranchTrust,
    private readonly keys: RootKeys,
  ) {
    super(repository, trust);
  }

  async commit(parent: Snapshot, changes: FileChanges, message: string): Promise<Snapshot | 'conflict'> {
    const base = this.goodTrees.get(parent.revision);
    if (base === undefined) throw new Error(`The revision ${parent.revision} was not read from this store.`);
    const tree = this.files.trees.edit(base, writeBlobs(this.objects, changes));
    if (parent.warnings.length > 0) this.fetchWhole(tree);
    const commit = writeSignedCommit(this.objects, this.keys, { tree, parent: parent.revision, message });
    return this.push(commit, parent.revision) ? this.snapshot(commit, tree, []) : 'conflict';
  }

  /** Git sends whatever the parent's tree lacks, and a bad parent may lack anything. */
  private fetchWhole(tree: string): void {
    const listing = this.objects.git.text(['rev-list', '--objects', '--missing=print', tree]);
    const missing = listing.match(/(?<=^\?)[0-9a-f]{40}/gm);
    if (missing) this.objects.fetch(missing, 'everything');
  }

  private push(commit: string, parent: string): boolean {
    const ref = `refs/heads/${STATE_BRANCH}`;
    for (let attempt = 1; ; attempt++) {
      try {
        this.objects.git.text(['push', '--quiet', `--force-with-lease=${ref}:${parent}`, 'origin', `${commit}:${ref}`]);
        return true;
      } catch (error) {
        if (!(error instanceof GitError)) throw error;
        // A push can land and still fail, when the reply is lost. Others may have built on it since.
        const tip = this.objects.branchTip(STATE_BRANCH);
        if (tip === undefined || (error.message.includes('(stale info)') && attempt === 1)) return false;
        if (tip !== parent) return isAncestor(this.objects, commit, tip, parent);
        if (attempt === PUSH_ATTEMPTS) throw error;
      }
    }
  }
}

function describeSteppedOver(ids: string[]): string {
  const named = ids.slice(0, NAMED_IN_WARNING).map((id) => id.slice(0, 12));
  const more = ids.length > named.length ? ` and ${ids.length - named.length} more` : '';
  return `Stepped over ${named.join(', ')}${more} on ${STATE_BRANCH}: no valid signature. Someone other than Dagwright pushed to the branch.`;
}
