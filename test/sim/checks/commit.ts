// One commit of the state branch, read as plain JSON.
import { isOver, RunRecord } from '../model/records.js';
import type { Board, Instance } from '../model/rules.js';
import type { Repository } from '../repository.js';

/** A tick reads its clock, and commits a little later. */
export const DECIDING_MS = 60_000;
/** How far two runners' clocks may differ. */
export const SKEW_MS = 2000;

export interface Commit {
  revision: number;
  nowMs: number;
  state;
  /** The request that this commit accepts. A tick carries at most one. */
  request?;
  /** Each run that it holds, live or just archived. */
  changes: Change[];
  /** The runs that it drops. */
  dropped: RunRecord[];
  /** The asset events in the files that it writes. */
  events;
  /** A run ended and was dropped at once, so what it did last cannot be seen. */
  hidesRun: boolean;
}

export interface Change {
  run: RunRecord;
  isNew: boolean;
  before: { stored; board: Board };
  after;
  /** The clear that reached it: a person's, a backfill's or a `trigger_dag`'s. */
  clear?;
  /** A person's command to fail one of its tasks. */
  failure?;
  /** For each `trigger_dag` that began: whether it found a run there. */
  found: Map<string, boolean[]>;
  /** The instances that a clear may have reset. */
  perhapsCleared?;
  /** The instances that ended by what they did, or were failed by hand. */
  ended: Instance[];
}

/** Adds a record for each new run, and notes where each run is kept now. */
export function readCommit(repository: Repository, runs: RunRecord[], written: Map<string, string | null>): Commit {
  const { branch, kernel } = repository.platform;
  const state = stateIn(branch.tip.files);
  const held = [...state.runs.map((run) => [undefined, run]), ...filesIn(written, /^history\/.*\/run-\d+\.json$/)];
  const changes = held.map(([path, after]): Change => {
    const known = runs.find(({ stored }) => stored.sequence === after.sequence);
    const run = known ?? new RunRecord(after, repository.planAt(after.commit, after.dagId));
    if (!known) runs.push(run);
    Object.assign(run, { path, place: path ? 'history' : 'live' });
    const before = { stored: run.stored, board: run.board };
    return { run, isNew: !known, before, after, found: new Map(), ended: [] };
  });
  const isKept = (run: RunRecord) =>
    run.place === 'live' ? changes.some((change) => change.run === run) : branch.tip.read(run.path);
  const dropped = runs.filter((run) => run.place !== 'dropped' && !isKept(run));
  const unseen = dropped.filter((run) => !isOver(run.stored));
  for (const run of dropped) run.place = 'dropped';
  for (const run of unseen) run.stored = { ...run.stored, state: 'unknown' };
  const events = filesIn(written, /^history\/assets\/..\//).flatMap(([, list]) => list);
  const revision = Number(branch.tip.revision);
  return { revision, nowMs: kernel.nowMs, state, changes, dropped, events, hidesRun: unseen.length > 0 };
}

const knownSeen = new Map<string, object[]>();

/** Most of these files are as they were at the last commit. */
function seenIn(text: string) {
  if (knownSeen.size > 1000) knownSeen.clear();
  if (!knownSeen.has(text)) knownSeen.set(text, JSON.parse(text));
  return knownSeen.get(text);
}

/** All that is live, in the shape of format 1. It is put together from the files, and trusts no index. */
function stateIn(files: Map<string, string>) {
  const root = JSON.parse(files.get('live/state.json'));
  if (root.format === 1) return root;
  const state = { ...root, dags: [], runs: [], seen: [] };
  for (const [path, text] of files) {
    if (!path.startsWith('shards/')) continue;
    if (path.endsWith('/seen.json')) state.seen.push(...seenIn(text));
    else if (path.includes('/run-')) state.runs.push(JSON.parse(text));
    else if (path.endsWith('/state.json')) {
      const { record, runs } = JSON.parse(text);
      if (record) state.dags.push(record);
      state.runs.push(...runs.filter((run) => typeof run !== 'number'));
    }
  }
  state.runs.sort((a, b) => a.sequence - b.sequence);
  return state;
}

function filesIn(written: Map<string, string | null>, pattern: RegExp) {
  return [...written].flatMap(([path, text]) => (text && pattern.test(path) ? [[path, JSON.parse(text)]] : []));
}
