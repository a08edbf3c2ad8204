import { setMaxListeners } from 'node:events';
import type { Clock } from '../../core/clock.js';
import { RunReader } from '../../core/graph/reader.js';
import { RunGraph } from '../../core/graph/run-graph.js';
import type { Opener } from '../../core/graph/xcom.js';
import type { Report } from '../../core/report-format.js';
import { timeoutAtMs } from '../../core/runs/lifecycle.js';
import type { Ledger } from '../../core/state/ledger.js';
import type { Workload } from '../../core/state/workload.js';
import type { DataKeys } from '../../trust/keys.js';
import { Vault } from '../../trust/vault.js';
import type { WorkerPorts } from '../ports/worker.js';
import { Agenda } from './agenda.js';
import { Executor } from './executor.js';
import { Journal } from './journal.js';
import { Recall } from './recall.js';
import { withReports } from './reporting.js';
import { Triggers } from './triggers.js';

export interface WorkerLimits {
  checkpointEveryMs: number;
  /** How often it looks for a recall. */
  watchEveryMs: number;
  /** The longest wait with nothing running. Five of them, and the rest is handed back. */
  maxIdleMs: number;
  /** No task starts after this time. */
  startsUntilMs: number;
}

export const DEFAULT_LIMITS: WorkerLimits = {
  checkpointEveryMs: 60_000,
  watchEveryMs: 20_000,
  maxIdleMs: 60_000,
  startsUntilMs: Infinity,
};
const IDLE_WAITS = 5;

export interface WorkloadInput {
  workload: Workload;
  /** The worker moves this draft forward. Give it one that nothing else reads. */
  ledger: Ledger;
  keys: DataKeys;
  signal: AbortSignal;
  limits?: Partial<WorkerLimits>;
}

/** For a workload with a job to itself. */
export function runWorkload(input: WorkloadInput, ports: WorkerPorts): Promise<Report> {
  const journal = new Journal(input.workload, input.keys, ports.artifacts);
  const everyMs = input.limits?.checkpointEveryMs ?? DEFAULT_LIMITS.checkpointEveryMs;
  return withReports(journal, { clock: ports.clock, everyMs }, () => workThrough(input, ports, journal));
}

/** Steps through a lease with the core, until all that is left must wait. */
export async function workThrough(input: WorkloadInput, ports: WorkerPorts, journal: Journal): Promise<void> {
  const { workload, ledger, keys } = input;
  const limits = { ...DEFAULT_LIMITS, ...input.limits };
  const run = ledger.liveRun(workload);
  if (!run) throw new Error(`The state has no live run for the workload ${workload.id}.`);
  const graph = new RunGraph(run, ledger.dagOf(run), ledger.settings);
  const vault = new Vault((pin) => ports.artifacts.download(pin));
  const open: Opener = (value) => vault.open(keys, value);
  const parts = {
    ledger,
    run,
    journal,
    keys,
    open,
    artifacts: ports.artifacts,
    reader: new RunReader(ledger, graph, open),
  };

  const finished = new AbortController();
  const timeout = timeoutSignal(
    ports.clock,
    workload.kind === 'tasks' ? timeoutAtMs(run, graph.dag) : undefined,
    finished.signal,
  );
  const signal = AbortSignal.any([input.signal, timeout]);
  setMaxListeners(0, signal);
  const recall = new Recall(workload);
  const executor = new Executor(graph, { ...parts, recall }, ports, signal);
  // Not awaited, so that a slow read never holds the report up.
  if (workload.kind === 'tasks') void recall.watch(ports, limits.watchEveryMs, finished.signal);
  try {
    for (const callback of run.callbacks.filter(({ id }) => workload.callbackIds.includes(id))) {
      if (!signal.aborted) await executor.runPendingCallback(callback);
    }
    if (workload.kind === 'tasks' && !run.stopping)
      await runLanes(graph, workload, executor, {
        ports,
        limits,
        signal: AbortSignal.any([signal, recall.signal]),
        journal,
      });
  } finally {
    finished.abort();
  }
}

async function runLanes(
  graph: RunGraph,
  workload: Workload,
  executor: Executor,
  {
    ports,
    limits,
    signal,
    journal,
  }: { ports: WorkerPorts; limits: WorkerLimits; signal: AbortSignal; journal: Journal },
): Promise<void> {
  const { clock } = ports;
  const agenda = new Agenda(graph, workload);
  const running = new Set<Promise<void>>();
  const triggers = new Triggers(executor, clock, limits.startsUntilMs, signal);
  let idleLeftMs = IDLE_WAITS * limits.maxIdleMs;
  let hasStarted = false;
  // However late the job began, it starts something, or the work would be handed back for ever.
  const mayStart = (atMs: number): boolean =>
    !signal.aborted && !journal.isFull && (!hasStarted || atMs <= limits.startsUntilMs);

  for (;;) {
    const decided = graph.propagate();
    for (const instance of decided) if (instance.state !== 'scheduled') ports.observe?.(graph.run, instance);
    agenda.add(decided);
    while (running.size < workload.lanes && mayStart(clock.nowMs())) {
      const instance = agenda.take(clock.nowMs());
      if (!instance) break;
      const lane: Promise<void> = executor.runTry(instance).then(() => {
        running.delete(lane);
        agenda.add([instance]);
      });
      running.add(lane);
    }
    while (triggers.hasRoom && mayStart(clock.nowMs())) {
      const instance = agenda.takeTrigger();
      if (!instance) break;
      triggers.start(instance, () => agenda.add([instance]));
    }
    const busy = [...running, ...triggers.running];
    hasStarted ||= busy.length > 0;

    const isIdle = busy.length === 0;
    const dueMs = running.size < workload.lanes ? agenda.nextDueMs(isIdle && hasStarted) : Infinity;
    const waitMs = mayStart(dueMs) ? Math.max(0, dueMs - clock.nowMs()) : Infinity;
    if (isIdle && waitMs > Math.min(limits.maxIdleMs, idleLeftMs)) return;
    if (isIdle) idleLeftMs -= waitMs;
    if (waitMs === Infinity) {
      await Promise.race(busy);
      continue;
    }
    const woken = new AbortController();
    await Promise.race([...busy, clock.sleep(waitMs, isIdle ? signal : woken.signal)]);
    woken.abort();
  }
}

/** No tick may come while the job runs, so the worker keeps `dagrun_timeout` itself. */
function timeoutSignal(clock: Clock, atMs: number | undefined, finished: AbortSignal): AbortSignal {
  const timeout = new AbortController();
  if (atMs === undefined) return timeout.signal;
  if (atMs <= clock.nowMs()) timeout.abort();
  else void clock.sleep(atMs - clock.nowMs(), finished).then(() => finished.aborted || timeout.abort());
  return timeout.signal;
}
