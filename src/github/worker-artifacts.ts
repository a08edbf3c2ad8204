import { randomUUID } from 'node:crypto';
import { constants } from 'node:fs';
import { copyFile, link, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { ArtifactPin } from '../core/state/references.js';
import { messageOf } from '../model/error-message.js';
import type { WorkerArtifacts } from '../worker/ports/worker.js';
import type { Retention } from './artifact-retention.js';
import type { Repository } from './git/repository.js';
import { downloadFile, downloadText } from './rest/artifacts.js';
import { openRest } from './rest/client.js';

/** Uploads to this workflow run, and downloads from any. */
export function runArtifacts(repository: Repository, runId: string, retention: Retention): WorkerArtifacts {
  const rest = openRest(repository);
  return {
    async publish(name, text) {
      await upload(runId, name, (file) => writeFile(file, text), retention.daysFor(text));
      // What is not deleted still expires.
      await removeSuperseded(retention, name).catch(() => undefined);
    },
    publishFile(name, path) {
      const place = (file: string): Promise<void> =>
        link(path, file).catch(() => copyFile(path, file, constants.COPYFILE_FICLONE));
      return upload(runId, name, place, retention.daysFor());
    },
    download: (pin) => downloadText(rest, pin),
    downloadFile: (pin, path) => downloadFile(rest, pin, path),
  };
}

/** Tries a small upload from this job, and says why it failed if it did. */
export async function uploadProblem(runId: string): Promise<string | undefined> {
  try {
    await upload(runId, `dagwright-probe-${randomUUID()}.txt`, (file) => writeFile(file, 'Uploads work.\n'), 1);
    return undefined;
  } catch (error) {
    const cause = messageOf(error).replace(/\s+/g, ' ').slice(0, 300);
    return `GitHub refuses this repository's artifacts, so a job cannot report its results: ${cause}`;
  }
}

/** A job deletes its own run's artifacts through the service that takes uploads, which costs no REST call. */
async function removeSuperseded(retention: Retention, latest: string): Promise<void> {
  const { default: client } = await import('@actions/artifact');
  for (const name of (await retention.superseded?.(latest)) ?? []) await client.deleteArtifact(name);
}

/** An artifact that is not zipped takes its file's name. */
async function upload(
  runId: string,
  name: string,
  place: (file: string) => Promise<void>,
  days: number,
): Promise<ArtifactPin> {
  const { default: client } = await import('@actions/artifact');
  const folder = await mkdtemp(join(tmpdir(), 'dagwright-upload-'));
  try {
    const file = join(folder, name);
    await place(file);
    // The client would warn of each upload that asks for more than the repository allows.
    const retentionDays = Math.min(days, Number(process.env.GITHUB_RETENTION_DAYS) || Infinity);
    const { id, digest } = await client.uploadArtifact(name, [file], folder, { skipArchive: true, retentionDays });
    if (id === undefined || digest === undefined) throw new Error(`GitHub gave the artifact ${name} no id or digest.`);
    return { runId, artifactId: String(id), name, digest: `sha256:${digest}` };
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
