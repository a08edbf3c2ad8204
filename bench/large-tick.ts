// The scheduler's whole job, with the built action and real git, on a large repository.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { Documents } from '../src/core/state/documents.js';
import { History } from '../src/core/state/history.js';
import { Ledger } from '../src/core/state/ledger.js';
import { signCommit } from '../src/trust/keys.js';
import { STATE_BRANCH, type Project } from '../test/standin/index.js';
import { withProject } from './actions.js';
import { chain, median, range, ratio, type Row } from './measure.js';

const DAGS = 1000;
const FINISHED_PER_DAG = 100;
const ROUNDS = 5;

export async function largeTick(): Promise<Row[]> {
  const tasks = { ...chain(10, { run: 'true' }), t0: { wait_for: '6d' } };
  const dag = { schedule: '0 0 1 1 *', start_date: '2026-01-01', tasks };
  const work = { 'dags/work.yml': { tasks: { a: { run: 'true' } } } };
  const files = Object.fromEntries(range(DAGS).map((n) => [`dags/dag_${n}.yml`, dag]));
  return withProject(work, (one) =>
    withProject({ ...files, ...work }, async (many) => {
      const ledger = wholeLedger(many);
      assert.equal(ledger.allLiveRuns().flatMap(({ instances }) => instances).length, 10 * DAGS);
      const young = await compare(one, many);
      addHistory(many, ledger);
      const old = await compare(one, many);
      const target = '1.5 times a tick with one DAG';
      return [
        {
          work: 'A tick with 1,000 DAGs and 10,000 live task instances',
          figures: young,
          target,
          met: young.ratio <= 1.5,
        },
        { work: 'The same after 100,000 finished runs', figures: old, target, met: old.ratio <= 1.5 },
      ];
    }),
  );
}

/** They take turns, so that a busy moment on the machine slows them alike. */
async function compare(one: Project, many: Project) {
  const samples = [];
  for (let round = 0; round < ROUNDS; round++) samples.push([await timeTicks(one), await timeTicks(many)]);
  const [small, large] = [0, 1].map((side) =>
    Object.fromEntries(
      Object.keys(samples[0][side]).map((key) => [key, median(samples.map((pair) => pair[side][key]))]),
    ),
  );
  return {
    ...large,
    oneDagStartMs: small.startMs,
    oneDagReportMs: small.reportMs,
    oneDagCpuMs: small.cpuMs,
    ratio: Math.max(ratio(large.startMs, small.startMs), ratio(large.reportMs, small.reportMs)),
    cpuRatio: ratio(large.cpuMs, small.cpuMs),
  };
}

/** One tick starts a run and dispatches it. Another, the `report` job, ends it and moves it to history. */
async function timeTicks(project: Project) {
  project.github.clock.jump(5 * 60_000);
  project.trigger('work');
  let peakMb = 0;
  const sampler = setInterval(() => (peakMb = Math.max(peakMb, actionPeakMb())), 100);
  const cpuBeforeMs = childrenCpuMs();
  const jobs = await project.settle();
  const cpuMs = childrenCpuMs() - cpuBeforeMs;
  clearInterval(sampler);
  assert.equal(jobs.length, 3);
  assert.equal(project.states('work').state, 'success');
  const [startMs, , reportMs] = jobs.map((job) => job.endMs - job.startMs);
  return { startMs, reportMs, cpuMs, peakMb };
}

/** Of the two ticks, the worker between them and the server's git, which other work on the machine hardly changes. */
function childrenCpuMs(): number {
  const [user, system] = readFileSync('/proc/self/stat', 'utf8').split(') ')[1].split(' ').slice(13, 15);
  return (Number(user) + Number(system)) * 10;
}

/** Each stored file is one line, so one process reads them all. */
function wholeLedger(project: Project): Ledger {
  const tip = project.git.heads().get(STATE_BRANCH);
  const lines = project.git.run(['grep', '--null', '', tip]).split('\n');
  const files = new Map(lines.map((line) => line.slice(tip.length + 1).split('\0') as [string, string]));
  return new Ledger({ read: (path) => files.get(path) });
}

/** The kernel's high-water mark for the action's process, which is a child of this one. */
function actionPeakMb(): number {
  const peaks = readFileSync(`/proc/${process.pid}/task/${process.pid}/children`, 'utf8')
    .split(' ')
    .filter(Boolean)
    .map((pid) => {
      try {
        const status = readFileSync(`/proc/${pid}/status`, 'utf8');
        return Number(/VmHWM:\s+(\d+)/.exec(status)?.[1] ?? 0);
      } catch {
        return 0;
      }
    });
  return Math.max(...peaks) / 1024;
}

/** Writes the history through the real `History`, and commits it on the server's side. */
function addHistory(project: Project, ledger: Ledger): void {
  const documents = new Documents({ read: () => undefined });
  const history = new History(documents);
  for (const live of ledger.allLiveRuns()) {
    const instances = live.instances.map(({ taskId }) => ({ taskId, mapIndex: -1, state: 'success', tryNumber: 1 }));
    for (const n of range(FINISHED_PER_DAG)) {
      const run = { ...live, instances, state: 'success', runId: `old-${n}`, sequence: -1 - n, logicalMs: n };
      history.addRun(run, ledger.dagOf(live), FINISHED_PER_DAG, new Set());
    }
  }
  const parent = project.git.heads().get(STATE_BRANCH);
  const files = [...documents.changes()].map(
    ([path, text]) => `M 100644 inline ${path}\ndata ${Buffer.byteLength(text)}\n${text}`,
  );
  const header = `commit refs/scratch\ncommitter Bench <bench@example.com> 0 +0000\ndata 0\nfrom ${parent}\n`;
  project.git.run(['fast-import', '--quiet'], header + files.join(''));
  const tree = project.git.run(['rev-parse', 'refs/scratch^{tree}']).trim();
  const message = `Add history\n\nDagwright-Signature: ${signCommit(project.keys, tree, parent)}\n`;
  const commit = project.git.run(['commit-tree', tree, '-p', parent], message).trim();
  project.git.run(['update-ref', `refs/heads/${STATE_BRANCH}`, commit]);
  project.git.run(['update-ref', '-d', 'refs/scratch']);
  assert.equal(
    project.git.list(commit).filter((path) => /dag_\d+-.*\/run-/.test(path)).length,
    DAGS * FINISHED_PER_DAG,
  );
}
