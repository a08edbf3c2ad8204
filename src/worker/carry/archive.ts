// Packs a task's `files`, and puts them back. Neither touches a file that git tracks.
import { execFile } from 'node:child_process';
import type { Stats } from 'node:fs';
import { lstat, readdir, readlink, realpath } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { promisify } from 'node:util';
import { create, extract, type ReadEntry } from 'tar';
import { messageOf } from '../../model/error-message.js';
import { cleanPath, isOutside, PathIndex } from '../../model/paths.js';
import { quoted } from '../../model/quoted.js';

const KINDS = ['File', 'Directory', 'SymbolicLink'];

/** Gives what was packed under each path. */
export async function pack(root: string, paths: string[], file: string): Promise<Map<string, string[]>> {
  const tracked = await trackedFiles(root);
  const packed = new Map<string, string[]>();
  for (const path of paths) {
    await requireOwnFile(root, path, tracked);
    packed.set(path, await listUntracked(root, path, tracked));
  }
  const names = [...new Set([...packed.values()].flat())];
  const statCache = new Map<string, Stats>();
  // A hard link could lead to a path that is not put back, so each name gets its own copy.
  for (const name of names) statCache.set(join(root, name), Object.assign(await lstat(join(root, name)), { nlink: 1 }));
  // To tar, a name that starts with "@" is another archive.
  const entries = names.map((name) => `./${name}`);
  await create({ file, cwd: root, gzip: { level: 1 }, noDirRecurse: true, strict: true, statCache }, entries);
  return packed;
}

/** Gives what was put back under each path. Files that are there already, and not in the archive, stay. */
export async function unpack(root: string, paths: string[], file: string): Promise<Map<string, string[]>> {
  const tracked = await trackedFiles(root);
  const placed = new Map(paths.map((path): [string, string[]] => [path, []]));
  const wanted = new PathIndex<string[]>();
  for (const [path, names] of placed) wanted.add(path, names);
  let refused: string | undefined;
  const filter = (written: string, entry: unknown): boolean => {
    const [name, { type, mode = 0o644 }] = [cleanPath(written), entry as ReadEntry];
    const lists = wanted.holding(name);
    if (lists.length === 0 || !KINDS.includes(type)) return false;
    if (tracked.has(name)) refused ??= name;
    if (refused !== undefined) return false;
    (entry as ReadEntry).mode = mode & 0o777;
    for (const names of lists) names.push(name);
    return true;
  };
  await extract({ file, cwd: root, filter, strict: true, preserveOwner: false, chmod: true, processUmask: 0 });
  if (refused !== undefined) throw new Error(`git tracks ${quoted(refused)}, and a carried file never replaces one.`);
  return placed;
}

/** Why the file at this clean path could not be packed, if it could not. */
export async function packProblem(root: string, path: string): Promise<string | undefined> {
  if ((await trackedFiles(root, path)).has(path)) return 'git tracks it';
  if (await isBehindLink(root, path)) return 'it lies behind a symbolic link';
  return undefined;
}

async function isBehindLink(root: string, path: string): Promise<boolean> {
  const folder = posix.dirname(path);
  return (await realpath(join(root, folder))) !== join(await realpath(root), folder);
}

async function requireOwnFile(root: string, path: string, tracked: Set<string>): Promise<void> {
  const named = `"files" names ${quoted(path)}`;
  if (!(await lstat(join(root, path)).catch(() => undefined))) {
    const hint = /[*?]/.test(path) ? ' Patterns are not expanded: name the folder.' : '';
    throw new Error(`${named}, and the task left no such file or folder.${hint}`);
  }
  if (tracked.has(path)) throw new Error(`${named}, which git tracks. Write the result to another path.`);
  if (await isBehindLink(root, path)) throw new Error(`${named}, which lies behind a symbolic link.`);
}

async function listUntracked(
  root: string,
  path: string,
  tracked: Set<string>,
  found: string[] = [],
): Promise<string[]> {
  if (tracked.has(path)) return found;
  if (path.includes('\\')) throw new Error(`${quoted(path)} cannot be carried, since its name has a backslash.`);
  const stats = await lstat(join(root, path));
  found.push(path);
  if (stats.isDirectory()) {
    for (const name of (await readdir(join(root, path))).sort())
      await listUntracked(root, `${path}/${name}`, tracked, found);
  } else if (stats.isSymbolicLink()) {
    const target = await readlink(join(root, path));
    if (target.startsWith('/') || isOutside(posix.join(posix.dirname(path), target)))
      throw new Error(`${quoted(path)} cannot be carried, since it is not a relative link within the repository.`);
  } else if (!stats.isFile()) {
    throw new Error(`${quoted(path)} cannot be carried, since it is no file, folder or link.`);
  }
  return found;
}

async function trackedFiles(root: string, ...under: string[]): Promise<Set<string>> {
  const options = { cwd: root, maxBuffer: Infinity, env: { ...process.env, LC_ALL: 'C' } };
  try {
    // In a container job the checkout belongs to another user.
    const args = ['-c', `safe.directory=${root}`, '--literal-pathspecs', 'ls-files', '-z', '--', ...under];
    const { stdout } = await promisify(execFile)('git', args, options);
    return new Set(stdout.split('\0'));
  } catch (error) {
    if (/ENOENT|not a git repository/.test(messageOf(error))) return new Set();
    throw error;
  }
}
