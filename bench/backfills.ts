// Backfills of short runs, counted in the stand-in with the built action.
import assert from 'node:assert/strict';
import type { Project } from '../test/standin/index.js';
import { withProject } from './actions.js';
import type { Row } from './measure.js';

const DAY_MS = 86_400_000;
const FIRST_MS = Date.parse('2025-01-01T00:00:00Z');
const FILES = {
  'dags/daily.yml': { schedule: '@daily', start_date: '2025-01-01', tasks: { work: { run: 'echo {{ ds }}' } } },
  'dags/other.yml': { tasks: { work: { run: 'true' } } },
};

function askForBackfill(project: Project, dates: number): Promise<string> {
  const [from, to] = [FIRST_MS, FIRST_MS + (dates - 1) * DAY_MS].map((ms) => new Date(ms).toISOString().slice(0, 10));
  return project.mustRun(['backfill', 'daily', '--from', from, '--to', to, '--repo', project.name]);
}

function backfillOf(dates: number, jobs: number, restCalls: number): Promise<Row> {
  return withProject({ ...FILES, '.github/dagwright.yml': { retention: { runs_per_dag: 1000 } } }, async (project) => {
    const before = project.usage;
    await askForBackfill(project, dates);
    await project.settle();
    const runs = project.ledger().runs('daily');
    assert.equal(runs.filter(({ type, state }) => type === 'backfill' && state === 'success').length, dates);
    const figures = Object.fromEntries(
      Object.entries(project.usage).map(([name, count]) => [name, count - before[name]]),
    );
    return {
      work: `Backfill of ${dates} short runs`,
      figures,
      target: `${jobs} jobs, ${restCalls} REST calls`,
      met: figures.jobs <= jobs && figures.restCalls <= restCalls,
    };
  });
}

function triggerMeanwhile(): Promise<Row> {
  return withProject(FILES, async (project) => {
    const { github } = project;
    await askForBackfill(project, 365);
    const left = () => project.ledger().liveRunsOf('daily').length;
    await github.until(() => project.ledger().state.workloads.some(({ runner }) => runner));
    const [askedMs, runsLeft] = [github.clock.nowMs(), left()];
    project.trigger('other');
    await project.settle();
    const [{ instances }] = project.dagRuns('other');
    const seconds = Math.round((instances[0].tries[0].startMs - askedMs) / 1000);
    return {
      work: 'A trigger for another DAG during the backfill of 365',
      figures: { runsLeft, seconds },
      target: 'starts within two minutes',
      met: runsLeft > 0 && seconds <= 120,
    };
  });
}

export async function backfills(): Promise<Row[]> {
  return [await backfillOf(60, 16, 100), await backfillOf(365, 30, 200), await triggerMeanwhile()];
}
