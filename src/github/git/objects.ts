import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { GitError, gitFor, type Git } from './git.js';
import type { Repository } from './repository.js';

/** What comes along with the objects that are asked for. */
export type Reach = 'nothing' | 'trees' | 'small' | 'everything';

const FILTERS: Record<Reach, string> = {
  nothing: 'tree:0',
  trees: 'blob:none',
  small: 'blob:limit=32k',
  everything: 'blob:limit=1g',
};
/** Git's own value for a history without a cut. */
export const FULL_DEPTH = 0x7fffffff;

let scratch: string | undefined;

/** A bare repository in a temporary folder, which holds only the objects that were asked for. */
export class Objects {
  readonly git: Git;

  /** Without a repository, it holds only what is written to it. */
  constructor(repository: Repository | undefined) {
    if (scratch === undefined) {
      const created = (scratch = mkdtempSync(join(tmpdir(), 'dagwright-git-')));
      process.once('exit', () => rmSync(created, { recursive: true, force: true }));
    }
    this.git = gitFor(repository, mkdtempSync(join(scratch, 'repo-')));
    this.git.text(['init', '--quiet', '--bare', '--template=', '--object-format=sha1']);
  }

  /** Undefined when there is no such branch. */
  branchTip(branch: string): string | undefined {
    const ref = `refs/heads/${branch}`;
    const lines = this.git.retrying(['ls-remote', '--heads', 'origin', ref]).split('\n');
    return lines.map((line) => line.split('\t')).find(([, name]) => name === ref)?.[0];
  }

  defaultBranch(): { name: string; commit: string } {
    const listing = this.git.retrying(['ls-remote', '--symref', 'origin', 'HEAD']);
    const name = /^ref: refs\/heads\/(\S+)\tHEAD$/m.exec(listing)?.[1];
    const commit = /^([0-9a-f]{40})\tHEAD$/m.exec(listing)?.[1];
    if (name === undefined || commit === undefined) throw new GitError('The repository has no default branch yet.');
    return { name, commit };
  }

  /** One round trip. `depth` is for commits. */
  fetch(ids: string[], reach: Reach, depth?: number): void {
    const options = ['--quiet', '--no-tags', '--no-write-fetch-head', '--recurse-submodules=no', '--stdin'];
    if (depth !== undefined) options.push(`--depth=${depth}`);
    this.git.retrying(['fetch', `--filter=${FILTERS[reach]}`, ...options, 'origin'], {
      input: `${ids.join('\n')}\n`,
      // The remote is a promisor for this call alone. Otherwise a push would fetch all that we left out.
      config: {
        'remote.origin.promisor': 'true',
        'remote.origin.partialCloneFilter': FILTERS[reach],
        'fetch.negotiationAlgorithm': 'noop',
      },
    });
  }

  /** Fetches those that are missing, together. */
  read(ids: string[], reach: Reach, depth?: number): Map<string, Buffer> {
    const found = this.readLocal(ids);
    const missing = [...new Set(ids)].filter((id) => !found.has(id));
    if (missing.length === 0) return found;
    this.fetch(missing, reach, depth);
    for (const [id, content] of this.readLocal(missing)) found.set(id, content);
    return found;
  }

  readOne(id: string, reach: Reach, depth?: number): Buffer {
    const content = this.read([id], reach, depth).get(id);
    if (!content) throw new GitError(`The server did not send the object ${id}.`);
    return content;
  }

  readLocal(ids: string[]): Map<string, Buffer> {
    const found = new Map<string, Buffer>();
    if (ids.length === 0) return found;
    const output = this.git.bytes(['cat-file', '--batch'], { input: `${ids.join('\n')}\n` });
    for (let at = 0; at < output.length;) {
      const end = output.indexOf('\n', at);
      const [id = '', , size] = output.toString('latin1', at, end).split(' ');
      at = end + 1;
      if (size === undefined) continue;
      found.set(id, output.subarray(at, at + Number(size)));
      at += Number(size) + 1;
    }
    return found;
  }

  /** Writes a loose object. Asking git to would cost a process for each. */
  write(type: 'blob' | 'tree' | 'commit', content: Buffer): string {
    const object = Buffer.concat([Buffer.from(`${type} ${content.length}\0`), content]);
    const id = createHash('sha1').update(object).digest('hex');
    const folder = join(this.git.folder, 'objects', id.slice(0, 2));
    const file = join(folder, id.slice(2));
    mkdirSync(folder, { recursive: true });
    if (!existsSync(file)) writeFileSync(file, deflateSync(object, { level: 1 }));
    return id;
  }
}
