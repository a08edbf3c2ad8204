// The two files through which a script speaks. They are read when it has ended.
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseJsonObject } from '../connections/connection.js';
import { TooLarge } from '../kinds/kind.js';
import type { Lane } from '../process/lane.js';
import type { Session } from '../session.js';
import { parseGitHubOutput } from './github-output.js';

const NAMES = ['GITHUB_OUTPUT', 'DAGWRIGHT_REQUESTS'] as const;
type Name = (typeof NAMES)[number];
/** Each XCom is checked by itself. This only keeps a runaway file out of memory. */
const MAX_XCOMS_OF_FULL_SIZE = 16;

const byLane = new WeakMap<Lane, ScriptFiles>();

export class ScriptFiles {
  readonly env: Record<Name, string>;
  /** Most scripts write to neither, and then the next one can use them as they are. */
  private areEmpty = false;

  static of(lane: Lane): ScriptFiles {
    const files = byLane.get(lane) ?? new ScriptFiles(lane.folder);
    byLane.set(lane, files);
    return files;
  }

  private constructor(folder: string) {
    this.env = { GITHUB_OUTPUT: join(folder, 'output'), DAGWRIGHT_REQUESTS: join(folder, 'requests') };
    this.reset();
  }

  async apply(session: Session, cwd: string): Promise<void> {
    this.areEmpty = NAMES.every((name) => statSync(this.env[name], { throwIfNoEntry: false })?.size === 0);
    if (this.areEmpty) return;
    if (session.task) {
      for (const [key, value] of parseGitHubOutput(this.read('GITHUB_OUTPUT', session))) session.pushXCom(key, value);
    }
    for (const [index, line] of this.read('DAGWRIGHT_REQUESTS', session).split('\n').entries()) {
      const fault = line.trim() === '' ? undefined : await serveLine(session, line, cwd);
      if (fault !== undefined) throw new Error(`$DAGWRIGHT_REQUESTS, line ${index + 1}: ${fault}`);
    }
  }

  reset(): void {
    if (!this.areEmpty) for (const name of NAMES) writeFileSync(this.env[name], '');
    this.areEmpty = false;
  }

  private read(name: Name, session: Session): string {
    const stats = statSync(this.env[name], { throwIfNoEntry: false });
    if (!stats?.isFile()) return '';
    const { maxXComBytes } = session.settings;
    if (stats.size > MAX_XCOMS_OF_FULL_SIZE * maxXComBytes) throw new TooLarge(`A value in $${name}`, maxXComBytes);
    return readFileSync(this.env[name], 'utf8');
  }
}

/** Gives the error, if there is one. */
async function serveLine(session: Session, line: string, cwd: string): Promise<string | undefined> {
  const message = parseJsonObject(line);
  if (!message) return 'expected one JSON object on each line.';
  if (typeof message.path === 'string') message.path = resolve(cwd, message.path);
  const { serve } = await import('../requests/registry.js');
  const response = await serve(session, message);
  return response.status === 200 ? undefined : response.error;
}
