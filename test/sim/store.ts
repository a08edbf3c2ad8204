import { initialFiles } from '../../src/core/state/ledger.js';
import { GitHubError, type Network } from './faults.js';
import type { Process } from './kernel.js';

const MAX_FILE_BYTES = 100 * 1024 * 1024;

/** Deliberate bugs, to show that the checks can fail. */
export type Sabotage = 'no-compare-and-swap' | 'effects-before-commit';

export function snapshotOf(files: Map<string, string>, revision: number) {
  return { files, revision: String(revision), warnings: [], read: (path: string) => files.get(path) };
}

function withChanges(files: Map<string, string>, changes: Map<string, string | null>) {
  const next = new Map(files);
  for (const [path, text] of changes) {
    if (text === null) next.delete(path);
    else next.set(path, text);
  }
  return next;
}

/** The state branch. */
export class Branch {
  tip = snapshotOf(withChanges(new Map(), initialFiles()), 0);
  previous = this.tip;
  onCommit = (_changes) => {};

  constructor(
    private readonly network: Network,
    private readonly sabotage?: Sabotage,
  ) {}

  portFor(process: Process) {
    const read = () => this.network.call(process, () => (this.network.strikes('staleRead') ? this.previous : this.tip));
    const commit = (parent, changes) => this.network.call(process, () => this.push(parent, changes));
    if (this.sabotage !== 'effects-before-commit') return { read, commit };

    // A commit is acknowledged at once and pushed some seconds later, after the tick has acted on it.
    return {
      read,
      commit: async (parent, changes) => {
        if (parent.revision !== this.tip.revision) return 'conflict';
        void process.sleep(3000).then(() => this.push(parent, changes));
        return snapshotOf(withChanges(parent.files, changes), Number(parent.revision) + 1);
      },
    };
  }

  private push(parent, changes) {
    if (parent.revision !== this.tip.revision && this.sabotage !== 'no-compare-and-swap') return 'conflict';
    for (const [path, text] of changes)
      if (text?.length > MAX_FILE_BYTES) throw new GitHubError(`${path} is too large`);
    this.previous = this.tip;
    this.tip = snapshotOf(withChanges(parent.files, changes), Number(this.tip.revision) + 1);
    this.onCommit(changes);
    return this.tip;
  }
}
