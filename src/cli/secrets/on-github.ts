// A repository's secrets and variables, through `gh`, which holds the user's login and does the encryption.
import { spawnSync } from 'node:child_process';
import { UsageError } from '../errors.js';

export interface Place {
  repo: string;
  type: 'secret' | 'variable';
  environment?: string;
}

/** GitHub gives back a variable's value, and never a secret's. */
export function listOnGitHub(place: Place): { name: string; value?: string }[] {
  const fields = place.type === 'secret' ? 'name' : 'name,value';
  return JSON.parse(gh(place, ['list', '--json', fields])) as { name: string; value?: string }[];
}

/** The value goes by stdin, since other users can see a process's arguments. */
export function setOnGitHub(place: Place, name: string, value: string): void {
  gh(place, ['set', name], value);
}

export function deleteOnGitHub(place: Place, name: string): void {
  gh(place, ['delete', name]);
}

function gh({ repo, type, environment }: Place, words: string[], input = ''): string {
  const args = [type, ...words, '--repo', repo, ...(environment === undefined ? [] : ['--env', environment])];
  const { status, stdout, stderr, error } = spawnSync('gh', args, { input, encoding: 'utf8' });
  if (status === 0) return stdout;
  if ((error as NodeJS.ErrnoException | undefined)?.code === 'ENOENT') {
    throw new UsageError(
      `This needs GitHub's \`gh\` command, which is not installed. It would run: gh ${args.join(' ')}`,
    );
  }
  throw new Error(`\`gh ${args.join(' ')}\` failed: ${stderr.trim() || error?.message}`);
}
