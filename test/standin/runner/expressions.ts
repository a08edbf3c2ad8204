// `${{ }}`, evaluated by GitHub's own library.
import { data, Evaluator, Lexer, Parser, wellKnownFunctions } from '@actions/expressions';
import { truthy } from '@actions/expressions/result';
import type { Checked } from '../model.js';

/** An expression ends at the first `}}` outside a string. */
const EXPRESSION = /\$\{\{((?:'[^']*'|[^'])*?)\}\}/g;
const STATUS_FUNCTION = /\b(success|failure|cancelled|always)\s*\(/i;

const MAX_EXPRESSION_LENGTH = 21_000;
const MAX_FORMAT_ARGUMENTS = 255;

export type Contexts = Record<string, unknown>;
export type StatusChecks = Record<'success' | 'failure' | 'cancelled', boolean>;

function evaluate(source: string, contexts: Contexts, checks: Record<string, boolean> = {}) {
  const functions = Object.entries(checks).map(([name, result]) => ({
    name,
    minArgs: 0,
    maxArgs: 0,
    call: () => new data.BooleanData(result),
  }));
  const tree = new Parser(new Lexer(source).lex().tokens, Object.keys(contexts), functions).parse();
  const root = JSON.parse(JSON.stringify(contexts), data.reviver);
  const byName = new Map([...Object.entries(wellKnownFunctions), ...functions.map((one) => [one.name, one] as const)]);
  return new Evaluator(tree, root, byName).evaluate();
}

function soleExpression(text: string): string | undefined {
  const [first] = text.matchAll(EXPRESSION);
  return first?.[0] === text ? first[1] : undefined;
}

/** GitHub turns text with expressions in it into one call of `format()`, which has an expression's limits. */
export function requireWithinLimits(text: string, isCondition: boolean): void {
  const sources = [...text.matchAll(EXPRESSION)];
  if (sources.length >= MAX_FORMAT_ARGUMENTS) throw new Error("Too many parameters supplied: 'format'");
  if ((isCondition || sources.length > 0) && text.length > MAX_EXPRESSION_LENGTH) {
    throw new Error(`Exceeded max expression length ${MAX_EXPRESSION_LENGTH}`);
  }
}

export function expandText(value: unknown, contexts: Contexts): string {
  return String(value ?? '').replace(EXPRESSION, (_, source) => evaluate(source, contexts).coerceString());
}

export function expandTexts(values: object | undefined, contexts: Contexts): Record<string, string> {
  return Object.fromEntries(Object.entries(values ?? {}).map(([key, value]) => [key, expandText(value, contexts)]));
}

/** A string that is one whole expression keeps that expression's type. */
export function expand(value: Checked, contexts: Contexts): Checked {
  if (Array.isArray(value)) return value.map((item) => expand(item, contexts));
  if (value && typeof value === 'object') {
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, expand(item, contexts)]));
  }
  if (typeof value !== 'string') return value;
  const source = soleExpression(value);
  return source ? JSON.parse(JSON.stringify(evaluate(source, contexts), data.replacer)) : expandText(value, contexts);
}

/** An `if`. One that calls no status function also needs `success()`. */
export function holds(condition: unknown, contexts: Contexts, checks: StatusChecks): boolean {
  const text = String(condition ?? true);
  const source = soleExpression(text) ?? text;
  if (source === text && text.includes('${{')) throw new Error(`This condition is text, and always true: ${text}`);
  if (!STATUS_FUNCTION.test(source) && !checks.success) return false;
  return truthy(evaluate(source, contexts, { ...checks, always: true }));
}

/** The secrets that a definition's expressions name. Any other use of the context takes them all. */
export function namedSecrets(definition: unknown, available: string[]): string[] {
  const sources: string[] = [];
  JSON.stringify(definition, (_, value) => {
    if (typeof value === 'string') sources.push(...[...value.matchAll(EXPRESSION)].map((match) => match[1]));
    return value;
  });
  const uses = [...sources.join('\n').matchAll(/(?<![\w.'-])secrets\b(?:\.(\w+)|\['(\w+)'\])?/g)];
  const names = uses.map((use) => (use[1] ?? use[2])?.toUpperCase());
  return names.includes(undefined) ? available : available.filter((name) => names.includes(name));
}
