// What was read from the repository, as it is stored.
import type { Catalog } from '../../model/catalog/catalog.js';
import type { Dag } from '../../model/dag/dag.js';

export interface Definition {
  version: string;
  dag: Dag;
  /** Its file has errors now. It starts no run, but still collects its asset events. */
  broken?: boolean;
}

/** `definitions` and `problems` are read from many files when they are first used, so a tick leaves them alone. */
export interface StoredCatalog extends Omit<Catalog, 'dags'> {
  fingerprint: string;
  definitions: Definition[];
}

/** What is known of a definition without reading it. */
export type Listed = Pick<Dag, 'id' | 'file' | 'team'> & Omit<Definition, 'dag'>;

export function listingOf({ dag: { id, file, team }, version, broken }: Definition): Listed {
  return { id, file, team, version, broken };
}
