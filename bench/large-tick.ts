// The scheduler's whole job, with the built action and real git, on a large repository.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { Documents } from '../src/core/state/documents.js';
import { History } from '../src/core/state/history.js';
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
  const files = Object.fromEntries(range(DAGS).map((n) => [`dags/dag_${n}.yml`, dag]));
  const repository = { ...files, 'dags/work.yml': { tasks: { a: { run: 'true' } } } };
  const samples = await withProject(repository, (young) =>
    withProject(repository, async (old) => {
      assert.equal(
        young
          .ledger()
          .allLiveRuns()
          .flatMap(({ instances }) => instances).length,
        10 * DAGS,
      );
      addHistory(old);
      // They take turns, so that a busy moment on the machine slows them alike.
      const pairs = [];
      for (let round = 0; round < ROUNDS; round++) pairs.push([await timeTicks(young), await timeTicks(old)]);
      return pairs;
    }),
  );
  const [young, old] = [0, 1].map((side) =>
    Object.fromEntries(
      Object.keys(samples[0][side]).map((key) => [key, median(samples.map((pair) => pair[side][key]))]),
    ),
  );
  const slowdown = Math.max(ratio(old.startMs, young.startMs), ratio(old.reportMs, young.reportMs));
  const figures = { ...old, ratio: slowdown, memoryRatio: ratio(old.peakMb, young.peakMb) };
  return [
    {
      work: 'A tick with 1,000 DAGs and 10,000 live task instances',
      figures: young,
      target: '3 s and 400 MB',
      met: Math.max(young.startMs, young.reportMs) < 3000 && young.peakMb < 400,
    },
    {
      work: 'The same after 100,000 finished runs',
      figures,
      target: '1.2 times that',
      met: figures.ratio <= 1.2 && figures.memoryRatio <= 1.2,
    },
  ];
}

/** One tick starts a run and dispatches it. Another, the `report` job, ends it and moves it to history. */
async function timeTicks(project: Project) {
  project.github.clock.jump(5 * 60_000);
  project.trigger('work');
  let peakMb = 0;
  const sampler = setInterval(() => (peakMb = Math.max(peakMb, actionPeakMb())), 100);
  const [startMs, , reportMs] = (await project.settle()).map((job) => job.endMs - job.startMs);
  clearInterval(sampler);
  assert.equal(project.states('work').state, 'success');
  return { startMs, reportMs, peakMb };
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
function addHistory(project: Project): void {
  const ledger = project.ledger();
  const documents = new Documents({ read: () => undefined });
  const history = new History(documents);
  for (const live of ledger.allLiveRuns()) {
    const instances = live.instances.map(({ taskId }) => ({ taskId, mapIndex: -1, state: 'success', tryNumber: 1 }));
    for (const n of range(FINISHED_PER_DAG)) {
      const run = { ...live, instances, state: 'success', runId: `old-${n}`, sequence: -1 - n, logicalMs: n };
      history.addRun(run, ledger.dagOf(live), FINISHED_PER_DAG);
    }
  }
  const parent = project.git.heads().get(STATE_BRANCH);
  const files = [...documents.changes(() => false)].map(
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
