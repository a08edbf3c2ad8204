import { CatalogCache } from '../../local/catalog-cache.js';
import { diskFiles } from '../../local/repo-files.js';
import type { Catalog } from '../../model/catalog/catalog.js';
import type { RepoFiles } from '../../reader/source/repo-files.js';

export interface CatalogOptions {
  /** In place of the folders that the settings name. */
  dagFolders?: string[];
  /** Further files or folders, relative to the root. */
  paths?: string[];
}

/** The reader is loaded only if something has changed. */
export async function readCatalog(root: string, options: CatalogOptions = {}): Promise<Catalog> {
  const cache = new CatalogCache(root, options, process.env);
  const kept = cache.find();
  if (kept) return kept;

  const { loadCatalog } = await import('../../reader/load.js');
  const { inspectTemplate } = await import('../../template/index.js');
  const { files, env, forgo } = cache;
  const parsed = await parsePythonHere(root, options, files);
  // What a Python file depends on is for its own cache to say.
  if (parsed.size > 0) forgo();
  const given = { root, nowMs: Date.now(), onTimeRead: forgo, env, inspectTemplate, parsed };
  const catalog = loadCatalog(files, { ...given, ...options });
  cache.keep(catalog);
  return catalog;
}

/** For `LoadOptions.parsed`. Python starts only for a file whose kept result is out of date. */
export async function parsePythonHere(
  root: string,
  options: CatalogOptions = {},
  source: RepoFiles = diskFiles(root),
): Promise<Map<string, string>> {
  const { loadSettings } = await import('../../reader/load.js');
  const { listPythonFiles } = await import('../../reader/airflow/files.js');
  const { settings, problems } = loadSettings(source);
  // Broken settings may have lost a team, and no DAG loads with them.
  if (problems.some(({ severity }) => severity === 'error')) return new Map();
  const files = listPythonFiles(source, settings, { ...options, env: process.env });
  if (files.length === 0) return new Map();
  const { parseWithCache } = await import('./python-files.js');
  return parseWithCache(root, settings, files);
}
