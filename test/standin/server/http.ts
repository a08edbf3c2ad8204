import { createServer, type IncomingMessage, type Server } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import type { GitHub } from '../github.js';
import { Refusal, type Identity } from '../model.js';
import { serveBlob, serveTwirp } from './artifact-service.js';
import { serveCache } from './cache-service.js';
import { serveGh } from './gh.js';
import { serveGit } from './git.js';
import { serveRest } from './rest.js';

export interface Request {
  method: string;
  url: URL;
  headers: IncomingMessage['headers'];
  body: Buffer;
  token?: string;
  identity?: Identity;
}

export interface Reply {
  status: number;
  headers?: Record<string, string>;
  /** Anything but a Buffer is sent as JSON. */
  body?: unknown;
}

export async function listen(github: GitHub): Promise<Server> {
  const server = createServer(async (message, response) => {
    const { status, headers, body } = await answer(github, message).catch((error) => {
      if (error instanceof Refusal) return refusalReply(error);
      if (message.complete) github.violations.push(`The stand-in failed on ${message.url}: ${error.stack}`);
      return { status: 500 } as Reply;
    });
    const isJson = body !== undefined && !Buffer.isBuffer(body);
    response.writeHead(status, {
      date: new Date(github.clock.nowMs()).toUTCString(),
      ...(isJson && { 'content-type': 'application/json; charset=utf-8' }),
      ...headers,
    });
    response.end(isJson ? JSON.stringify(body) : body);
  });
  // A busy machine could otherwise close a socket just as a client reuses it.
  server.keepAliveTimeout = 600_000;
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  return server;
}

export function refusalReply({ status, message, details }: Refusal): Reply {
  const { headers, errors, body = { message, errors, status: String(status) } } = details;
  return { status, headers, body };
}

async function answer(github: GitHub, message: IncomingMessage): Promise<Reply> {
  const raw = await buffer(message);
  if (message.headersDistinct.authorization?.length > 1) throw new Refusal(400, 'Duplicate header: "Authorization"');
  const [scheme, credential] = message.headers.authorization?.split(' ') ?? [];
  const token = /^basic$/i.test(scheme) ? Buffer.from(credential, 'base64').toString().split(':')[1] : credential;
  const request: Request = {
    method: message.method,
    url: new URL(message.url, github.apiUrl),
    headers: message.headers,
    body: message.headers['content-encoding'] === 'gzip' ? gunzipSync(raw) : raw,
    token,
    identity: github.identities.get(token),
  };
  const path = request.url.pathname;
  if (github.proxy && request.identity?.job && !github.proxy.ports.has(message.socket.remotePort)) {
    throw new Refusal(403, 'The firewall lets a runner out only through its proxy.');
  }
  if (path === '/_gh') return serveGh(github, request);
  if (path.startsWith('/_oidc/')) return github.idTokens.serve(request);
  if (path.startsWith('/twirp/github.actions.results.api.v1.CacheService/')) return serveCache(github, request);
  if (path.startsWith('/twirp/')) return serveTwirp(github, request);
  if (path.startsWith('/account/container/')) return serveBlob(github, request);
  if (/\/(info\/refs|git-upload-pack|git-receive-pack)$/.test(path)) return serveGit(github, request);
  return serveRest(github, request);
}
