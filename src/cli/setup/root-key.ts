import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Env } from '../../github/repository.js';
import { ifPresent, writeAtomically } from '../../local/disk.js';
import { LOCAL_FOLDER } from '../../local/open.js';
import { ROOT_KEY_SECRET } from '../../trust/keys.js';

export const ROOT_KEY_FILE = `${LOCAL_FOLDER}/root.key`;

/** The repository's root key. Local runs have a key of their own. */
export function findRootKey(root: string, env: Env): string | undefined {
  return env[ROOT_KEY_SECRET]?.trim() || ifPresent(() => readFileSync(join(root, ROOT_KEY_FILE), 'utf8').trim());
}

export function saveRootKey(root: string, key: string): void {
  writeAtomically(join(root, ROOT_KEY_FILE), `${key}\n`);
  // The folder ignores itself, whatever becomes of the repository's own .gitignore.
  writeFileSync(join(root, LOCAL_FOLDER, '.gitignore'), '*\n');
}
