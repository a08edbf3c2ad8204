import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { gitFor, type Git } from './git.js';
import { webUrl, type Repository } from './repository.js';

/** Makes the folder a clean, shallow clone of one commit, with no credentials in it. */
export function checkOut(repository: Repository, commit: string, folder: string): void {
  const git = gitFor(repository, folder);
  switchTo(git, repository, commit);
  git.text(['clean', '--quiet', '-ffdx']);
}

/**
 * Has git give the files of `pinned` to a checkout of `asked`, where GIT_REPLACE_REF_BASE is the result. Git's own
 * place for such refs would also mislead the next workflow on a runner that keeps its workspace.
 */
export function redirectCheckouts(folder: string, asked: string, pinned: string): string {
  gitFor(undefined, folder).text(['update-ref', redirects(pinned) + asked, pinned]);
  return redirects(pinned);
}

/** After others have had the folder. Untracked files stay, and so do edits, unless they were to another commit. */
export function returnTo(repository: Repository, pinned: string, folder: string, asked: string): 'kept' | 'restored' {
  const git = gitFor(repository, folder);
  const head = existsSync(join(folder, '.git')) ? git.ask(['rev-parse', '--verify', '--quiet', 'HEAD']) : undefined;
  const isKept = head === pinned || (head && git.ask(['diff-index', '--cached', '--quiet', pinned]) !== undefined);
  if (!isKept) switchTo(git, repository, pinned);
  else if (head !== pinned) git.text(['update-ref', '--no-deref', 'HEAD', pinned]);
  if (asked !== pinned) git.text(['update-ref', '-d', redirects(pinned) + asked]);
  return isKept ? 'kept' : 'restored';
}

function redirects(pinned: string): string {
  return `refs/dagwright/${pinned}/`;
}

function switchTo(git: Git, repository: Repository, commit: string): void {
  git.text(['init', '--quiet']);
  git.ask(['config', '--local', '--unset-all', 'remote.origin.url']);
  git.retrying(['fetch', '--quiet', '--no-tags', '--depth=1', 'origin', commit]);
  // A self-hosted runner keeps its workspace, and another job may have left a sparse checkout there.
  git.text(['checkout', '--quiet', '--force', '--detach', commit], { config: { 'core.sparseCheckout': 'false' } });
  // Spelled as actions/checkout spells it, which otherwise empties the folder.
  git.text(['config', 'remote.origin.url', webUrl(repository)]);
}
