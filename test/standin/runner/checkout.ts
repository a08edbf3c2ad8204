// actions/checkout: one commit, fetched with the job's token.
import { appendFileSync, existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { git } from '../processes.js';

// The action trusts its folder for its own commands alone.
const TRUSTING = { GIT_CONFIG_COUNT: '1', GIT_CONFIG_KEY_0: 'safe.directory', GIT_CONFIG_VALUE_0: '*' };

export async function checkout(inputs: Record<string, string>, token: string, env: Record<string, string>) {
  const cwd = join(env.GITHUB_WORKSPACE, inputs.path ?? '');
  const run = (...args: string[]) => git(args, { cwd, env: { ...env, ...TRUSTING } });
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
  // Without a `ref` it takes the commit that the workflow run started from, under that branch's name.
  const branch = inputs.ref ? undefined : env.GITHUB_REF_NAME;
  const wanted = branch ? `+${env.GITHUB_SHA}:refs/remotes/origin/${branch}` : inputs.ref;
  await run('-c', `http.extraheader=${header}`, 'fetch', '--no-tags', ...depth, 'origin', wanted);
  if (inputs['sparse-checkout']) {
    const mode = inputs['sparse-checkout-cone-mode'] === 'false' ? '--no-cone' : '--cone';
    await run('sparse-checkout', 'set', mode, ...inputs['sparse-checkout'].trim().split(/\s*\n\s*/));
  }
  const target = branch ? ['-B', branch, `refs/remotes/origin/${branch}`] : ['--detach', 'FETCH_HEAD'];
  await run('checkout', '--quiet', '--force', ...target);
  if (inputs['persist-credentials'] !== 'false') {
    configure(`[http "${env.GITHUB_SERVER_URL}/"]\nextraheader = ${header}\n`);
  }
}
