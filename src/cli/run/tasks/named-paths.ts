// The words of a task that could name a file which it reads. Most name none, and cost one `stat`.
import { readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Task } from '../../../model/dag/dag.js';
import { isJsonObject, type Json } from '../../../model/json.js';
import { connectionEnvName } from '../../../model/secret-names.js';
import { parseConnection } from '../../../worker/connections/parse.js';

const MAX_WORDS = 100;
const MAX_TEXT_LENGTH = 64_000;
const UNKNOWN = /\{\{.*?\}\}|\$\{[^}]*\}|\$\w+|\{\w*\}/g;
const WRITES_ONLY = /(?:>>?|\btee(?: -a)?|\s-o|\s--output)[ =]*(?:"[^"]*"|[^\s;|&)]+)|(?:^|\s)#.*/gm;
const READS_NOTHING = /(?<=^|[;&|]|\bthen|\bdo)\s*(?:echo|printf|rm|mkdir|touch|sleep|exit)\b(?:(?!\$\()[^;&|\n`])*/gm;

/** As the task's script or fields spell them, with `*` for what is known only when it runs. */
export function namedPaths(task: Task, item: Json, env: NodeJS.ProcessEnv): string[] {
  const { action } = task;
  const words = (texts: string[]): string[] => [...new Set(texts.flatMap(wordsIn))].slice(0, MAX_WORDS);
  switch (action.kind) {
    case 'run': {
      const whole = action.script.replace(UNKNOWN, '*');
      const script = whole.replace(WRITES_ONLY, '').replace(READS_NOTHING, '');
      if (!script.trim()) return [];
      const texts = [script, ...textsIn([task.env, script.includes('*') ? item : null])];
      const found = [...words(texts), ...spacedIn(script)].filter((word) => !isWrittenFirst(word, whole));
      // A BashOperator starts in an empty folder.
      if (action.cwd === undefined) return found.filter((word) => action.dialect === 'native' || word.startsWith('/'));
      return found.map((word) => (word.startsWith('/') ? word : join(action.cwd ?? '', word)));
    }
    case 'call':
      return words(textsIn([action.args, action.positional, task.env, item]).filter((text) => !/\s/.test(text)));
    case 'load_file':
    case 'list_files':
      return [...textsIn([action.path, item]).map((text) => text.replace(UNKNOWN, '*')), ...databaseFile(action, env)];
    case 'sql': {
      const queries = [action.query].flat();
      return [...words(queries.flatMap(quotedIn)), ...queries.flatMap(spacedIn), ...databaseFile(action, env)];
    }
    case 'merge':
      return databaseFile(action, env);
    default:
      return [];
  }
}

/** The paths that a program spells out. Any of its functions may be the one that uses them. */
export function pathsInSource(root: string, file: string): string[] {
  try {
    if (statSync(resolve(root, file)).size > MAX_TEXT_LENGTH) return [];
    const source = readFileSync(resolve(root, file), 'utf8');
    const words = (file.endsWith('.sh') ? [source] : quotedIn(source)).flatMap(wordsIn);
    return [...new Set(words.filter((word) => /\w\.\w|\w\//.test(word)))].slice(0, MAX_WORDS);
  } catch {
    return [];
  }
}

function wordsIn(text: string): string[] {
  return text
    .slice(0, MAX_TEXT_LENGTH)
    .replace(UNKNOWN, '*')
    .split(/[\s;|&<>()'"`=,]+/)
    .filter((word) => /[\p{L}_]/u.test(word) && !word.startsWith('-') && !word.includes('://'));
}

/** Quoted text may be one path, though it has spaces. */
function spacedIn(text: string): string[] {
  const texts = quotedIn(text.slice(0, MAX_TEXT_LENGTH).replace(UNKNOWN, '*'));
  return texts.filter((each) => each.includes(' ')).slice(0, MAX_WORDS);
}

/** Then the script reads its own file, whoever used that name before. */
function isWrittenFirst(word: string, script: string): boolean {
  const at = script.indexOf(word);
  return at > 0 && !word.includes('*') && /[^>]> ?["']?$/.test(script.slice(Math.max(0, at - 4), at));
}

function quotedIn(text: string): string[] {
  return [...text.matchAll(/'([^'\n]*)'|"([^"\n]*)"/g)].map(([, single, double]) => single ?? double ?? '');
}

function textsIn(value: Json): string[] {
  if (typeof value === 'string') return [value];
  const parts = Array.isArray(value) ? value : isJsonObject(value) ? Object.values(value) : [];
  return parts.slice(0, MAX_WORDS).flatMap(textsIn);
}

function databaseFile({ connId }: { connId?: string }, env: NodeJS.ProcessEnv): string[] {
  const text = connId === undefined ? undefined : env[connectionEnvName(connId)];
  if (connId === undefined || !text || !/sqlite|duckdb/.test(text)) return [];
  try {
    return [parseConnection(connId, text).host ?? []].flat();
  } catch {
    return [];
  }
}
