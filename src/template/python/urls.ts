import { joinText, spendOnText } from '../limits.js';
import { str } from './printing.js';
import type { Value } from './values.js';

/** Encodes all but letters, digits and `_.-~`, as Python's `quote(text, safe='')` does. */
export function percentEncode(text: string): string {
  spendOnText(text.length);
  const hex = (byte: number): string => `%${byte.toString(16).toUpperCase().padStart(2, '0')}`;
  return text.replace(/[^\w.~-]+/g, (run) => Array.from(new TextEncoder().encode(run), hex).join(''));
}

export function queryString(pairs: [Value, Value][]): string {
  const encode = (value: Value): string => percentEncode(str(value)).replaceAll('%20', '+');
  return joinText(
    pairs.map((pair) => pair.map(encode).join('=')),
    '&',
  );
}
