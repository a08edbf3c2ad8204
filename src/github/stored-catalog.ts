// Whoever has no parse results of their own can read the Python DAGs from the scheduler's catalog.
import type { StoredCatalog } from '../core/state/catalog.js';
import { Ledger } from '../core/state/ledger.js';
import type { Catalog } from '../model/catalog/catalog.js';
import { NOT_PARSED } from '../model/catalog/problems.js';
import type { Settings } from '../model/catalog/settings.js';
import { catalogOnGitHub } from './catalog.js';
import type { CommitFiles } from './commit-files.js';
import type { Repository } from './git/repository.js';
import { isReadFrom } from './source.js';
import { StateBranchReader } from './state/branch.js';

/** The commit's catalog, with its Python DAGs if the scheduler has parsed these very files. */
export function catalogAt(files: CommitFiles, stored: StoredCatalog | undefined): Catalog {
  const isCurrent =
    stored?.python?.teams.every(({ isOutdated }) => !isOutdated) && isReadFrom(stored.fingerprint, files);
  if (!stored || !isCurrent) return catalogOnGitHub(files);
  return { ...stored, dags: stored.definitions.flatMap(({ dag, broken }) => (broken ? [] : dag)) };
}

/** Undefined when the state cannot be read, which is reported where it matters. */
export async function readStoredCatalog(
  repository: Repository,
  settings: Settings,
): Promise<StoredCatalog | undefined> {
  try {
    return new Ledger(await new StateBranchReader(repository, settings).read()).catalog;
  } catch {
    return undefined;
  }
}

/** Without its Python DAGs, a catalog cannot say what the workflows should hold. */
export function lacksPython({ problems }: Catalog): boolean {
  return problems.some(({ code }) => code === NOT_PARSED);
}
