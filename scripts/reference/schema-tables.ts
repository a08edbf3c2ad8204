// Markdown tables of the keys in a JSON Schema.

export interface Schema {
  $ref?: string;
  description?: string;
  type?: string | string[];
  enum?: unknown[];
  examples?: unknown[];
  anyOf?: Schema[];
  allOf?: Schema[];
  items?: Schema;
  required?: string[];
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
  definitions?: Record<string, Schema>;
}

/** The heading of each definition that has a section. */
export type Headings = Record<string, string>;

const ALIAS = /^The same as `(.+)`\.$/;
const TYPE_WORDS: Record<string, string> = { string: 'text', integer: 'integer', number: 'number', boolean: 'boolean' };

export function table(header: string[], rows: string[][]): string {
  const line = (cells: string[]): string =>
    `| ${cells.map((cell) => cell.replaceAll('|', '\\|').replace(/\s+/g, ' ')).join(' | ')} |`;
  return [header, header.map(() => '-'), ...rows].map(line).join('\n');
}

/** Keys of a nested map follow their parent, as `parent.key`. Aliases share their key's row. */
export function keysTable(schema: Schema, headings: Headings, keep: (key: string) => boolean = () => true): string {
  return table(['Key', 'Type', 'Meaning'], rowsOf(schema, '', headings, keep));
}

function rowsOf(schema: Schema, prefix: string, headings: Headings, keep: (key: string) => boolean): string[][] {
  const holder = mapWithin(schema);
  const fields = Object.entries(holder?.properties ?? {}).filter(([key]) => keep(key));
  const aliasOf = (field: Schema): string | undefined => ALIAS.exec(field.description ?? '')?.[1];
  return fields
    .filter(([, field]) => field.description !== undefined && aliasOf(field) === undefined)
    .flatMap(([key, field]) => {
      const aliases = fields.filter(([, other]) => aliasOf(other) === key).map(([name]) => `\`${name}\``);
      const meaning = [
        holder?.required?.includes(key) && 'Required.',
        field.description,
        aliases.length > 0 && `Also written ${aliases.join(' or ')}.`,
      ];
      const row = [`\`${prefix}${key}\``, typeWords(field, headings).join(', '), meaning.filter(Boolean).join(' ')];
      return [row, ...rowsOf(field, `${prefix}${key}.`, headings, () => true)];
    });
}

function formsOf(schema: Schema): Schema[] {
  return (schema.anyOf ?? schema.allOf)?.flatMap(formsOf) ?? [schema];
}

function mapWithin(schema: Schema): Schema | undefined {
  return formsOf(schema).find(({ properties }) => properties);
}

function typeWords(schema: Schema, headings: Headings): string[] {
  const words = formsOf(schema).flatMap((form): string[] => {
    if (form.$ref !== undefined) {
      const heading = headings[form.$ref.split('/').at(-1) ?? ''];
      if (heading === undefined) throw new Error(`${form.$ref} has no section in the reference.`);
      return [`[${heading.replaceAll('`', '').toLowerCase()}](#${anchor(heading)})`];
    }
    if (form.enum) return form.enum.map((value) => `\`${String(value)}\``);
    if (form.examples?.includes('1h30m')) return ['duration'];
    return [form.type ?? 'any'].flat().flatMap((type) => {
      if (type === 'null') return [];
      if (type === 'array') return ['list'];
      if (type !== 'object') return [TYPE_WORDS[type] ?? type];
      const links =
        typeof form.additionalProperties === 'object'
          ? typeWords(form.additionalProperties, headings).filter((word) => word.startsWith('['))
          : [];
      return [links.length > 0 ? `map of ${links.join(' or ')}` : 'map'];
    });
  });
  return [...new Set(words)];
}

function anchor(heading: string): string {
  return heading
    .toLowerCase()
    .replace(/[^\w -]/g, '')
    .replaceAll(' ', '-');
}
