// JSON text that keeps every digit of an integer, and keeps a float a float. Most texts hold no number that
// JavaScript would change, and take its own fast path.
import { isCollection, type Json, jsonFloat, jsonInteger, type JsonNumber, WholeFloat } from './json.js';

/** A number that is long, has an exponent or ends in `.0`. It also matches inside a string. */
const MAY_CHANGE = /(?<=^|[:,[ \t\r\n])-?\d(?:[\d.]{15}|[\d.]*[eE]|\d*\.0+(?!\d))[\d.eE+-]*/g;
/** Every number from here up matches `MAY_CHANGE`, so these are free to stand for others. */
const FIRST_STAND_IN = 1e15;

/**
 * Throws a `SyntaxError`, as `JSON.parse` does, also for a float that is too large to hold.
 * With `plainFloats`, `1.0` is the number 1.
 */
export function parseJson(text: string, { plainFloats = false } = {}): Json {
  const quick = JSON.parse(text) as Json;
  const numbers: JsonNumber[] = [];
  const parts: string[] = [];
  let copied = 0;
  let isChanged = false;
  for (const { 0: written, index } of matchesOutsideStrings(text, MAY_CHANGE)) {
    const exact = numberFromText(written);
    const number = plainFloats && exact instanceof WholeFloat ? exact.float : exact;
    if (typeof number === 'number' && number < FIRST_STAND_IN) continue;
    isChanged ||= typeof number !== 'number';
    parts.push(text.slice(copied, index), String(FIRST_STAND_IN + numbers.push(number) - 1));
    copied = index + written.length;
  }
  return isChanged ? restore(JSON.parse(parts.join('') + text.slice(copied)) as Json, numbers) : quick;
}

/** Reads a decimal number. A point or an exponent makes it a float. */
export function numberFromText(text: string): JsonNumber {
  if (!/[.eE]/.test(text)) return text.length < 16 ? Number(text) || 0 : jsonInteger(BigInt(text));
  if (!Number.isFinite(Number(text))) throw new SyntaxError('A number is too large for a float');
  return jsonFloat(Number(text));
}

/** Writes what `JSON.stringify` does, and takes the same values besides. */
export function stringifyJson(value: unknown, indent = 0): string {
  const holders = new Set<unknown>();
  if (!holdsExactNumber(value, holders)) return JSON.stringify(value, undefined, indent);
  return write(value, { step: ' '.repeat(indent), sorts: false, holders }, '');
}

/** The same text for the same value, in whatever order its keys were written. */
export function canonicalJson(value: unknown): string {
  return write(value, { step: '', sorts: true }, '');
}

/** The text must be valid JSON. */
function* matchesOutsideStrings(text: string, pattern: RegExp): Generator<RegExpExecArray> {
  const search = new RegExp(pattern);
  let quote = text.indexOf('"');
  for (let match = search.exec(text); match; match = search.exec(text)) {
    let end = 0;
    for (; quote !== -1 && quote < match.index; quote = text.indexOf('"', end))
      end = endOfString(text, quote) ?? text.length;
    if (end > match.index) search.lastIndex = end;
    else yield match;
  }
}

/** Without recursion, because `JSON.parse` takes any depth. */
function restore(parsed: Json, numbers: JsonNumber[]): Json {
  const root = [parsed];
  const pending: object[] = [root];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const holder = next as Record<string | number, unknown>;
    for (const key of Array.isArray(next) ? next.keys() : Object.keys(next)) {
      const item = holder[key];
      if (typeof item === 'number' && item >= FIRST_STAND_IN) holder[key] = numbers[item - FIRST_STAND_IN];
      else if (isCollection(item)) pending.push(item);
    }
  }
  return root[0] ?? null;
}

/** Past the string that opens there, or undefined if the text ends first. */
export function endOfString(text: string, opening: number): number | undefined {
  for (let quote = text.indexOf('"', opening + 1); quote >= 0; quote = text.indexOf('"', quote + 1)) {
    let start = quote;
    while (text[start - 1] === '\\') start--;
    if ((quote - start) % 2 === 0) return quote + 1;
  }
  return undefined;
}

/** Adds each collection that holds one, at any depth, to `holders`. */
function holdsExactNumber(value: unknown, holders: Set<unknown>): boolean {
  if (!isCollection(value)) return typeof value === 'bigint' || value instanceof WholeFloat;
  let holds = false;
  for (const item of Array.isArray(value) ? value : Object.values(value)) {
    if (typeof item !== 'string' && holdsExactNumber(item, holders)) holds = true;
  }
  if (holds) holders.add(value);
  return holds;
}

interface Style {
  step: string;
  sorts: boolean;
  /** If given, every other collection is left to `JSON.stringify`, which is several times quicker. */
  holders?: Set<unknown>;
}

function write(value: unknown, style: Style, margin: string): string {
  if (typeof value === 'bigint' || value instanceof WholeFloat) return value.toString();
  if (!isCollection(value) || value instanceof Date) return JSON.stringify(value) ?? 'null';
  if (style.holders?.has(value) === false) {
    const text = JSON.stringify(value, undefined, style.step);
    return margin === '' ? text : text.replaceAll('\n', `\n${margin}`);
  }
  const inner = margin + style.step;
  const enclose = (open: string, items: string[], close: string): string =>
    style.step === '' || items.length === 0
      ? open + items.join(',') + close
      : `${open}\n${inner}${items.join(`,\n${inner}`)}\n${margin}${close}`;
  if (Array.isArray(value))
    return enclose(
      '[',
      Array.from(value, (item) => write(item, style, inner)),
      ']',
    );
  const present = Object.entries(value).filter(([, item]) => item !== undefined && typeof item !== 'function');
  // Through an object again, so that keys like "2" and "10" come in the order that JavaScript gives them.
  const entries = style.sorts
    ? Object.entries(Object.fromEntries(present.sort(([a], [b]) => (a < b ? -1 : 1))))
    : present;
  const colon = style.step === '' ? ':' : ': ';
  return enclose(
    '{',
    entries.map(([key, item]) => JSON.stringify(key) + colon + write(item, style, inner)),
    '}',
  );
}
