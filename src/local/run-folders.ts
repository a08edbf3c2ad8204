// Each run has a folder for its logs and artifacts, which goes when the run leaves retention.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { digestOf } from '../core/state/paths.js';
import type { RunKey } from '../core/state/references.js';
import { writeAtomically } from './disk.js';

/** Readable, yet safe for any id and where names ignore case. */
export function fileNameFor(id: string): string {
  return `${id.replace(/[^A-Za-z0-9_-]+/g, '_').slice(0, 48)}-${digestOf(id).slice(0, 12)}`;
}

export function runsFolder(localFolder: string): string {
  return join(localFolder, 'runs');
}

/** Relative to `runsFolder`. */
export function runPath({ dagId, runId }: RunKey): string {
  return `${fileNameFor(dagId)}/${fileNameFor(runId)}`;
}

export function markLikeGitHub(localFolder: string, run: RunKey): void {
  writeAtomically(modeFile(localFolder, run), '');
}

export function isLikeGitHub(localFolder: string, run: RunKey): boolean {
  return existsSync(modeFile(localFolder, run));
}

function modeFile(localFolder: string, run: RunKey): string {
  return join(runsFolder(localFolder), runPath(run), 'like-github');
}
