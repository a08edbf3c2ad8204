import type { Catalog } from '../dag/catalog.js';
import { loadCatalog } from '../dag/load.js';
import type { RepoFiles } from '../dag/repo-files.js';
import { inspectTemplate } from '../template/index.js';

/** With no environment: a job's holds secrets, and a laptop's would make `sync` disagree with the scheduler. */
export function catalogOnGitHub(files: RepoFiles): Catalog {
  return loadCatalog(files, { nowMs: Date.now(), env: {}, inspectTemplate });
}
