// What a task is about to do to a table, as far as its fields and its statements tell.
import type { Task } from '../../../model/dag/dag.js';
import { POSTGRES_SYNTAX } from '../../../template/index.js';
import { wordsOf } from '../db/effects.js';
import type { TableName } from '../db/session.js';
import { definition, partsOf, type DbObject } from './objects.js';

export interface Intent {
  /** It may change the table. */
  writes: boolean;
  /** No row that the table had stays. */
  replaces: boolean;
  /** What it writes depends on what the table held. */
  reads: boolean;
  /** A merge's key. */
  key?: string[];
}

const PART = String.raw`(?:"(?:[^"]|"")*"|'(?:[^']|'')*'|[^\s.(;"']+)`;
const NAME = String.raw`((?:${PART} ?\. ?)*${PART})`;
const REPLACES = [
  `^create (?:or replace )?table (?!if not exists )${NAME}`,
  `^drop table (?:if exists )?${NAME}`,
  `^truncate (?:table )?${NAME}`,
  `^delete from ${NAME} ?;?$`,
  `^alter table .* rename to ${NAME}`,
].map((pattern) => new RegExp(pattern));
const CREATES_EMPTY = new RegExp(`^create table if not exists ${NAME} \\(`);
const CHANGES = [
  `^(?:with .* \\) )?(?:insert(?: or \\w+)? into|merge into|update|delete from) ${NAME}`,
  `^copy ${NAME} (?:\\( [^)]* \\) )?from `,
  `^(?:alter table|create table if not exists) (?:if exists )?${NAME}`,
  `^(?:create (?:unique )?index .*? on|comment on table) ${NAME}`,
].map((pattern) => new RegExp(pattern));
const DROPS_DEFINITION = new RegExp(`^drop (type|macro|function) (?:table )?(?:if exists )?${NAME}`);
const SELECTS_FROM = new RegExp(`(?:^| )(?:from|join) ${NAME}`, 'g');
const DEPENDS_ON_ROWS = /^insert or |\bon conflict\b|^merge |^create table if not exists /;
const ONLY_READS = /^(select|from|values|table|pivot|unpivot|describe|summarize|show|\()/;

export class Intents {
  private readonly statements: { text: string; parts: string[] }[] = [];

  constructor(
    private readonly action: Task['action'],
    private readonly output: TableName | undefined,
  ) {}

  add(sql: string): void {
    const words = wordsOf(sql, POSTGRES_SYNTAX);
    const text = words.join(' ');
    // Text in single quotes is a value, unless it stands where the target does.
    const target = [...REPLACES, ...CHANGES].map((pattern) => pattern.exec(text)?.[1]).find(Boolean);
    const names = words.filter((word) => !word.startsWith("'") || word === target);
    this.statements.push({ text, parts: names.flatMap(partsOf) });
  }

  get definesTypesOrMacros(): boolean {
    return this.statements.some(({ text }) => /^create (or replace )?(type|macro|function) /.test(text));
  }

  get droppedDefinitions(): DbObject[] {
    return this.statements.flatMap(({ text }) => {
      const [, word, name] = DROPS_DEFINITION.exec(text) ?? [];
      return word && name ? [definition(word, name)] : [];
    });
  }

  /** Unlike `reads`, this errs towards no: a column or a `with` of the same name does not count. */
  selectsFrom(table: DbObject): boolean {
    return this.statements.some(
      ({ text }) =>
        !text.includes(` ${table.name.toLowerCase()} as (`) &&
        [...text.matchAll(SELECTS_FROM)].some(([, name]) => isName(name, table)),
    );
  }

  of(table: DbObject): Intent {
    const name = table.name.toLowerCase();
    const intent = this.ofFields(table);
    let isMadeAnew = false;
    for (const { text, parts } of this.statements) {
      const mentions = parts.filter((part) => part === name).length;
      if (mentions === 0) continue;
      const targets = (pattern: RegExp): boolean => isName(pattern.exec(text)?.[1], table);
      // After `use`, a bare name may be of any schema.
      intent.writes ||= [...REPLACES, ...CHANGES].some(
        (pattern) => partsOf(pattern.exec(text)?.[1] ?? '').at(-1) === name,
      );
      if (targets(CREATES_EMPTY)) intent.writes = true;
      else if (REPLACES.some(targets)) {
        intent.reads ||= mentions > 1 && !isMadeAnew;
        intent.writes = intent.replaces = isMadeAnew = true;
      } else {
        const isTarget = CHANGES.some(targets);
        intent.writes ||= isTarget || !(ONLY_READS.test(text) || /^(create|insert|copy|with) /.test(text));
        intent.reads ||= !isMadeAnew && (!isTarget || mentions > 1 || DEPENDS_ON_ROWS.test(text));
      }
    }
    return intent;
  }

  private ofFields(table: DbObject): Intent {
    const { action, output } = this;
    const isOutput =
      output?.table.toLowerCase() === table.name.toLowerCase() &&
      (output.schema ?? 'main').toLowerCase() === table.schema.toLowerCase();
    if (!isOutput) return { writes: false, replaces: false, reads: false };
    if (action.kind === 'merge') return { writes: true, replaces: false, reads: false, key: action.conflictColumns };
    return { writes: true, replaces: 'ifExists' in action && action.ifExists !== 'append', reads: false };
  }
}

function isName(written: string | undefined, { schema, name }: DbObject): boolean {
  const [table, qualifier = 'main'] = partsOf(written ?? '').reverse();
  return table === name.toLowerCase() && (qualifier === schema.toLowerCase() || qualifier === 'data');
}
