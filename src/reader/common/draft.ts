// What a reader makes of one DAG, before its graph, grants and jobs are worked out.
import type { Position } from '../../model/catalog/catalog.js';
import type { JobTemplate, Settings } from '../../model/catalog/settings.js';
import type { Asset, Dag, Group, Task } from '../../model/dag/dag.js';
import type { RepoFiles } from '../source/repo-files.js';
import type { Reporter } from '../source/reporter.js';
import type { Node } from '../yaml/node.js';
import type { CopyBudget } from './budget.js';

export interface Context {
  format: 'native' | 'dag-factory' | 'python';
  /** The DAG was written for Airflow 2. */
  airflow2?: boolean;
  file: string;
  /** The DAG folder that holds the file, or else the file's own folder. */
  dagFolder: string;
  /** Where the repository is on disk, when that is known. */
  root?: string;
  files: RepoFiles;
  settings: Settings;
  nowMs(): number;
  report: Reporter;
  /** Shared by the DAGs of one file. */
  budget: CopyBudget;
  /** Every asset that the DAG names, for the checks across DAGs. */
  assets: { asset: Asset; at: Position }[];
}

/** For a mistake that Airflow finds only when the task runs. A DAG written for Airflow loads with it, and runs as it would there. */
export function runTimeSeverity({ format }: Context): 'error' | 'warn' {
  return format === 'native' ? 'error' : 'warn';
}

/** The connections and variables that something declares. */
export interface Declared {
  connections: string[];
  variables: string[];
}

export interface DraftDag {
  /** It could be for either Airflow, and that matters. `sign` is what in its own file speaks for Airflow 2. */
  doubt?: { at: Position; sign?: string; effect: string; remedy: string };
  context: Context;
  node: Node;
  dag: Omit<Dag, 'team' | 'placement' | 'grants' | 'tasks' | 'groups'>;
  executor?: string;
  declared: Declared;
  tasks: DraftTask[];
  groups: Group[];
  /** In the order in which they apply: a group's first and last tasks follow from the edges before. */
  edges: Edge[];
}

export interface DraftTask {
  /** With its defaults laid under it. */
  node: Node;
  task: Omit<Task, 'upstream' | 'placement' | 'grants'>;
  declared: Declared;
  executor?: string;
  overrides: JobTemplate;
  environment?: string;
  isolate: boolean;
  /** The run that Airflow's own ExternalTaskSensor looks for. */
  awaits?: { dagId: string; deltaMs: number };
}

/** Each end is the id of a task or of a group. */
export interface Edge {
  from: string;
  to: string;
  at: Position;
}
