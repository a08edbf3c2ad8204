// The results service that @actions/artifact talks to, and the blob store behind its signed links.
import { createHash, randomBytes } from 'node:crypto';
import type { GitHub } from '../github.js';
import { Refusal, type Artifact, type Job } from '../model.js';
import type { Reply, Request } from './http.js';

const LINK_MS = 60_000;
const DAY_MS = 86_400_000;
const MAX_ARTIFACTS_PER_JOB = 500;
const QUOTA_IS_FULL = { code: 'permission_denied', msg: 'insufficient usage to create artifact' };

interface Upload {
  job: Job;
  name: string;
  contentType: string;
  expiresMs: number;
  blocks: Map<string, Buffer>;
  bytes?: Buffer;
}

export class ArtifactService {
  readonly runtimeTokens = new Map<string, Job>();
  readonly uploads = new Map<string, Upload>();
  readonly downloads = new Map<string, { artifact: Artifact; untilMs: number }>();

  constructor(private readonly github: GitHub) {}

  runtimeToken(job: Job): string {
    const parts = [{ alg: 'HS256', typ: 'JWT' }, { scp: `Actions.Results:${job.run.id}:${job.id}` }];
    const encoded = parts.map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'));
    const token = [...encoded, randomBytes(32).toString('base64url')].join('.');
    this.runtimeTokens.set(token, job);
    return token;
  }

  store(fields: Pick<Artifact, 'run' | 'name' | 'bytes'> & Partial<Artifact>): Artifact {
    const createdMs = this.github.clock.nowMs();
    const repository = this.github.repository(fields.run.repository);
    const artifact = {
      id: this.github.nextId(),
      digest: digestOf(fields.bytes),
      contentType: 'application/octet-stream',
      createdMs,
      expiresMs: createdMs + repository.artifactRetentionDays * DAY_MS,
      ...fields,
    };
    repository.artifacts.push(artifact);
    return artifact;
  }

  downloadLink(artifact: Artifact): string {
    return this.link(this.downloads, { artifact, untilMs: this.github.clock.nowMs() + LINK_MS });
  }

  link<T>(links: Map<string, T>, target: T): string {
    const signature = randomBytes(24).toString('hex');
    links.set(signature, target);
    return `${this.github.blobUrl}/account/container/blob?sig=${signature}`;
  }
}

function digestOf(bytes: Buffer): string {
  return `sha256:${createHash('sha256').update(bytes).digest('hex')}`;
}

export async function serveTwirp(github: GitHub, request: Request): Promise<Reply> {
  const service = github.artifactService;
  const job = service.runtimeTokens.get(request.token);
  if (job?.status !== 'in_progress') throw new Refusal(401, 'unauthenticated');
  const body = JSON.parse(request.body.toString());
  if (body.workflow_run_backend_id !== String(job.run.id)) throw new Refusal(403, 'permission_denied');
  const repository = github.repository(job.run.repository);
  const stored = repository.artifacts.filter((artifact) => artifact.run === job.run);
  const uploads = [...service.uploads.values()].filter((upload) => upload.job === job);
  const named = stored.find((artifact) => artifact.name === body.name);

  const methods = {
    CreateArtifact() {
      if (repository.artifactQuotaIsFull || repository.artifactBytes >= repository.artifactQuotaBytes)
        throw new Refusal(403, QUOTA_IS_FULL.msg, { body: QUOTA_IS_FULL });
      if (named) throw new Refusal(409, 'an artifact with this name already exists on the workflow run');
      if (uploads.length >= MAX_ARTIFACTS_PER_JOB) throw new Refusal(400, 'too many artifacts for this job');
      const latestMs = github.clock.nowMs() + repository.artifactRetentionDays * DAY_MS;
      const expiresMs = body.expires_at ? Math.min(Date.parse(body.expires_at), latestMs) : latestMs;
      const upload = { job, name: body.name, contentType: body.mime_type, expiresMs, blocks: new Map() };
      return { ok: true, signed_upload_url: service.link(service.uploads, upload) };
    },
    FinalizeArtifact() {
      const { name, bytes, contentType, expiresMs } = uploads.findLast((upload) => upload.name === body.name) ?? {};
      if (!bytes) throw new Refusal(404, 'artifact not found');
      if (body.hash !== digestOf(bytes)) throw new Refusal(400, 'the hash is not that of the upload');
      const artifact = named ?? service.store({ run: job.run, name, bytes, contentType, expiresMs });
      return { ok: true, artifact_id: String(artifact.id) };
    },
    ListArtifacts: () => ({
      artifacts: stored
        .filter(({ id, name }) => (body.name_filter ?? name) === name && Number(body.id_filter ?? id) === id)
        .map((artifact) => ({
          workflow_run_backend_id: String(job.run.id),
          workflow_job_run_backend_id: String(job.id),
          database_id: String(artifact.id),
          name: artifact.name,
          size: String(artifact.bytes.length),
          digest: artifact.digest,
        })),
    }),
    DeleteArtifact() {
      if (!named) throw new Refusal(404, 'artifact not found');
      repository.artifacts.splice(repository.artifacts.indexOf(named), 1);
      return { ok: true, artifact_id: String(named.id) };
    },
    GetSignedArtifactURL() {
      if (!named) throw new Refusal(404, 'artifact not found');
      return { signed_url: service.downloadLink(named) };
    },
  };
  const method = request.url.pathname.split('/').at(-1);
  if (!Object.hasOwn(methods, method)) throw new Error(`The artifact service has no method ${method}.`);
  return { status: 200, body: await github.faults.around(`artifact/${method}`, methods[method]) };
}

export function serveBlob(github: GitHub, { method, url, body, token }: Request): Reply {
  const query = url.searchParams;
  if (token) throw new Refusal(401, 'A signed link takes no Authorization header.');
  if (method === 'GET') {
    const { artifact, untilMs } = github.artifactService.downloads.get(query.get('sig')) ?? {};
    if (!(github.clock.nowMs() < untilMs)) throw new Refusal(403, 'AuthenticationFailed');
    const fileName = artifact.contentType === 'application/zip' ? `${artifact.name}.zip` : artifact.name;
    const headers = {
      'content-type': artifact.contentType,
      'content-disposition': `attachment; filename*=UTF-8''${encodeURIComponent(fileName)}`,
    };
    return { status: 200, headers, body: artifact.bytes };
  }
  const upload = github.artifactService.uploads.get(query.get('sig'));
  if (!upload) throw new Refusal(403, 'AuthenticationFailed');
  if (query.get('comp') === 'block') upload.blocks.set(query.get('blockid'), body);
  else if (query.get('comp') === 'blocklist') {
    const ids = [...body.toString().matchAll(/<Latest>(.*?)<\/Latest>/g)];
    upload.bytes = Buffer.concat(ids.map(([, id]) => upload.blocks.get(id)));
  } else upload.bytes = body;
  return { status: 201 };
}
