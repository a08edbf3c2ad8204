import type { Json } from './types.js';

/**
 * As `JSON.stringify` would store it, except that nothing is lost in silence: sets and maps keep
 * their content, and what JSON cannot hold is refused. `subject` names the value in the error.
 */
export function toJson(value: unknown, subject: string): Json {
  try {
    return JSON.parse(JSON.stringify(value, replace) ?? 'null') as Json;
  } catch (cause) {
    const fault = cause instanceof Error ? cause.message.split('\n')[0] : String(cause);
    throw new TypeError(`${subject} cannot be stored as JSON: ${fault}.`, { cause });
  }
}

function replace(this: Record<string, unknown>, key: string, value: unknown): unknown {
  const refuse = (fault: string): never => {
    throw new Error(`${key === '' ? 'it' : `"${key}"`} is ${fault}`);
  };
  // `value` has been through toJSON already, which turns a Buffer into a list of numbers.
  if (ArrayBuffer.isView(this[key]) || value instanceof ArrayBuffer) refuse('binary; encode it, or publish a file');
  if (typeof value === 'function' || typeof value === 'symbol') refuse(`a ${typeof value}`);
  if (value instanceof Promise) refuse('a promise; await it');
  if (typeof value === 'number' && !Number.isFinite(value)) refuse(`${value}; use null or a string`);
  if (typeof value === 'bigint') {
    return Number.isSafeInteger(Number(value)) ? Number(value) : refuse('an integer beyond 2**53; pass it as a string');
  }
  if (value instanceof Set) return [...value];
  if (value instanceof Map) return Object.fromEntries(value);
  return value;
}
