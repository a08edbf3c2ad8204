// What a statement does to a transaction, told from its first words.
import { lex, type SqlSyntax } from '../../../template/index.js';

const OPENS = /^(begin|start)\b|^(commit|end|abort|rollback)\s+(\w+\s+)?and\s+chain\b/i;
const CLOSES = /^(commit|end|abort|rollback(?!\s+(\w+\s+)?to\b)|prepare\s+transaction)\b/i;
const BLOCK = /^begin\b.*\bend$/is;

const DDL = /^(create|alter|drop|undrop|rename|grant|revoke|comment)\b/;
const FURTHER_DDL: Partial<Record<SqlSyntax['family'], RegExp>> = {
  mysql: /^(truncate|lock|unlock|analyze|optimize|repair|check|flush|install|uninstall|reset)\b/,
  bigquery: /^(load|export)\b/,
};
const TEMPORARY = /^(create( or replace)?|drop) temp(orary)? (table|function)\b/;
const READS = /^(\(|(select|show|describe|desc|explain|use|set|declare|list|ls|put|get|assert)\b)/;

export function controlOf(sql: string, syntax?: SqlSyntax): 'opens' | 'closes' | undefined {
  if (syntax !== undefined && BLOCK.test(sql)) return undefined;
  return OPENS.test(sql) ? 'opens' : CLOSES.test(sql) ? 'closes' : undefined;
}

/** For the databases with `lastingDdl`. `ddl` is what commits, or is refused in a transaction. */
export function effectOf(sql: string, syntax: SqlSyntax): 'ddl' | 'write' | 'read' {
  const { family } = syntax;
  const words = wordsOf(sql, syntax);
  const start = words.slice(0, 5).join(' ');
  if ((TEMPORARY.test(start) && family !== 'snowflake') || start.startsWith('alter session')) return 'read';
  if (DDL.test(start) || FURTHER_DDL[family]?.test(start)) return 'ddl';
  if (start.startsWith('with ')) return family === 'mysql' && words.some(isChange) ? 'write' : 'read';
  if (READS.test(start)) return 'read';
  // A block that has DDL or a transaction in it cannot be inside BigQuery's transaction.
  const isOwnMaster = (word: string): boolean => DDL.test(word) || word === 'transaction' || word === 'immediate';
  const isBlock = /^(begin|if|loop|while|repeat|for|case|execute)\b/.test(start);
  return family === 'bigquery' && isBlock && words.some(isOwnMaster) ? 'ddl' : 'write';
}

/** Whether it makes something that ends with its script. */
export function isScriptsOwn(sql: string, syntax: SqlSyntax): boolean {
  const start = wordsOf(sql, syntax).slice(0, 5).join(' ');
  return TEMPORARY.test(start) || /^(declare|set)\b/.test(start);
}

/** Whether a name in the statement has this as one of its parts. */
export function mentions(sql: string, name: string, syntax: SqlSyntax): boolean {
  const parts = wordsOf(sql, syntax).flatMap((word) => word.replace(/["`]/g, '').split('.'));
  return parts.includes(name.replace(/["`]/g, '').toLowerCase());
}

export function isOrdered(sql: string, syntax: SqlSyntax): boolean {
  let depth = 0;
  return wordsOf(sql, syntax).some((word, index, words) => {
    depth += Number(word === '(') - Number(word === ')');
    return depth === 0 && word === 'order' && words[index + 1] === 'by';
  });
}

function isChange(word: string): boolean {
  return word === 'update' || word === 'delete';
}

export function wordsOf(sql: string, syntax: SqlSyntax): string[] {
  const lexemes = [...lex(sql, syntax)].filter(({ kind }) => kind !== 'space' && kind !== 'comment');
  return lexemes.map(({ text }) => text.toLowerCase());
}
