import { spawnSync } from 'node:child_process';
import { webUrl, type Env, type Repository } from './repository.js';

const TIMEOUT_MS = 10 * 60_000;
const RETRY_DELAYS_MS = [1000, 4000];
const REFUSED = /Authentication failed|could not read Username|not found|returned error: 40[134]|not our ref/i;

export class GitError extends Error {}

type GitConfig = Record<string, string>;

interface GitCall {
  input?: string;
  config?: GitConfig;
  env?: Env;
}

/** Runs git in one folder. It is synchronous because a snapshot's lazy reads are. */
export class Git {
  constructor(
    readonly folder: string,
    private readonly config: GitConfig = {},
    private readonly env: Env = process.env,
  ) {}

  bytes(args: string[], { input, config, env }: GitCall = {}): Buffer {
    const result = spawnSync('git', args, {
      cwd: this.folder,
      env: { ...this.env, LC_ALL: 'C', ...configAsEnv({ ...this.config, ...config }, this.env), ...env },
      input,
      maxBuffer: Infinity,
      timeout: TIMEOUT_MS,
    });
    if (result.status === 0) return result.stdout;
    const reason = result.stderr?.toString().trim() || result.error?.message || `exit ${String(result.status)}`;
    throw new GitError(`git ${args[0]} failed: ${reason}`);
  }

  text(args: string[], call?: GitCall): string {
    return this.bytes(args, call).toString().trim();
  }

  /** Undefined when git fails, for questions whose answer may be "no". */
  ask(args: string[]): string | undefined {
    try {
      return this.text(args);
    } catch (error) {
      if (error instanceof GitError) return undefined;
      throw error;
    }
  }

  /** For reads over the network, which are safe to repeat. */
  retrying(args: string[], call?: GitCall): string {
    for (const delayMs of RETRY_DELAYS_MS) {
      try {
        return this.text(args, call);
      } catch (error) {
        if (!(error instanceof GitError) || REFUSED.test(error.message)) throw error;
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, delayMs);
      }
    }
    return this.text(args, call);
  }
}

/** Git in a folder that Dagwright owns, with the repository as `origin`. */
export function gitFor(repository: Repository | undefined, folder: string): Git {
  const config: GitConfig = {
    'protocol.version': '2',
    'maintenance.auto': 'false',
    'gc.auto': '0',
    'core.hooksPath': '/dev/null',
    'safe.directory': folder,
    'safe.bareRepository': 'all',
    'http.lowSpeedLimit': '1',
    'http.lowSpeedTime': '60',
  };
  if (repository) config['remote.origin.url'] = `${webUrl(repository)}.git`;
  if (repository?.token) {
    const credentials = Buffer.from(`x-access-token:${repository.token}`).toString('base64');
    // An empty value drops a token that actions/checkout left in the folder. GitHub refuses a request with two.
    config[`http.${repository.serverUrl}/.extraheader`] = '';
    config[`http.${repository.serverUrl}/.extraHeader`] = `Authorization: Basic ${credentials}`;
  }
  // Set inside a git hook, these would point git at the user's own repository.
  const { GIT_DIR, GIT_WORK_TREE, GIT_INDEX_FILE, GIT_OBJECT_DIRECTORY, ...env } = process.env;
  return new Git(folder, config, { ...env, GIT_TERMINAL_PROMPT: '0', GIT_LFS_SKIP_SMUDGE: '1' });
}

/** The environment of one child is the only place for a token: arguments are public, and files stay. */
function configAsEnv(config: GitConfig, inherited: Env): Env {
  let count = Number(inherited.GIT_CONFIG_COUNT ?? 0);
  const env: Env = {};
  for (const [key, value] of Object.entries(config)) {
    env[`GIT_CONFIG_KEY_${count}`] = key;
    env[`GIT_CONFIG_VALUE_${count++}`] = value;
  }
  return { ...env, GIT_CONFIG_COUNT: String(count) };
}
