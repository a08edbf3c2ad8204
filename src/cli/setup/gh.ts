import { spawnSync } from 'node:child_process';

export interface Secret {
  /** `owner/name`. */
  repo: string;
  name: string;
  value: string;
  environment?: string;
}

/** Gives the reason when it could not be done. The value goes by stdin, since arguments are public. */
export function setSecret({ value, ...secret }: Secret): string | undefined {
  const { status, stderr, error } = spawnSync('gh', setSecretArguments(secret), { input: value, encoding: 'utf8' });
  if (status === 0) return undefined;
  if ((error as NodeJS.ErrnoException | undefined)?.code === 'ENOENT') return 'the GitHub CLI, gh, is not installed';
  return stderr?.trim().split('\n')[0] || error?.message || 'gh failed';
}

export function setSecretArguments({ repo, name, environment }: Omit<Secret, 'value'>): string[] {
  return ['secret', 'set', name, '--repo', repo, ...(environment === undefined ? [] : ['--env', environment])];
}
