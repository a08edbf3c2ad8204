import type { AssetRef, Dag, Task } from '../../model/dag/dag.js';
import { isDataAction } from '../../model/data/actions.js';
import { mayWriteAsset } from '../../model/data/assets.js';
import { isUpdateOf } from '../assets/condition.js';
import { listenersOf } from '../assets/directory.js';
import type { Ledger } from '../state/ledger.js';

/** Knows which tasks something outside their run waits for. */
export class Waiters {
  private readonly forwarded: AssetRef[];
  private listened?: AssetRef[];

  constructor(private readonly ledger: Ledger) {
    this.forwarded = ledger.settings.forwards.map(({ uri }): AssetRef => ({ kind: 'asset', uri, name: uri }));
  }

  waitFor(dag: Dag, task: Task): boolean {
    const isInGroup = (id: string | undefined): boolean => id !== undefined && `${task.group}.`.startsWith(`${id}.`);
    const sensed = this.ledger.links.sensed.get(dag.id);
    if (sensed.some(({ taskIds, groupId }) => taskIds.includes(task.id) || isInGroup(groupId))) return true;
    if (dag.deadlines.some(({ taskId }) => taskId === task.id)) return true;
    const { action, outlets } = task;
    if (action.kind === 'operator' && action.needsScheduler) return true;
    if (isDataAction(action) && this.all().some((ref) => ref.kind === 'asset' && mayWriteAsset(action, ref.uri)))
      return true;
    return outlets.some((outlet) => {
      // An alias can turn out to be any asset.
      if (outlet.kind === 'alias') return this.all().length > 0;
      const update = { ...outlet, aliases: [] };
      return this.forwarded.some((ref) => isUpdateOf(ref, update)) || listenersOf(this.ledger, update).length > 0;
    });
  }

  private all(): AssetRef[] {
    return (this.listened ??= [...this.ledger.links.listeners.all().map(({ ref }) => ref), ...this.forwarded]);
  }
}
