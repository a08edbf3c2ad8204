import type { Context } from 'dagwright';

const ORDERS = 's3://lake/orders.csv';

export async function exportOrders(_args: object, { assets }: Context): Promise<void> {
  await assets.setExtra(ORDERS, { rows: 1200 });
}

/** A run sees every event since the last one, so two exports before the customers arrive are both here. */
export function join(_args: object, { triggering_asset_events }: Context): string {
  const exports = triggering_asset_events.filter(({ uri }) => uri === ORDERS);
  const rows = exports.reduce((sum, { extra }) => sum + Number(extra.rows), 0);
  return `Joined ${rows} new orders from ${exports.length} exports`;
}
