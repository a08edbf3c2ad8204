// A repository's secrets and variables, through `gh`, which holds the user's login and does the encryption.
import { spawnSync } from 'node:child_process';
import { errorCode } from '../../local/disk.js';
import { UsageError } from '../errors.js';
import type { Held } from './inventory.js';

export class GitHubValues {
  constructor(
    private readonly type: 'secret' | 'variable',
    private readonly repo: string,
    private readonly environment: string | undefined,
  ) {}

  /** GitHub gives back a variable's value, and never a secret's. */
  list(): Held[] {
    const fields = this.type === 'secret' ? 'name' : 'name,value';
    const listed = JSON.parse(this.gh(['list', '--json', fields])) as { name: string; value?: string }[];
    return listed.map(({ name, value }) => ({ envName: name, value, source: `GitHub ${this.type}` }));
  }

  /** The value goes by stdin, since other users can see a process's arguments. */
  set(name: string, value: string): void {
    this.gh(['set', name], value);
  }

  delete(name: string): void {
    this.gh(['delete', name]);
  }

  private gh(words: string[], input = ''): string {
    const { type, repo, environment } = this;
    const args = [type, ...words, '--repo', repo, ...(environment === undefined ? [] : ['--env', environment])];
    const { status, stdout, stderr, error } = spawnSync('gh', args, { input, encoding: 'utf8' });
    if (status === 0) return stdout;
    if (errorCode(error) === 'ENOENT') throw new UsageError('This needs the GitHub CLI, gh, which is not installed.');
    throw new Error(`\`gh ${args.join(' ')}\` failed: ${stderr.trim() || error?.message}`);
  }
}
