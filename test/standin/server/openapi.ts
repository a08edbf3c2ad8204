// GitHub's published description of its REST API: the router, and the judge of both sides.
import { Ajv } from 'ajv';
import addFormats from 'ajv-formats';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { Checked } from '../model.js';

export interface Operation {
  id: string;
  method: string;
  pattern: RegExp;
  variables: number;
  spec: Checked;
}

const PLACEHOLDERS = { uri: 'http://github.localhost/', 'date-time': '2020-01-01T00:00:00Z', email: 'a@example.com' };

let description: Checked;
let operations: Operation[];
const converted = new Map<object, object>();
const ajv = new Ajv({ strict: false, meta: false, validateSchema: false, inlineRefs: false, logger: false });
addFormats(ajv);

function load(): void {
  const path = createRequire(import.meta.url).resolve('@octokit/openapi/generated/api.github.com.json');
  description = JSON.parse(readFileSync(path, 'utf8'));
  operations = Object.entries<Checked>(description.paths)
    .flatMap(([template, methods]) =>
      Object.entries<Checked>(methods).map(([method, spec]) => ({
        id: spec.operationId,
        method: method.toUpperCase(),
        pattern: new RegExp(
          `^${template.replace(/\{(.+?)\}/g, (_, name) => `(?<${name.replaceAll('-', '_')}>[^/]+)`)}$`,
        ),
        variables: template.split('{').length,
        spec,
      })),
    )
    // `/issues/comments` must win over `/issues/{issue_number}`.
    .sort((a, b) => a.variables - b.variables);
}

export function findOperation(method: string, path: string) {
  if (!description) load();
  const operation = operations.find((candidate) => candidate.method === method && candidate.pattern.test(path));
  if (!operation) return undefined;
  const groups = Object.entries(operation.pattern.exec(path).groups ?? {});
  return { operation, params: Object.fromEntries(groups.map(([name, value]) => [name, decodeURIComponent(value)])) };
}

/** Stricter than GitHub, which ignores a misspelt parameter. */
export function requestProblems({ spec }: Operation, params: Record<string, string>, body: unknown): string[] {
  const known = new Map<string, Checked>((spec.parameters ?? []).map(resolve).map((one) => [one.name, one.schema]));
  const problems = Object.entries(params).flatMap(([name, text]) => {
    if (!known.has(name)) return [`unknown parameter "${name}"`];
    // The description calls it a date-time, but it takes a search range.
    if (name === 'created') return validate(known.get(name), text.replace(/^>=?/, ''), name);
    const isText = !['integer', 'boolean'].includes(resolve(known.get(name)).type) || !/^(\d+|true|false)$/.test(text);
    return validate(known.get(name), isText ? text : JSON.parse(text), name);
  });
  const schema = jsonSchemaOf(spec.requestBody);
  if (body === undefined) return spec.requestBody?.required ? [...problems, 'the body is missing'] : problems;
  if (!schema) return [...problems, ...Object.keys(body).map((key) => `unknown field "${key}"`)];
  const { properties } = resolve(schema);
  const unknown = properties ? Object.keys(body).filter((key) => !Object.hasOwn(properties, key)) : [];
  return [...problems, ...unknown.map((key) => `unknown field "${key}"`), ...validate(schema, body, 'body')];
}

/** Adds the required fields that the stand-in has no opinion on, and checks the whole. */
export function completeReply({ spec }: Operation, status: number, body: unknown) {
  if (!spec.responses[status]) return { body, problems: [`status ${status} is not documented`] };
  const schema = jsonSchemaOf(spec.responses[status]);
  if (!schema) return { body, problems: body === undefined ? [] : [`status ${status} has no body`] };
  const complete = fill(schema, body);
  return { body: complete, problems: validate(schema, complete, 'reply') };
}

function jsonSchemaOf(message: Checked): Checked {
  return resolve(message)?.content?.['application/json']?.schema;
}

function resolve(node: Checked): Checked {
  if (!node?.$ref) return node;
  const [, , section, name] = node.$ref.split('/');
  return resolve(description.components[section][name]);
}

function fill(reference: Checked, value: Checked): Checked {
  const schema = resolve(reference);
  if (value === null || (value === undefined && schema.nullable)) return null;
  if (value !== undefined && typeof value !== 'object') return value;
  if (schema.allOf) return schema.allOf.reduce((filled, part) => fill(part, filled), value);
  const choices = schema.oneOf ?? schema.anyOf;
  if (choices) {
    const fits = (choice) => Object.keys(value ?? {}).every((key) => resolve(choice).properties?.[key]);
    return fill(choices.find(fits) ?? choices[0], value);
  }
  if (schema.type === 'array') return (value ?? []).map((item) => fill(schema.items, item));
  if (schema.type === 'object' || value) {
    const given = Object.keys(value ?? {}).filter((key) => value[key] !== undefined);
    const entries = [...new Set([...given, ...(schema.required ?? [])])].map((key) => [
      key,
      fill(schema.properties?.[key] ?? {}, value?.[key]),
    ]);
    return Array.isArray(value) ? value : Object.fromEntries(entries);
  }
  return (
    schema.enum?.[0] ?? { integer: 1, number: 1, boolean: false }[schema.type] ?? PLACEHOLDERS[schema.format] ?? ''
  );
}

function validate(schema: Checked, value: unknown, dataVar: string): string[] {
  if (!converted.has(schema)) converted.set(schema, toJsonSchema(schema));
  const check = ajv.compile(converted.get(schema));
  return check(value) ? [] : [ajv.errorsText(check.errors, { dataVar })];
}

/** Registers only the components that the schema reaches, since compiling all of them takes minutes. */
function toJsonSchema(schema: Checked): Checked {
  if (schema.$ref) {
    const target = resolve(schema);
    const id = schema.$ref.split('/').at(-1);
    if (!converted.has(target)) {
      converted.set(target, { $ref: id });
      ajv.addSchema(toJsonSchema(target), id);
    }
    return { $ref: id };
  }
  const { nullable, discriminator: _, ...result } = schema;
  for (const key of ['items', 'additionalProperties', 'not']) {
    if (typeof result[key] === 'object') result[key] = toJsonSchema(result[key]);
  }
  for (const key of ['allOf', 'anyOf', 'oneOf']) result[key] &&= result[key].map(toJsonSchema);
  result.properties &&= Object.fromEntries(Object.entries(result.properties).map(([k, v]) => [k, toJsonSchema(v)]));
  return nullable ? { anyOf: [{ type: 'null' }, result] } : result;
}
