// What work costs on Actions, counted in the stand-in with the built action.
import assert from 'node:assert/strict';
import { Platform } from '../test/sim/platform.js';
import { GitHub, Project } from '../test/standin/index.js';
import { chain, range, ratio, type Row } from './measure.js';

const MINUTE_MS = 60_000;
const DAY_MS = 24 * 60 * MINUTE_MS;

export async function withProject<T>(files: object, use: (project: Project) => Promise<T>): Promise<T> {
  const github = await GitHub.start({ now: '2026-03-02T00:10:00Z', patienceMs: 20 * MINUTE_MS });
  try {
    const texts = Object.entries(files).map(([path, content]) => [path, JSON.stringify(content)]);
    const project = await Project.create(github, { files: Object.fromEntries(texts) });
    await project.settle();
    return await use(project);
  } finally {
    await github.close();
  }
}

async function costOf(project: Project, work: () => Promise<unknown>) {
  const before = project.usage;
  await work();
  assert.equal(project.states('work').state, 'success');
  const times = project.pushes.filter(({ job }) => job).map(({ atMs }) => atMs);
  const inMinuteFrom = (fromMs) => times.filter((atMs) => atMs >= fromMs && atMs < fromMs + MINUTE_MS).length;
  const used = Object.entries(project.usage).map(([name, count]) => [name, count - before[name]]);
  return { ...Object.fromEntries(used), mostPushesInAMinute: Math.max(...times.map(inMinuteFrom)) };
}

function costOfRun(dag: object, settings: object = {}) {
  return withProject({ 'dags/work.yml': dag, '.github/dagwright.yml': settings }, (project) =>
    costOf(project, () => (project.trigger('work'), project.settle())),
  );
}

export async function chainOnActions(): Promise<Row[]> {
  const tasks = chain(40, { run: 'true' });
  const fused = await costOfRun({ tasks });
  const local = await costOfRun({ executor: 'local', tasks }, { executors: { local: {} } });
  return [
    {
      work: 'Chain of 40 short tasks on Actions',
      figures: fused,
      target: '3 jobs, 15 REST calls',
      met: fused.jobs <= 3 && fused.restCalls <= 15,
    },
    {
      work: 'The same on the local executor',
      figures: local,
      target: '1 job, 15 REST calls',
      met: local.jobs <= 1 && local.restCalls <= 15,
    },
  ];
}

export async function mappedOnActions(): Promise<Row[]> {
  const tasks = {
    list: { run: 'echo "[$(seq -s, 1000)]"' },
    each: { run: 'echo {{ item.n }}', expand: { n: '+list' } },
    sum: { run: 'test "$(tr -cd , <<<"$ALL" | wc -c)" = 999', env: { ALL: '+each' } },
  };
  const figures = await costOfRun({ tasks });
  const met = figures.jobs <= 20 && figures.restCalls <= 100 && figures.mostPushesInAMinute <= 6;
  return [
    {
      work: '1,000 short mapped tasks, with a producer and a reducer',
      figures,
      target: '20 jobs, 100 REST calls, 6 pushes a minute',
      met,
    },
  ];
}

export async function quietDay(): Promise<Row[]> {
  const dag = { schedule: '0 6 * * *', start_date: '2026-03-02', tasks: { a: { run: 'true' } } };
  const figures = await withProject({ 'dags/work.yml': dag }, (project) =>
    costOf(project, () => project.github.advance(DAY_MS, { crons: true })),
  );
  return [{ work: 'A day with one daily DAG', figures, target: '10 jobs', met: figures.jobs <= 10 }];
}

/** On the simulation's clock, where a job waits 2 to 8 seconds for a runner. */
export async function spread(): Promise<Row[]> {
  const tasks = Object.fromEntries(range(20).map((n) => [`t${n}`, { run: 'for=600' }]));
  const platform = new Platform({ 'dags/work.yml': { max_active_tasks: 20, tasks } });
  await platform.run('work');
  const [{ state, queuedMs, endMs }] = platform.runs('work');
  assert.equal(state, 'success');
  const [seconds, workers] = [Math.round((endMs - queuedMs) / 1000), platform.actions.runs.length];
  const figures = { seconds, workers, timesOneTask: ratio(seconds, 600) };
  return [
    {
      work: '20 independent tasks of ten minutes',
      figures,
      target: "1.3 times one task's time",
      met: figures.timesOneTask <= 1.3,
    },
  ];
}
