// What GitHub allows in one workflow file. Past any of these it starts no run of the file, and tells nobody.
import { parse } from 'yaml';
import type { Mapping } from './syntax.js';

const MAX_BYTES = 512_000;
const MAX_EXPRESSION_LENGTH = 21_000;
const MAX_CALLED_WORKFLOWS = 50;

/** Why GitHub would refuse a generated workflow, if it would. */
export function excessOf(text: string): string | undefined {
  const over = (found: number, limit: number, what: string): string | undefined =>
    found > limit
      ? `${found.toLocaleString('en')} ${what}, and GitHub allows ${limit.toLocaleString('en')}`
      : undefined;
  const bytes = Buffer.byteLength(text);
  if (bytes > MAX_BYTES) return over(bytes, MAX_BYTES, 'bytes');

  let longest = 0;
  const { jobs } = parse(text, (key, value) => {
    const isExpression = typeof value === 'string' && (key === 'if' || value.includes('${{'));
    if (isExpression) longest = Math.max(longest, value.length);
    return value;
  }) as { jobs: Record<string, Mapping> };
  const called = new Set(Object.values(jobs).flatMap(({ uses }) => uses ?? []));
  return (
    over(longest, MAX_EXPRESSION_LENGTH, 'characters in one expression') ??
    over(called.size, MAX_CALLED_WORKFLOWS, 'reusable workflows')
  );
}
