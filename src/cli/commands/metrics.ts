import { isStep } from '../../core/graph/step-kinds.js';
import { topologyOf } from '../../core/graph/topology.js';
import { groupBy } from '../../core/group-by.js';
import { jobIdOf } from '../../core/leases/jobs.js';
import { Lease } from '../../core/leases/lease.js';
import { poolUsage } from '../../core/plan/slots.js';
import type { Ledger } from '../../core/state/ledger.js';
import { isSameRun } from '../../core/state/run-keys.js';
import { nextRunAfterMs } from '../../model/timetable/timetable.js';
import { inspect, type InspectOptions } from '../common/inspect.js';
import { pendingRequests } from '../common/requests.js';
import { errorsOf } from '../common/select.js';
import { present } from '../terminal/output.js';
import { formatGauges, type Gauge } from '../terminal/prometheus.js';

type Sample = Gauge['samples'][number];

/** Everything is a gauge: history has retention, so no count in it only grows. */
export async function metrics(options: InspectOptions): Promise<void> {
  const { ledger } = await inspect(options);
  const gauges = [
    ...poolGauges(ledger),
    ...executorGauges(ledger),
    ...dagGauges(ledger, Date.now()),
    ...schedulerGauges(ledger),
  ];
  present(options, { metrics: gauges }, () => formatGauges(gauges));
}

function gauge(name: string, help: string, samples: Sample[]): Gauge {
  return { name: `dagwright_${name}`, help, samples };
}

function poolGauges(ledger: Ledger): Gauge[] {
  const usage = poolUsage(ledger);
  const helps = {
    open: 'Slots that are free.',
    queued: 'Slots that tasks are waiting for.',
    running: 'Slots that are held.',
  };
  return (['open', 'queued', 'running'] as const).map((kind) =>
    gauge(
      `pool_${kind}_slots`,
      helps[kind],
      usage.map((one) => ({ labels: { pool: one.pool.name }, value: one[kind] })),
    ),
  );
}

/** An executor has a slot for each task that its jobs could run at once. */
function executorGauges(ledger: Ledger): Gauge[] {
  const { workloads } = ledger.state;
  const ungated = workloads.filter(({ gate }) => !gate);
  const jobs = [...groupBy(ungated, jobIdOf).values()].map((turns) =>
    turns.reduce((a, b) => (b.lanes > a.lanes ? b : a)),
  );
  const ready = ledger.allLiveRuns().flatMap((run) => {
    const topology = topologyOf(ledger.dagOf(run));
    const lease = new Lease(workloads.filter((workload) => isSameRun(workload, run)));
    const unleased = run.instances.filter((instance) => instance.state === 'scheduled' && !lease.has(instance));
    return unleased.map(({ taskId }) => topology.task(taskId)).filter((task) => !isStep(task));
  });
  const usage = ledger.settings.executors.map(({ name, maxJobs, parallelism }) => {
    const own = jobs.filter(({ placement }) => placement.executor === name);
    return {
      labels: { executor: name },
      open: Math.max(0, maxJobs - own.length) * parallelism,
      queued: ready.filter(({ placement }) => placement.executor === name).length,
      running: own.reduce((sum, { lanes }) => sum + lanes, 0),
    };
  });
  const helps = {
    open: 'Tasks that further jobs could run at once.',
    queued: 'Ready tasks that have no job yet.',
    running: 'Tasks that live jobs may run at once.',
  };
  return (['open', 'queued', 'running'] as const).map((kind) =>
    gauge(
      `executor_${kind}_slots`,
      helps[kind],
      usage.map((one) => ({ labels: one.labels, value: one[kind] })),
    ),
  );
}

function dagGauges(ledger: Ledger, nowMs: number): Gauge[] {
  const dags = (ledger.catalog?.definitions ?? []).map(({ dag }) => ({
    dag,
    record: ledger.record(dag.id),
    runs: ledger.runs(dag.id),
  }));
  const perDag = (name: string, help: string, valueOf: (one: (typeof dags)[number]) => number | undefined): Gauge =>
    gauge(
      name,
      help,
      dags.flatMap((one) =>
        [valueOf(one)].flatMap((value) => (value === undefined ? [] : { labels: { dag_id: one.dag.id }, value })),
      ),
    );
  return [
    gauge(
      'dag_runs',
      'Live runs, and finished ones within retention.',
      dags.flatMap(({ dag, runs }) =>
        ['queued', 'running', 'success', 'failed'].map((state) => ({
          labels: { dag_id: dag.id, state },
          value: runs.filter((run) => run.state === state).length,
        })),
      ),
    ),
    gauge(
      'task_duration_seconds',
      'How long the task has taken lately.',
      dags.flatMap(
        ({ dag, record }) =>
          record?.durations.map(({ taskId, ms }) => ({
            labels: { dag_id: dag.id, task_id: taskId },
            value: ms / 1000,
          })) ?? [],
      ),
    ),
    perDag('schedule_lag_seconds', 'How late the latest scheduled run started.', ({ runs }) => {
      const last = runs.find(({ type }) => type === 'scheduled');
      return last && Math.max(0, (last.startMs ?? last.endMs ?? nowMs) - last.runAfterMs) / 1000;
    }),
    perDag('schedule_overdue_seconds', 'How long a run has been due without being created.', ({ dag, record }) => {
      const dueMs = record && !record.paused ? nextRunAfterMs(dag, { ...record, nowMs }) : undefined;
      return dueMs && Math.max(0, nowMs - dueMs) / 1000;
    }),
    perDag('last_success_timestamp_seconds', 'When the latest successful run ended.', ({ runs }) => {
      const endMs = runs.find(({ state }) => state === 'success')?.endMs;
      return endMs && endMs / 1000;
    }),
  ];
}

function schedulerGauges(ledger: Ledger): Gauge[] {
  const { state, catalog } = ledger;
  const single = (value: number | undefined): Sample[] => (value === undefined ? [] : [{ labels: {}, value }]);
  const budget = state.restBudget;
  return [
    gauge('pending_requests', 'Requests that wait for a person.', single(pendingRequests(ledger.awakeRuns()).length)),
    gauge(
      'load_errors',
      'Errors in DAG files and the settings.',
      single(errorsOf({ problems: catalog?.problems ?? [] }).length),
    ),
    gauge('rest_budget_remaining', 'REST calls that were left at the last tick.', single(budget?.remaining)),
    gauge(
      'rest_budget_reset_timestamp_seconds',
      'When that budget is renewed.',
      single(budget && budget.resetMs / 1000),
    ),
  ];
}
