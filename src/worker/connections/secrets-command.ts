// The settings' hook for an outside secrets store.
import { execFile } from 'node:child_process';

const TIMEOUT_MS = 60_000;
const MAX_VALUE_BYTES = 1024 * 1024;

export type SecretKind = 'connection' | 'variable';

export interface SecretQuestion {
  kind: SecretKind;
  id: string;
  team: string | undefined;
}

/** Runs `COMMAND KIND ID [TEAM]`. What it prints is the value, and printing nothing means there is none. */
export function askSecretsCommand(
  [program = '', ...args]: string[],
  { kind, id, team }: SecretQuestion,
  options: { cwd: string; env: Record<string, string>; signal: AbortSignal },
): Promise<string | undefined> {
  const question = team === undefined ? [kind, id] : [kind, id, team];
  const limits = { timeout: TIMEOUT_MS, maxBuffer: MAX_VALUE_BYTES, killSignal: 'SIGKILL' } as const;
  return new Promise((resolve, reject) => {
    const child = execFile(program, [...args, ...question], { ...options, ...limits }, (error, stdout, stderr) => {
      if (!error) return resolve(stdout.replace(/\r?\n$/, '') || undefined);
      const fault = error.killed ? `no answer in ${TIMEOUT_MS / 1000} s` : `code ${error.code ?? error.signal}`;
      const detail = stderr.trim().split('\n').at(-1)?.slice(0, 300);
      reject(new Error(`The secrets command failed for the ${kind} "${id}" (${fault})${detail ? `: ${detail}` : '.'}`));
    });
    child.stdin?.end();
  });
}
