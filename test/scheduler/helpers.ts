import { Platform, SETTINGS } from '../sim/platform.js';

export { DAY, HOUR, MINUTE, SETTINGS } from '../sim/platform.js';

/** A repository with these DAGs, by id, after its first tick. Scripts are in the words of sim/tasks.ts. */
export async function repository(dags, settings = {}, options = {}) {
  const files = Object.fromEntries(Object.entries(dags).map(([id, dag]) => [`dags/${id}.yml`, dag]));
  const github = new Platform({ [SETTINGS]: settings, ...files }, options);
  await github.wake();
  github.jobs.length = 0;
  github.network.restCalls = 0;
  return github;
}

/** The same, with the cron workflows that `sync` writes. Time must be given a limit, since the heartbeat never ends. */
export async function withCrons(dags, settings = {}) {
  const files = Object.fromEntries(Object.entries(dags).map(([id, dag]) => [`dags/${id}.yml`, dag]));
  const github = new Platform({ [SETTINGS]: settings, ...files }, { now: '2026-03-02T00:45:00Z' });
  github.crons.install(github.catalog);
  void github.tick({ wokenBy: 'event' });
  await github.pass(90_000);
  github.jobs.length = github.crons.switches.length = github.network.restCalls = 0;
  return github;
}

export function chain(length, script = 'for=1') {
  return Object.fromEntries(
    Array.from({ length }, (_, at) => [`t${at}`, { run: script, needs: at > 0 ? [`t${at - 1}`] : [] }]),
  );
}

export function range(length) {
  return [...Array(length).keys()];
}

/** The most of these starts that were running at one time. */
export function peak(starts, weight = (_start) => 1) {
  const during = (atMs) => starts.filter((other) => other.atMs <= atMs && atMs < other.endMs);
  return Math.max(...starts.map(({ atMs }) => during(atMs).reduce((sum, start) => sum + weight(start), 0)));
}

export function startsOf(github, taskId) {
  return github.tasks.starts.filter((start) => start.taskId === taskId);
}

export function workers(github) {
  return github.actions.runs.map(({ workload }) => workload.lease.map(({ taskId }) => taskId).join());
}

export const iso = (ms) => new Date(ms).toISOString().slice(0, 16);

/** Clears in the DAG `d`, and gives the outcome once nothing more would happen. */
export async function clear(github, taskIds, more = {}, sender = {}) {
  const command = { kind: 'clear', dagId: 'd', taskIds, downstream: false, onlyFailed: false, ...more };
  const outcome = await github.ask(command, { lingers: true, ...sender });
  await github.settle();
  return outcome;
}

/** Every start so far, as `a b[0] b[1]`. */
export function ran(github) {
  return github.tasks.starts
    .map(({ taskId, mapIndex }) => (mapIndex < 0 ? taskId : `${taskId}[${mapIndex}]`))
    .join(' ');
}

/** Commits what `edit` does to the state, as if earlier ticks had come to that. */
export function editState(github, edit) {
  const ledger = github.ledger();
  edit(ledger);
  for (const [path, text] of ledger.changes()) {
    if (text === null) github.branch.tip.files.delete(path);
    else github.branch.tip.files.set(path, text);
  }
}

export function notices(github) {
  return github.ledger().state.notices?.map(({ text }) => text) ?? [];
}
