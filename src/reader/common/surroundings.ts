import type { Settings } from '../../model/catalog/settings.js';
import type { Documents } from '../files/documents.js';
import type { Reporter } from '../source/reporter.js';

/** What every file is read with. `LoadOptions` describes most of it. */
export interface Surroundings {
  documents: Documents;
  settings: Settings;
  nowMs(): number;
  env: Record<string, string | undefined>;
  root?: string;
  owners?: ReadonlyMap<string, string | undefined>;
  parsed?: ReadonlyMap<string, string>;
  isOnGitHub?: boolean;
  /** Takes the problems that belong to no DAG. */
  report: Reporter;
}
