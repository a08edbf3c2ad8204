// Keeps a source in step with the stored state and, on a laptop, with the DAG files.
import { statSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Source } from '../control/see/views/source.js';
import { EMPTY_STATE } from '../control/store/empty-state.js';
import { readOperableCatalog } from '../control/store/operable-catalog.js';
import { openStore, readLocal, type OpenedStore } from '../control/store/store.js';
import { Ledger } from '../core/state/ledger.js';
import { findLocal } from '../local/open.js';
import { diskFiles } from '../local/repo-files.js';
import type { Catalog } from '../model/catalog/catalog.js';
import { SETTINGS_FILE } from '../model/catalog/settings.js';

const LOCAL_READ_EVERY_MS = 500;
/** Each read is a git fetch from GitHub. */
const REMOTE_READ_EVERY_MS = 10_000;
/** Views quote the time, so they are rebuilt this often even when nothing has changed. */
const SOURCE_LIFE_MS = 30_000;

/** The function that it returns reads only when asked, and gives the same source until something changes. */
export function followState({ root, repo }: { root: string; repo?: string }): () => Promise<Source> {
  const currentCatalog = repo ? undefined : followCatalog(root);
  let remote: OpenedStore | undefined;
  let last: { source: Source; revision: string; catalog?: Catalog } | undefined;

  const read = async (): Promise<Source> => {
    // The local store may be created or deleted while the dashboard is open.
    const local = repo ? undefined : findLocal(root);
    const store = repo ? (remote ??= await openStore({ repo, cwd: root })) : local && readLocal(local);
    const snapshot = (await store?.reader.read()) ?? EMPTY_STATE;
    const { revision, warnings } = snapshot;
    const known = last?.revision === revision ? last : undefined;
    const catalog = await currentCatalog?.((known?.source.ledger ?? new Ledger(snapshot)).allRecords().length);
    const nowMs = Date.now();
    if (known && known.catalog === catalog) {
      if (nowMs >= known.source.nowMs + SOURCE_LIFE_MS) known.source = { ...known.source, nowMs };
      return known.source;
    }
    const ledger = new Ledger(snapshot);
    // No tick follows an edit on a laptop. The ledger is a private draft, so this stores nothing.
    if (catalog) ledger.adopt(catalog, 'working files');
    const title = repo ?? basename(root);
    const { open, fullLog } = store ?? {};
    const source = { ledger, nowMs, warnings, title, repo, runLimit: Infinity, withholds: false, open, fullLog };
    last = { source, revision, catalog };
    return source;
  };
  return throttled(read, repo ? REMOTE_READ_EVERY_MS : LOCAL_READ_EVERY_MS);
}

/** Loads again only when a file has changed, or a DAG from outside the DAG folders has been run. */
function followCatalog(root: string): (dagCount: number) => Promise<Catalog> {
  const stampOf = ({ settings, dags }: Catalog): string =>
    [
      SETTINGS_FILE,
      ...settings.dagFolders.flatMap((folder) => diskFiles(root).list(folder)),
      ...dags.map(({ file }) => file),
    ]
      .map((path) => statSync(join(root, path), { throwIfNoEntry: false })?.ctimeMs)
      .join();
  let last: { catalog: Catalog; stamp: string; dagCount: number } | undefined;
  return async (dagCount) => {
    if (last?.dagCount !== dagCount || last.stamp !== stampOf(last.catalog)) {
      const catalog = await readOperableCatalog(root);
      last = { catalog, stamp: stampOf(catalog), dagCount };
    }
    return last.catalog;
  };
}

/** Callers share a read, from its start until a pause after its end. */
function throttled<T>(read: () => Promise<T>, pauseMs: number): () => Promise<T> {
  let reading: Promise<T> | undefined;
  return () => (reading ??= read().finally(() => setTimeout(() => (reading = undefined), pauseMs).unref()));
}
