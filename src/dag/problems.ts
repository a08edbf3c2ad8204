import type { Position, Problem } from './catalog.js';

/** `dags/etl.yml:12:13: no task named "extrct"; did you mean "extract"? [unknown-task]` */
export function formatProblem({ file, line, col, severity, message, code }: Problem): string {
  const text = `${file}:${line}:${col}: ${severity === 'warning' ? 'warning: ' : ''}${message} [${code}]`;
  // A name from the file must not start a line of its own, or drive the terminal.
  return text.replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

/** Collects the problems of one DAG, or of one file. */
export class Reporter {
  readonly problems: Problem[] = [];
  failed = false;

  error(at: Position, code: string, message: string): undefined {
    this.add({ ...at, severity: 'error', code, message });
  }

  warn(at: Position, code: string, message: string): undefined {
    this.add({ ...at, severity: 'warning', code, message });
  }

  add(problem: Problem): void {
    this.failed ||= problem.severity === 'error';
    this.problems.push(problem);
  }
}

/** In order of position, with one of each: a shared definition's mistake is met by every task that uses it. */
export function sortProblems(problems: Problem[]): Problem[] {
  const distinct = new Map<string, Problem>();
  for (const problem of problems) {
    const text = formatProblem(problem);
    if (!distinct.has(text)) distinct.set(text, problem);
  }
  return [...distinct.values()].sort(
    (a, b) => Number(a.file > b.file) - Number(a.file < b.file) || a.line - b.line || a.col - b.col,
  );
}

export function startOf(file: string): Position {
  return { file, line: 1, col: 1 };
}

/** A user's value as a message shows it: quoted, and cut short when long. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 100 ? `${text.slice(0, 97)}...` : text);
}
