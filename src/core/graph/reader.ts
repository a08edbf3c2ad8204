import { own, type Json, type JsonObject } from '../../model/json.js';
import type { AssetQuery, ContextEvent, TaskContext, XComQuery, XComValue } from '../context.js';
import type { Ledger } from '../state/ledger.js';
import { previousRun } from '../state/past.js';
import type { AssetEvent, Run } from '../state/run.js';
import type { TaskInstance } from '../state/task-instance.js';
import { variableFor } from '../state/variables.js';
import { withAirflow2Names } from './airflow2-context.js';
import { pullAsAirflow2, searchXCom } from './airflow2-xcom.js';
import { Binder } from './binding.js';
import { describeContext, describeEvent } from './describe.js';
import { Instances } from './instances.js';
import { pullXCom, xcomOf, type Opener } from './xcom.js';

/** Refused by team or by level. The supervisor answers it with a 403. */
export class Forbidden extends Error {}

/** What a run's tasks and templates may read of the state. `open` holds the keys of the run's team alone. */
export class RunReader {
  readonly binder: Binder;
  private previousSuccess?: { run: Run | undefined };

  constructor(
    private readonly ledger: Ledger,
    private readonly instances: Instances,
    private readonly open: Opener,
  ) {
    this.binder = new Binder(instances, open);
  }

  async context(instance: TaskInstance | undefined, item: JsonObject | null): Promise<TaskContext> {
    const { run } = this.instances;
    this.previousSuccess ??= { run: previousRun(this.ledger, run, ({ state }) => state === 'success') };
    const conf = run.conf ? await this.open(run.conf) : {};
    const facts = { conf, item, previousSuccess: this.previousSuccess.run };
    return withAirflow2Names(describeContext(this.instances, instance, facts), this.instances.dag);
  }

  /** One that can no longer be opened is left out, since the XCom that holds it cannot be opened either. */
  async passedSecrets(): Promise<string[]> {
    const secrets = this.instances.run.passedSecrets ?? [];
    return (await Promise.all(secrets.map((secret) => this.open(secret).catch(() => [])))).flat();
  }

  /** Without `task_ids` a task reads its own, as in Airflow 3. */
  async xcom(query: XComQuery, ownTaskId: string | undefined): Promise<Json | undefined> {
    if (this.instances.dag.airflow2) return this.xcomAsAirflow2(query);
    const taskIds = query.task_ids ?? ownTaskId;
    if (taskIds === undefined) return undefined;
    for (const run of this.runsFor(query)) {
      const value = await pullXCom(this.instancesOf(run), { ...query, task_ids: taskIds }, this.open);
      if (value !== undefined) return value;
    }
    return undefined;
  }

  /** Whatever Airflow 2 would have found, the latest pushed first. Earlier runs follow. */
  async searchXCom(query: XComQuery): Promise<XComValue[]> {
    const found: XComValue[] = [];
    for (const run of this.runsFor(query)) {
      for (const { taskId, mapIndex, value } of await searchXCom(this.instancesOf(run), query, this.open)) {
        found.push({ run_id: run.runId, task_id: taskId, map_index: mapIndex, value });
      }
    }
    return found;
  }

  /** Every instance's value for one key, by map index. Earlier runs follow, the latest first. */
  async xcomValues(query: XComQuery & { task_ids: string; key: string }): Promise<XComValue[]> {
    const found: XComValue[] = [];
    for (const run of this.runsFor(query)) {
      const instances = run === this.instances.run ? this.instances.of(query.task_ids) : run.instances;
      for (const instance of instances.filter(({ taskId }) => taskId === query.task_ids)) {
        const value = own(await xcomOf(instance, this.open), query.key);
        if (value === undefined) continue;
        found.push({ run_id: run.runId, task_id: instance.taskId, map_index: instance.mapIndex, value });
      }
    }
    return found;
  }

  assetEvents(query: AssetQuery): ContextEvent[] {
    const { history, lists } = this.ledger;
    let events: AssetEvent[];
    if ('alias' in query) {
      const uris = lists.aliases.get(query.alias)[0]?.uris ?? [];
      events = uris.flatMap((uri) => history.assetEvents(uri)).filter(({ aliases }) => aliases.includes(query.alias));
    } else {
      const wanted = 'uri' in query ? query.uri : query.name;
      const assets = history.assets();
      const asset = assets.find(({ uri }) => uri === wanted) ?? assets.find(({ name }) => name === wanted);
      events = asset ? history.assetEvents(asset.uri) : [];
    }
    return events.toSorted((a, b) => a.timestampMs - b.timestampMs || a.id - b.id).map(describeEvent);
  }

  /** The team's own value, or else its copy of the teamless one. */
  async variable(key: string): Promise<string | undefined> {
    const value = variableFor(this.ledger, key, this.instances.run.team);
    return value === undefined ? undefined : this.open(value);
  }

  private async xcomAsAirflow2(query: XComQuery): Promise<Json | undefined> {
    for (const run of this.runsFor(query)) {
      const value = await pullAsAirflow2(this.instancesOf(run), query, this.open);
      if (value !== undefined) return value;
    }
    return Array.isArray(query.task_ids) || Array.isArray(query.map_indexes) ? [] : undefined;
  }

  private instancesOf(run: Run): Instances {
    return run === this.instances.run ? this.instances : new Instances(run, this.ledger.dagOf(run));
  }

  private *runsFor({ dag_id, run_id, include_prior_dates }: XComQuery): Generator<Run> {
    const mine = this.instances.run;
    const dagId = dag_id ?? mine.dagId;
    const runId = run_id ?? mine.runId;
    const checkTeam = (team: string | undefined): void => {
      if (team !== mine.team) throw new Forbidden(`The XCom of ${dagId} belongs to another team.`);
    };
    if (dagId !== mine.dagId) checkTeam((this.ledger.definition(dagId)?.dag ?? mine).team);

    const named = dagId === mine.dagId && runId === mine.runId ? mine : this.ledger.run({ dagId, runId });
    const dateOf = ({ logicalMs, runAfterMs }: Pick<Run, 'logicalMs' | 'runAfterMs'>): number =>
      logicalMs ?? runAfterMs;
    const earlier = (include_prior_dates ? this.ledger.runs(dagId) : [])
      .filter((other) => other.runId !== runId && dateOf(other) <= dateOf(named ?? mine))
      .sort((a, b) => dateOf(b) - dateOf(a));
    for (const key of [named, ...earlier]) {
      const run = key === named ? named : key && this.ledger.run(key);
      if (!run) continue;
      checkTeam(run.team);
      yield run;
    }
  }
}
