// actions/checkout: one commit, fetched with the job's token.
import { appendFileSync, existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { git } from '../processes.js';

export async function checkout(inputs: Record<string, string>, token: string, env: Record<string, string>) {
  const cwd = join(env.GITHUB_WORKSPACE, inputs.path ?? '');
  const run = (...args: string[]) => git(args, { cwd, env });
  const configure = (text: string) => appendFileSync(join(cwd, '.git/config'), text);
  const header = `AUTHORIZATION: basic ${btoa(`x-access-token:${inputs.token ?? token}`)}`;
  const url = `${env.GITHUB_SERVER_URL}/${inputs.repository ?? env.GITHUB_REPOSITORY}`;
  mkdirSync(cwd, { recursive: true });

  // It empties any folder that is not already a clone of exactly this address.
  if (existsSync(join(cwd, '.git')) && (await run('config', '--default=', 'remote.origin.url')) === url) {
    if (inputs.clean !== 'false') await run('clean', '-ffdx');
  } else {
    for (const name of readdirSync(cwd)) rmSync(join(cwd, name), { recursive: true });
    await run('init', '--quiet', '--template=');
    configure(`[remote "origin"]\nurl = ${url}\nfetch = +refs/heads/*:refs/remotes/origin/*\n`);
  }
  const depth = inputs['fetch-depth'] === '0' ? [] : [`--depth=${inputs['fetch-depth'] ?? 1}`];
  await run('-c', `http.extraheader=${header}`, 'fetch', '--no-tags', ...depth, 'origin', inputs.ref || env.GITHUB_SHA);
  if (inputs['sparse-checkout']) {
    const mode = inputs['sparse-checkout-cone-mode'] === 'false' ? '--no-cone' : '--cone';
    await run('sparse-checkout', 'set', mode, ...inputs['sparse-checkout'].trim().split(/\s*\n\s*/));
  }
  await run('checkout', '--quiet', '--force', '--detach', 'FETCH_HEAD');
  if (inputs['persist-credentials'] !== 'false') {
    configure(`[http "${env.GITHUB_SERVER_URL}/"]\nextraheader = ${header}\n`);
  }
}
