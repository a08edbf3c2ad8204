import { execFileSync } from 'node:child_process';
import { appendFileSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';

/** Keeps the settings of whoever runs the tests away from the server's git. */
export const SERVER_GIT_ENV = { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: '1', GIT_CONFIG_GLOBAL: '/dev/null' };

// Without gc every ref stays a loose file, which `heads` can read with no process.
const CONFIG = `[uploadpack]
allowFilter = true
allowAnySHA1InWant = true
[receive]
autogc = false
unpackLimit = 20
[core]
compression = 1
fsync = none
[user]
name = Stand-in
email = standin@example.com
`;

/** The server's side of a git repository. */
export class BareGit {
  private readonly blobs = new Map<string, string | undefined>();

  constructor(
    readonly path: string,
    defaultBranch: string,
  ) {
    mkdirSync(path, { recursive: true });
    this.run(['init', '--bare', '--template=', '--initial-branch', defaultBranch]);
    appendFileSync(join(path, 'config'), CONFIG);
  }

  run(args: string[], input?: string): string {
    const options = { cwd: this.path, env: SERVER_GIT_ENV, input, stdio: 'pipe', maxBuffer: Infinity } as const;
    return execFileSync('git', args, options).toString();
  }

  /** Each branch's commit. */
  heads(): Map<string, string> {
    const root = join(this.path, 'refs/heads');
    const paths = readdirSync(root, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile() && !entry.name.endsWith('.lock'))
      .map((entry) => join(entry.parentPath, entry.name));
    return new Map(paths.map((path) => [relative(root, path), readFileSync(path, 'utf8').trim()]));
  }

  /** What a commit holds never changes, and a process for each read is much of a test's cost. */
  read(revision: string, path: string): string | undefined {
    const key = `${revision}:${path}`;
    if (!/^[0-9a-f]{40}$/.test(revision) || !this.blobs.has(key)) this.blobs.set(key, this.readBlob(key));
    return this.blobs.get(key);
  }

  private readBlob(name: string): string | undefined {
    try {
      return this.run(['cat-file', 'blob', name]);
    } catch {
      return undefined;
    }
  }

  list(revision: string, folder = '.'): string[] {
    return this.run(['ls-tree', '-rz', '--name-only', revision, '--', folder]).split('\0').filter(Boolean);
  }

  changedPaths(before: string | undefined, after: string): string[] {
    if (!before) return this.list(after);
    return this.run(['diff', '-z', '--name-only', before, after]).split('\0').filter(Boolean);
  }
}
