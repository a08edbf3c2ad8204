// What a job would check out, if the work in this folder were committed.
import { execFile } from 'node:child_process';
import { constants, existsSync } from 'node:fs';
import { cp, lstat, mkdir, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { Catalog } from '../../../model/catalog/catalog.js';
import { SETTINGS_FILE } from '../../../model/catalog/settings.js';
import { isWithin } from '../../../model/paths.js';

const NEVER_COMMITTED = ['.git', '.dagwright', '.env', '.venv', 'node_modules'];
const NAMES_SHOWN = 5;

export function copyTree(from: string, to: string): Promise<void> {
  return cp(from, to, { recursive: true, verbatimSymlinks: true, mode: constants.COPYFILE_FICLONE });
}

/**
 * Tracked files as they are on disk, and new files in the DAG folders. Any other new file may be what an earlier run
 * wrote, and would hide the very fault that is looked for. Gives a note on what was taken.
 */
export async function snapshot(root: string, target: string, { settings, dags }: Catalog): Promise<string> {
  await mkdir(target);
  const tracked = await git(root, 'ls-files', '-z', '--cached').catch(() => undefined);
  if (tracked === undefined) {
    for (const name of await readdir(root))
      if (!NEVER_COMMITTED.includes(name)) await copyTree(join(root, name), join(target, name));
    return 'This is no git repository, so each task gets a copy of the whole folder, with what earlier runs left in it.';
  }
  const untracked = await git(root, 'ls-files', '-z', '--others', '--exclude-standard');
  const sources = [...settings.dagFolders, SETTINGS_FILE, ...dags.map(({ file }) => file)];
  const isSource = (path: string): boolean => sources.some((source) => isWithin(source, path));
  if (existsSync(join(root, '.git')))
    await git(root, 'clone', '--quiet', '--shared', '--no-checkout', '--template=', '.', target);
  else await git(target, 'init', '--quiet', '--template=');
  for (const path of new Set([...tracked, ...untracked.filter(isSource)])) {
    const stats = await lstat(join(root, path)).catch(() => undefined);
    // A submodule is an empty folder, as it is in a job.
    if (stats?.isDirectory()) await mkdir(join(target, path), { recursive: true });
    else if (stats) await copyTree(join(root, path), join(target, path));
  }
  await git(target, 'add', '--all', '--force');
  const left = untracked.filter((path) => !isSource(path));
  const names = [...left.slice(0, NAMES_SHOWN), ...(left.length > NAMES_SHOWN ? ['…'] : [])].join(', ');
  const note = 'Each task gets a fresh checkout, with your uncommitted edits and without ignored files.';
  return left.length === 0 ? note : `${note} Left out until you \`git add\` them: ${names}`;
}

async function git(cwd: string, ...args: string[]): Promise<string[]> {
  // Under a git hook these would point every command at the user's own index.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^GIT_(DIR|INDEX_FILE|WORK_TREE)$/.test(name)),
  );
  const { stdout } = await promisify(execFile)('git', args, { cwd, env, maxBuffer: Infinity });
  return stdout.split('\0').filter(Boolean);
}
