import { mkdirSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';

export const COMPILE_CACHE_PRELOAD = join(import.meta.dirname, 'compile-cache-preload.cjs');
const FOLDER = join(import.meta.dirname, '../../.cache/standin-code');
const KEPT_MS = 6 * 3_600_000;

/** All test files share it. Each build adds to it, so old files go. */
export function openCompileCache(): string {
  mkdirSync(FOLDER, { recursive: true });
  for (const path of readdirSync(FOLDER).map((name) => join(FOLDER, name))) {
    if (statSync(path, { throwIfNoEntry: false })?.mtimeMs < Date.now() - KEPT_MS) rmSync(path, { force: true });
  }
  return FOLDER;
}
