import { stringifyJson } from '../../model/json-text.js';
import { BUDGET_BYTES, MB } from '../state/budgets.js';
import type { AssetEvent } from '../state/run.js';
import type { DagRecord } from '../state/state.js';
import { addNotice } from '../world/notices.js';
import type { World } from '../world/world.js';

/** So that a queue is measured once in a tick, however many events join it. */
const sizes = new WeakMap<AssetEvent[], number>();

/** Past the budget the oldest events go, first those that a later one of the same asset stands in for. */
export function enqueueEvent(world: World, record: DagRecord, event: AssetEvent): void {
  const queue = record.assetQueue;
  let bytes = (sizes.get(queue) ?? bytesOf(queue)) + bytesOf(event);
  queue.push(event);
  if (bytes > BUDGET_BYTES.assetQueue) {
    const latest = new Set(new Map(queue.map((each) => [each.uri, each])).values());
    const dropped = new Set<AssetEvent>();
    for (const old of queue.toSorted((a, b) => Number(latest.has(a)) - Number(latest.has(b)))) {
      if (bytes <= BUDGET_BYTES.assetQueue) break;
      dropped.add(old);
      bytes -= bytesOf(old);
    }
    record.assetQueue = queue.filter((each) => !dropped.has(each));
    addNotice(world, {
      kind: 'stalled',
      dagId: record.id,
      text: `${record.id} has over ${BUDGET_BYTES.assetQueue / MB} MB of unconsumed asset events, so the oldest are being dropped.`,
      remedy: 'Let it run, or set events_while_paused: drop. To see what it waits for:',
      command: ['status', record.id],
    });
  }
  sizes.set(record.assetQueue, bytes);
}

/** With its comma. */
function bytesOf(value: AssetEvent | AssetEvent[]): number {
  return Buffer.byteLength(stringifyJson(value)) + 1;
}
