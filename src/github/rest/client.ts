import Bottleneck from 'bottleneck';
import { Octokit, RequestError } from 'octokit';
import { PermanentError } from '../../scheduler/context/ports.js';
import type { Repository } from '../git/repository.js';
import { fetchFromGitHub } from './fetch.js';

const TIMEOUT_MS = 30_000;
const MAX_RATE_LIMIT_WAIT_S = 60;
/** GitHub allows 80 new pieces of content a minute. */
const WRITES_PER_MINUTE = 60;
export const PAGE_SIZE = 100;

export interface Rest {
  octokit: Octokit;
  /** The path parameters that name the repository. */
  repo: { owner: string; repo: string };
  budget(): { remaining: number; resetMs: number } | undefined;
}

/** Throws `PermanentError`, with the status on its cause, when repeating a call cannot help. */
export function openRest(repository: Repository): Rest {
  // The plugin's own pacing waits up to three seconds between writes, which a job pays for.
  const writes = new Bottleneck.Group({
    reservoir: WRITES_PER_MINUTE,
    reservoirRefreshAmount: WRITES_PER_MINUTE,
    reservoirRefreshInterval: 60_000,
  });
  const octokit = new Octokit({
    auth: repository.token,
    baseUrl: repository.apiUrl,
    userAgent: 'dagwright',
    request: { fetch: fetchWithTimeout },
    throttle: {
      write: writes,
      notifications: new Bottleneck.Group({}),
      onRateLimit: waitsOutLimit,
      onSecondaryRateLimit: waitsOutLimit,
    },
  });

  let budget: ReturnType<Rest['budget']>;
  const noteBudget = (headers: Record<string, unknown> = {}): void => {
    const remaining = Number(headers['x-ratelimit-remaining']);
    const resetMs = Number(headers['x-ratelimit-reset']) * 1000;
    // GraphQL has an allowance of its own, and replies can overtake each other.
    const isOther = (headers['x-ratelimit-resource'] ?? 'core') !== 'core';
    const isOlder = budget?.resetMs === resetMs && budget.remaining < remaining;
    if (Number.isFinite(remaining + resetMs) && !isOther && !isOlder) budget = { remaining, resetMs };
  };
  octokit.hook.wrap('request', async (request, options) => {
    // A POST that failed may still have created its run, issue or comment.
    if (options.method === 'POST') options.request = { ...options.request, retries: 0 };
    // Bottleneck's timers do not keep Node alive while a call waits its turn.
    const keepAlive = setInterval(() => {}, 60_000);
    try {
      const response = await request(options);
      noteBudget(response.headers);
      return response;
    } catch (error) {
      if (!(error instanceof RequestError)) throw error;
      noteBudget(error.response?.headers);
      throw classify(error);
    } finally {
      clearInterval(keepAlive);
    }
  });

  const [owner = '', repo = ''] = repository.name.split('/');
  return { octokit, repo: { owner, repo }, budget: () => budget };
}

export function hasStatus(error: unknown, ...statuses: number[]): boolean {
  return (
    error instanceof PermanentError && error.cause instanceof RequestError && statuses.includes(error.cause.status)
  );
}

/** Undefined when GitHub says that the thing does not exist, or no longer does. */
export async function unlessMissing<T>(call: Promise<T>): Promise<T | undefined> {
  try {
    return await call;
  } catch (error) {
    if (hasStatus(error, 404, 410)) return undefined;
    throw error;
  }
}

function classify(error: RequestError): Error {
  const { status, request, response } = error;
  const call = `${request.method} ${new URL(request.url).pathname}`;
  const message = response ? `GitHub answered ${status} to ${call}: ${error.message}` : `${call}: ${error.message}`;
  const isRateLimit =
    response?.headers['x-ratelimit-remaining'] === '0' || /rate limit|submitted too quickly/i.test(error.message);
  // A 401 means that this job's token has run out, and the next job gets a new one.
  const isPassing = status >= 500 || [401, 408, 429].includes(status) || isRateLimit;
  return new (isPassing ? Error : PermanentError)(message, { cause: error });
}

function waitsOutLimit(afterS: number, options: { method: string }, _octokit: unknown, retries: number): boolean {
  return options.method !== 'POST' && retries === 0 && afterS <= MAX_RATE_LIMIT_WAIT_S;
}

const fetchWithTimeout: typeof fetch = (url, init) =>
  fetchFromGitHub(url, { ...init, signal: init?.signal ?? AbortSignal.timeout(TIMEOUT_MS) });
