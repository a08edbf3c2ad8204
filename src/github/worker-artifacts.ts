import { constants } from 'node:fs';
import { copyFile, link, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { ArtifactPin } from '../core/state.js';
import type { WorkerArtifacts } from '../worker/ports.js';
import type { Repository } from './repository.js';
import { downloadFile, downloadText } from './rest/artifacts.js';
import { openRest, type Rest } from './rest/client.js';

/** Uploads to this workflow run, and downloads from any. */
export class RunArtifacts implements WorkerArtifacts {
  private readonly rest: Rest;

  constructor(
    repository: Repository,
    private readonly runId: string,
  ) {
    this.rest = openRest(repository);
  }

  async publish(name: string, text: string): Promise<void> {
    await this.upload(name, (file) => writeFile(file, text));
  }

  publishFile(name: string, path: string): Promise<ArtifactPin> {
    return this.upload(name, (file) => link(path, file).catch(() => copyFile(path, file, constants.COPYFILE_FICLONE)));
  }

  download(pin: ArtifactPin): Promise<string> {
    return downloadText(this.rest, pin);
  }

  downloadFile(pin: ArtifactPin, path: string): Promise<void> {
    return downloadFile(this.rest, pin, path);
  }

  /** An artifact that is not zipped takes its file's name. */
  private async upload(name: string, place: (file: string) => Promise<void>): Promise<ArtifactPin> {
    const { default: client } = await import('@actions/artifact');
    const folder = await mkdtemp(join(tmpdir(), 'dagwright-upload-'));
    try {
      const file = join(folder, name);
      await place(file);
      const { id, digest } = await client.uploadArtifact(name, [file], folder, { skipArchive: true });
      if (id === undefined || digest === undefined) throw new Error(`GitHub gave the artifact ${name} no id or digest.`);
      return { runId: this.runId, artifactId: String(id), name, digest: `sha256:${digest}` };
    } finally {
      await rm(folder, { recursive: true, force: true });
    }
  }
}
