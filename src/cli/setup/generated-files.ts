// What `sync` owns: the workflows, the editor schemas and the copy of the action.
import { mkdirSync, readdirSync, rmdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { UsageError } from '../../control/errors.js';
import { workflowChanges } from '../../github/workflows/generate.js';
import { excessOf } from '../../github/workflows/limits.js';
import { copiedActionPath } from '../../github/workflows/names.js';
import { GENERATED_HEADER } from '../../github/workflows/syntax.js';
import { diskFiles } from '../../local/repo-files.js';
import type { Catalog } from '../../model/catalog/catalog.js';
import { dagJsonSchema, settingsJsonSchema } from '../../reader/json-schema.js';
import { isWithin, type RepoFiles } from '../../reader/source/repo-files.js';

export const ACTION_COPY = '.github/actions/dagwright';
export const SCHEMA_FILES = {
  dag: '.github/schemas/dagwright-dag.json',
  settings: '.github/schemas/dagwright-settings.json',
};
/** Every bundled chunk lies directly in `dist/`. */
export const PACKAGE_ROOT = fileURLToPath(new URL('..', import.meta.url));

/** Null removes the file. */
export type Changes = Map<string, string | Uint8Array | null>;

export function pendingChanges(root: string, catalog: Catalog, packageRoot: string): Changes {
  const files = diskFiles(root);
  const workflows = workflowChanges(catalog, files);
  for (const [path, text] of workflows) if (text !== null) requireWithinLimits(path, text);
  const isCopied = copiedActionPath(catalog.settings) === ACTION_COPY;
  const wanted = new Map<string, string | Uint8Array>([
    [SCHEMA_FILES.dag, `${JSON.stringify(dagJsonSchema())}\n`],
    [SCHEMA_FILES.settings, `${JSON.stringify(settingsJsonSchema())}\n`],
    ...(isCopied ? actionFiles(packageRoot) : []),
  ]);
  const differs = ([path, content]: [string, string | Uint8Array]): boolean =>
    comparable(files.read(path)) !== comparable(content);
  const leftOver = ownsCopy(files) ? files.list(ACTION_COPY).filter((path) => !wanted.has(path)) : [];
  return new Map([...workflows, ...[...wanted].filter(differs), ...leftOver.map((path) => [path, null] as const)]);
}

export function applyChanges(root: string, changes: Changes): void {
  for (const [path, content] of changes) {
    const file = join(root, path);
    if (content === null) {
      rmSync(file);
      for (let folder = dirname(file); readdirSync(folder).length === 0; folder = dirname(folder)) rmdirSync(folder);
    } else {
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, content);
    }
  }
}

/** For people. The copy of the action counts as one thing. */
export function listChanges(changes: Changes): { written: string[]; removed: string[] } {
  const named = (isRemoved: boolean): string[] => {
    const paths = [...changes].filter(([, content]) => (content === null) === isRemoved).map(([path]) => path);
    return [...new Set(paths.map((path) => (isWithin(ACTION_COPY, path) ? `${ACTION_COPY}/` : path)))];
  };
  const written = named(false);
  return { written, removed: named(true).filter((path) => !written.includes(path)) };
}

function requireWithinLimits(path: string, text: string): void {
  const excess = excessOf(text);
  if (excess === undefined) return;
  throw new UsageError(
    `${path} would have ${excess}. Each set of secrets, override and \`uses\` is a job in it. ` +
      'Let tasks share their secrets, or move some DAGs to another executor, which has a workflow of its own.',
  );
}

function actionFiles(packageRoot: string): [string, string | Uint8Array][] {
  const source = diskFiles(packageRoot);
  if (!source.read('action.yml') || !source.read('dist/action.js')) {
    throw new UsageError(`${packageRoot} holds no built action to copy. Install the whole package, or use --action.`);
  }
  const paths = ['action.yml', ...source.list('dist').filter((path) => !isWithin('dist/types', path))];
  return [
    ...paths.map((path): [string, Uint8Array] => [`${ACTION_COPY}/${path}`, source.read(path) ?? new Uint8Array()]),
    // Most repositories ignore every folder called dist.
    [`${ACTION_COPY}/.gitignore`, `${GENERATED_HEADER}\n!*\n__pycache__/\n`],
    [`${ACTION_COPY}/.gitattributes`, '* -text\ndist/** linguist-generated -diff\n'],
  ];
}

function ownsCopy(files: RepoFiles): boolean {
  return comparable(files.read(`${ACTION_COPY}/.gitignore`))?.startsWith(GENERATED_HEADER) ?? false;
}

function comparable(content: string | Uint8Array | undefined): string | undefined {
  return content === undefined ? undefined : Buffer.from(content).toString('latin1').replaceAll('\r\n', '\n');
}
