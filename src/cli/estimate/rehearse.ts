// Plays one successful run through the real planner, in memory, and lists the jobs that GitHub would bill.
import { EMPTY_STATE } from '../../control/store/empty-state.js';
import { advance, registerDags } from '../../core/decide/advance.js';
import { RunGraph } from '../../core/graph/run-graph.js';
import { closeTry, startTry } from '../../core/graph/tries.js';
import { planWorkloads } from '../../core/plan/plan.js';
import { completeWorkload } from '../../core/reports/endings.js';
import { createRun, runnableDefinition } from '../../core/runs/create.js';
import { hasEnded } from '../../core/runs/lifecycle.js';
import { Ledger } from '../../core/state/ledger.js';
import type { InstanceKey } from '../../core/state/references.js';
import type { Run } from '../../core/state/run.js';
import type { TaskInstance } from '../../core/state/task-instance.js';
import type { Workload } from '../../core/state/workload.js';
import { World } from '../../core/world/world.js';
import type { Catalog } from '../../model/catalog/catalog.js';
import { LOCAL_EXECUTOR } from '../../model/catalog/settings.js';
import type { Dag, Task } from '../../model/dag/dag.js';
import { parseJson, stringifyJson } from '../../model/json-text.js';
import { Agenda } from '../../worker/workload/agenda.js';
import { costOfWait } from './waits.js';

export interface Assumptions {
  /** What a job takes besides its tasks. */
  overheadMs: number;
  durationMs(taskId: string): number;
  /** How long the lists are that others expand over, and what a branch skips. */
  result(instance: InstanceKey, mappedKeys: string[]): Pick<TaskInstance, 'sizes' | 'skips'>;
}

export interface BilledJob {
  kind: 'scheduler' | 'execute' | 'gate';
  ms: number;
  tasks: number;
}

export interface Rehearsal {
  jobs: BilledJob[];
  /** Without the time that people take, or waits for other DAGs. */
  elapsedMs: number;
  /** False when something can never start, such as a task in a closed pool. */
  isComplete: boolean;
}

interface Flight {
  workload: Workload;
  endMs: number;
  finished: InstanceKey[];
}

export function rehearse(catalog: Catalog, dag: Dag, assumptions: Assumptions): Rehearsal {
  return new Stage(catalog, dag, assumptions).play();
}

class Stage {
  private readonly world: World;
  private readonly run: Run;
  private readonly jobs: BilledJob[] = [];
  private readonly flights: Flight[] = [];
  /** The core's own time stands still, so no deadline or timetable fires. */
  private nowMs = 0;

  constructor(
    catalog: Catalog,
    private readonly dag: Dag,
    private readonly assumptions: Assumptions,
  ) {
    const ledger = new Ledger(EMPTY_STATE);
    ledger.adopt(
      { ...catalog, dags: catalog.dags.map((each) => ({ ...each, timetable: undefined, deadlines: [] })) },
      '',
    );
    this.world = new World(ledger, 0, '');
    registerDags(this.world);
    const durations = dag.tasks.map(({ id }) => ({ taskId: id, ms: assumptions.durationMs(id) }));
    Object.assign(ledger.record(dag.id) ?? {}, { paused: false, durations });
    const definition = runnableDefinition(this.world, dag.id);
    this.run = createRun(this.world, definition, {
      runId: 'rehearsal',
      type: 'manual',
      runAfterMs: 0,
      cause: { initiators: [] },
    });
  }

  play(): Rehearsal {
    this.bill('scheduler');
    this.nowMs += this.assumptions.overheadMs;
    this.tick();
    for (let flight = this.land(); flight; flight = this.land()) {
      const graph = this.world.graph(this.run);
      for (const key of flight.finished) {
        graph.propagate();
        const instance = graph.find(key);
        if (instance) this.succeed(graph, instance);
      }
      this.run.callbacks = this.run.callbacks.filter(({ id }) => !flight.workload.callbackIds.includes(id));
      completeWorkload(this.world, this.run, flight.workload);
      this.tick();
    }
    return { jobs: this.jobs, elapsedMs: this.nowMs, isComplete: hasEnded(this.run) };
  }

  private tick(): void {
    const { world } = this;
    for (let ready = advance(world, () => true); ready.length > 0; ready = advance(world, () => true)) {
      for (const { run, instance } of ready) {
        this.billStep(world.graph(run).taskOf(instance));
        this.succeed(world.graph(run), instance);
      }
    }
    for (const workload of planWorkloads(world)) this.launch(workload);
    world.state.outbox = [];
  }

  /** An answer or a long timer wakes the scheduler. For a short timer it stays awake. */
  private billStep({ action }: Task): void {
    if (action.kind === 'human' && action.environment !== undefined) this.bill('gate');
    if (action.kind !== 'human' && action.kind !== 'wait_for') return;
    if (action.kind !== 'wait_for' || action.target.kind !== 'duration') return this.bill('scheduler');
    const { wakeUps, lingerMs, backUps } = costOfWait(this.world.settings.scheduler, action.target.durationMs);
    for (let count = 0; count < wakeUps; count++) this.bill('scheduler');
    const awake = this.jobs.findLast(({ kind }) => kind === 'scheduler');
    if (awake) awake.ms += lingerMs;
    for (let count = 0; count < backUps; count++) this.bill('scheduler');
  }

  private launch(workload: Workload): void {
    if (workload.gate) this.bill('gate');
    delete workload.gate;
    const { workMs, finished } = this.work(workload);
    let endMs = this.nowMs + workMs;
    const host =
      workload.placement.executor === LOCAL_EXECUTOR && this.jobs.findLast(({ kind }) => kind === 'scheduler');
    if (host) {
      host.ms += workMs;
      host.tasks += finished.length;
    } else {
      // Each worker run ends in a job that ticks the scheduler.
      this.bill('execute', workMs, finished.length);
      this.bill('scheduler');
      endMs += 2 * this.assumptions.overheadMs;
    }
    this.flights.push({ workload, endMs, finished });
  }

  /** What the worker would get through, on a copy of the run. */
  private work(workload: Workload): { workMs: number; finished: InstanceKey[] } {
    const graph = new RunGraph(parseJson(stringifyJson(this.run)) as unknown as Run, this.dag, this.world.settings);
    const agenda = new Agenda(graph, workload);
    const lanes: { instance: TaskInstance; endMs: number }[] = [];
    const finished: InstanceKey[] = [];
    for (let workMs = 0; ;) {
      agenda.add(graph.propagate());
      for (let instance; lanes.length < workload.lanes && (instance = agenda.take(0));) {
        lanes.push({ instance, endMs: workMs + this.assumptions.durationMs(instance.taskId) });
      }
      const next = lanes.sort((a, b) => a.endMs - b.endMs).shift();
      if (!next) return { workMs, finished };
      workMs = next.endMs;
      this.succeed(graph, next.instance);
      finished.push(next.instance);
    }
  }

  private land(): Flight | undefined {
    const flight = this.flights.sort((a, b) => a.endMs - b.endMs).shift();
    this.nowMs = flight?.endMs ?? this.nowMs;
    return flight;
  }

  private succeed(graph: RunGraph, instance: TaskInstance): void {
    startTry(graph, instance, 0);
    closeTry(instance, 'success', 0);
    Object.assign(instance, this.assumptions.result(instance, graph.topology.mappedKeys(instance.taskId)));
    graph.setState(instance, 'success');
  }

  private bill(kind: BilledJob['kind'], workMs = 0, tasks = 0): void {
    this.jobs.push({ kind, ms: this.assumptions.overheadMs + workMs, tasks });
  }
}
