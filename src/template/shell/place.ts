import { metered } from '../limits.js';
import type { Piece } from '../python/values.js';
import { checkScript } from './rules.js';
import { scanCommands } from './scanner.js';
import { Cursor, Script } from './script.js';

export type ShellScript = { script: string; env: Record<string, string> };

export function placeInShell(pieces: Piece[]): ShellScript {
  const script = new Script(pieces);
  if (script.values.length === 0) return { script: script.source, env: {} };
  const cursor = new Cursor(script.source, script);
  metered({ steps: 0, depth: 0 }, () => scanCommands(cursor));
  checkScript(script);
  return { script: script.bindings.prelude + cursor.output.join(''), env: script.bindings.env };
}
