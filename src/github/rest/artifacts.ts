import { createHash } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import type { ArtifactPin } from '../../core/state/references.js';
import { PermanentError } from '../../scheduler/context/ports.js';
import { PAGE_SIZE, unlessMissing, type Rest } from './client.js';

/** A report is untrusted, and is parsed in memory. */
const MAX_TEXT_BYTES = 256 * 1024 * 1024;
const TEXT_TIMEOUT_MS = 2 * 60_000;
const FILE_TIMEOUT_MS = 60 * 60_000;

export async function listArtifacts({ octokit, repo }: Rest, runId: string): Promise<ArtifactPin[]> {
  const artifacts = await unlessMissing(
    octokit.paginate(octokit.rest.actions.listWorkflowRunArtifacts, {
      ...repo,
      run_id: Number(runId),
      per_page: PAGE_SIZE,
    }),
  );
  return (artifacts ?? []).flatMap(({ id, name, digest, expired }) =>
    digest && !expired ? [{ runId, artifactId: String(id), name, digest }] : [],
  );
}

export async function downloadText(rest: Rest, pin: ArtifactPin): Promise<string> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of verifiedChunks(rest, pin, TEXT_TIMEOUT_MS)) {
    bytes += chunk.length;
    if (bytes > MAX_TEXT_BYTES) throw new PermanentError(`The artifact ${pin.name} is larger than 256 MiB.`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

export async function downloadFile(rest: Rest, pin: ArtifactPin, path: string): Promise<void> {
  try {
    await pipeline(verifiedChunks(rest, pin, FILE_TIMEOUT_MS), createWriteStream(path));
  } catch (error) {
    await rm(path, { force: true });
    throw error;
  }
}

/** Dagwright uploads single files unzipped, so the route's "zip" is the file itself. */
async function* verifiedChunks(
  { octokit, repo }: Rest,
  pin: ArtifactPin,
  timeoutMs: number,
): AsyncIterable<Uint8Array> {
  const response = await unlessMissing(
    octokit.rest.actions.downloadArtifact({
      ...repo,
      artifact_id: Number(pin.artifactId),
      archive_format: 'zip',
      request: { parseSuccessResponseBody: false, signal: AbortSignal.timeout(timeoutMs) },
    }),
  );
  if (!response)
    throw new PermanentError(
      `The artifact ${pin.name} of run ${pin.runId} has expired or was deleted (see retention.data_days in the settings).`,
    );
  const hash = createHash('sha256');
  for await (const chunk of response.data as AsyncIterable<Uint8Array>) {
    hash.update(chunk);
    yield chunk;
  }
  if (`sha256:${hash.digest('hex')}` !== pin.digest) {
    throw new PermanentError(`The artifact ${pin.name} of run ${pin.runId} does not match its digest.`);
  }
}
