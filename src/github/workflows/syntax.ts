import { Scalar, stringify } from 'yaml';

/** A piece of a workflow file. Undefined values are left out. */
export type Mapping = Record<string, unknown>;

export const GENERATED_HEADER = '# Written by `dagwright sync`. Change the DAGs or the settings, then run it again.';

export function expression(source: string): string {
  return `\${{ ${source} }}`;
}

/** A string inside an expression. */
export function literal(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

export function anyOf(conditions: string[]): string {
  return conditions.length === 1 ? conditions.join('') : `(${conditions.join(' || ')})`;
}

export function commented(value: string, comment: string): Scalar<string> {
  return Object.assign(new Scalar(value), { comment: ` ${comment}` });
}

export function formatWorkflow(workflow: Mapping): string {
  return `${GENERATED_HEADER}\n${stringify(workflow, { lineWidth: 0, aliasDuplicateObjects: false, singleQuote: null })}`;
}
