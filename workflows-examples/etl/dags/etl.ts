import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';

type Order = { id: string; region: string; status: string; cents: number };
type Total = { region: string; orders: number; cents: number };

export async function extract(): Promise<Order[]> {
  const orders = JSON.parse(await readFile(new URL('../data/orders.json', import.meta.url), 'utf8')) as Order[];
  console.log(`Read ${orders.length} orders`);
  return orders;
}

export function clean({ orders, minCents }: { orders: Order[]; minCents: number }): Order[] {
  // A later row for an order replaces the earlier ones.
  const latest = new Map(orders.map((order) => [order.id, order]));
  const paid = [...latest.values()].filter((order) => order.status === 'paid' && order.cents >= minCents);
  console.log(`Kept ${paid.length} paid orders`);
  return paid;
}

export function total({ orders, region }: { orders: Order[]; region: string }): Total {
  const own = orders.filter((order) => order.region === region);
  const cents = own.reduce((sum, order) => sum + order.cents, 0);
  console.log(`${region}: ${(cents / 100).toFixed(2)}`);
  return { region, orders: own.length, cents };
}

/** One file for each day, so a retry or a backfill replaces rows and never doubles them. */
export async function load({ totals, day }: { totals: Total[]; day: string }): Promise<string> {
  const folder = new URL('../out/', import.meta.url);
  const file = new URL(`revenue-${day}.csv`, folder);
  const rows = totals.map(({ region, orders, cents }) => `${region},${orders},${(cents / 100).toFixed(2)}\n`);
  await mkdir(folder, { recursive: true });
  await writeFile(file, `region,orders,revenue\n${rows.join('')}`);
  const path = relative(process.cwd(), fileURLToPath(file));
  console.log(`Wrote ${path}`);
  return path;
}
