// What can follow `is`.
import { calculate } from '../python/arithmetic.js';
import { equals, holds } from '../python/comparing.js';
import { fn, nullary, type PyFunction, REQUIRED, table } from '../python/functions.js';
import { str } from '../python/printing.js';
import { isLower, isUpper } from '../python/string-methods.js';
import { Dict, isObject, numberOf, Tuple, Undefined, type Value } from '../python/values.js';
import type { Comparison } from '../syntax/ast.js';

type Test = (value: Value) => PyFunction;

const against =
  (test: (value: Value, other: Value) => boolean): Test =>
  (value) =>
    fn({ other: REQUIRED }, ({ other }) => test(value, other));

const COMPARISONS: [Comparison, ...string[]][] = [
  ['==', 'eq', 'equalto'],
  ['!=', 'ne'],
  ['<', 'lt', 'lessthan'],
  ['<=', 'le'],
  ['>', 'gt', 'greaterthan'],
  ['>=', 'ge'],
  ['in'],
];

const isSequence = (value: Value): boolean =>
  typeof value === 'string' || Array.isArray(value) || value instanceof Tuple || value instanceof Dict;

export const TESTS = table<Value, PyFunction>({
  defined: nullary((value) => !(value instanceof Undefined)),
  undefined: nullary((value) => value instanceof Undefined),
  none: nullary((value) => value === null),
  true: nullary((value) => value === true),
  false: nullary((value) => value === false),
  boolean: nullary((value) => typeof value === 'boolean'),
  integer: nullary((value) => typeof value === 'bigint'),
  float: nullary((value) => typeof value === 'number'),
  number: nullary((value) => numberOf(value) !== undefined),
  string: nullary((value) => typeof value === 'string'),
  mapping: nullary((value) => value instanceof Dict),
  sequence: nullary(isSequence),
  iterable: nullary((value) => isSequence(value) || (isObject(value) && value.iterate !== undefined)),
  callable: nullary((value) => isObject(value) && value.call !== undefined),
  lower: nullary((value) => isLower(str(value))),
  upper: nullary((value) => isUpper(str(value))),
  odd: nullary((value) => equals(calculate(value, '%', 2n), 1n)),
  even: nullary((value) => equals(calculate(value, '%', 2n), 0n)),
  divisibleby: against((value, other) => equals(calculate(value, '%', other), 0n)),
  sameas: against((value, other) => value === other),
  ...Object.fromEntries(
    COMPARISONS.flatMap((names) =>
      names.map((name) => [name, against((value, other) => holds(value, names[0], other))]),
    ),
  ),
});
