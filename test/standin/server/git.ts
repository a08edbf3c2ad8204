// Git's smart HTTP protocol, served by git itself.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import { SERVER_GIT_ENV } from '../bare-git.js';
import type { GitHub } from '../github.js';
import { Refusal } from '../model.js';
import type { Repository } from '../repository.js';
import { requireAccess } from './access.js';
import type { Reply, Request } from './http.js';

const ROUTE = /^\/([^/]+\/[^/]+?)(?:\.git)?\/(info\/refs|git-upload-pack|git-receive-pack)$/;
/** Replies to reads. Every job asks much the same, and a process for each is most of a test's cost. */
const replies = new WeakMap<Repository, Map<string, Buffer>>();
const lastPush = new WeakMap<Repository, Promise<unknown>>();

export async function serveGit(github: GitHub, request: Request): Promise<Reply> {
  const [, name, endpoint] = ROUTE.exec(request.url.pathname) ?? [];
  const repository = github.repository(name);
  const isAdvertisement = endpoint === 'info/refs';
  const isPush = (isAdvertisement ? request.url.searchParams.get('service') : endpoint) === 'git-receive-pack';
  if (!request.identity && (request.token || isPush || repository?.isPrivate !== false)) {
    throw new Refusal(401, 'Invalid username or token.', { headers: { 'www-authenticate': 'Basic realm="GitHub"' } });
  }
  requireAccess(repository, request.identity, isPush ? 'contents:write' : 'contents:read');

  const service = isPush ? 'receive-pack' : 'upload-pack';
  const protocol = String(request.headers['git-protocol'] ?? '');
  const run = async (...flags: string[]) => {
    const known = replies.get(repository) ?? replies.set(repository, new Map()).get(repository);
    const question = request.body.toString('latin1');
    const ignoresRefs = protocol === 'version=2' && !question.includes('command=ls-refs');
    const key = JSON.stringify([protocol, question, ignoresRefs || [...repository.git.heads()]]);
    if (!isPush && known.has(key)) return known.get(key);

    const env = { ...SERVER_GIT_ENV, GIT_PROTOCOL: protocol };
    const child = spawn('git', [service, '--stateless-rpc', ...flags, repository.git.path], { env });
    child.stdin.on('error', () => {}).end(request.body);
    child.stderr.resume();
    const [output, [code]] = await Promise.all([buffer(child.stdout), once(child, 'exit')]);
    if (!isPush && code === 0) known.set(key, output);
    return output;
  };
  const headers = { 'content-type': `application/x-git-${service}-${isAdvertisement ? 'advertisement' : 'result'}` };

  if (isAdvertisement) {
    const line = `# service=git-${service}\n`;
    const banner = Buffer.from(`${(line.length + 4).toString(16).padStart(4, '0')}${line}0000`);
    const advertise = () => run('--advertise-refs');
    const refs = await (isPush ? advertise() : github.faults.around('git/fetch', advertise));
    return { status: 200, headers, body: Buffer.concat([banner, refs]) };
  }
  if (!isPush) return { status: 200, headers, body: await run() };

  // One at a time, so that each change of a branch is put down to the push that made it.
  const push = (lastPush.get(repository) ?? Promise.resolve()).then(() =>
    github.faults.around('git/push', async () => {
      const before = repository.git.heads();
      const output = await run();
      for (const [branch, sha] of repository.git.heads()) {
        if (sha !== before.get(branch)) repository.pushed(request.identity, branch, before.get(branch), sha);
      }
      return output;
    }),
  );
  lastPush.set(repository, Promise.allSettled([push]));
  return { status: 200, headers, body: await push };
}
