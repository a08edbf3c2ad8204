// The few commands of GitHub's `gh` that set a repository up.
import { parseArgs } from 'node:util';
import type { GitHub } from '../github.js';
import { Refusal } from '../model.js';
import { requireAccess } from './access.js';
import type { Reply, Request } from './http.js';

/** The executable, which hands its arguments to the server. */
export const GH_SCRIPT = `#!/usr/bin/env node
const args = process.argv.slice(2);
const input = args[1] === 'set' && !args.includes('--body') ? require('node:fs').readFileSync(0, 'utf8') : '';
const body = JSON.stringify({ args, input });
const headers = { authorization: 'token ' + process.env.GH_TOKEN };
require('node:http').request(process.env.GITHUB_API_URL + '/_gh', { method: 'POST', headers, agent: false }, (reply) => {
  process.exitCode = reply.statusCode === 200 ? 0 : 1;
  reply.pipe(process.exitCode ? process.stderr : process.stdout);
}).end(body);
`;

const OPTIONS = {
  repo: { type: 'string', short: 'R' },
  env: { type: 'string', short: 'e' },
  body: { type: 'string' },
  hostname: { type: 'string', short: 'h' },
  json: { type: 'string' },
  version: { type: 'boolean' },
} as const;

export function serveGh(github: GitHub, { body, identity, token }: Request): Reply {
  const call = JSON.parse(body.toString());
  const { values, positionals } = parseArgs({ args: call.args, options: OPTIONS, allowPositionals: true });
  const [noun, verb, name] = positionals;
  const print = (text: string) => ({ status: 200, body: Buffer.from(`${text}\n`) });
  if (values.version) return print('gh version 2.0.0');
  if (!identity) throw new Refusal(401, 'To get started with GitHub CLI, please run: gh auth login');
  if (noun === 'auth') return print(verb === 'token' ? token : `Logged in as ${identity.login}`);

  const parts = values.repo?.split('/') ?? [];
  const isHere = parts.length === 3 ? parts[0] === new URL(github.serverUrl).host : github.isDefaultHost;
  const repository = isHere ? github.repository(parts.slice(-2).join('/')) : undefined;
  if (!['secret', 'variable'].includes(noun) || !['set', 'list', 'delete'].includes(verb)) {
    throw new Error(`The stand-in has no \`gh ${call.args.join(' ')}\`.`);
  }
  requireAccess(repository, identity, 'administration:write');
  const holder = values.env ? repository.environments.get(values.env) : repository;
  if (!holder) throw new Refusal(404, 'Not Found');
  const store = (holder[`${noun}s`] ??= {});
  if (verb === 'list') {
    const names = Object.keys(store);
    return print(values.json ? JSON.stringify(names.map((key) => ({ name: key }))) : names.join('\n'));
  }
  if (!/^(?!GITHUB_)[A-Z_]\w*$/i.test(name)) throw new Refusal(422, `"${name}" is not a valid name.`);
  if (verb === 'delete') delete store[name.toUpperCase()];
  else store[name.toUpperCase()] = values.body ?? call.input.replace(/[\r\n]+$/, '');
  return print('');
}
