import { emptyTally, type Tally } from './trigger-rules.js';

/** A tally that keeps the sums which include it up to date, so that no sum is added up twice. */
export class Counter {
  readonly tally = emptyTally();
  private readonly sums: Tally[] = [];

  static sumOf(counters: Counter[]): Readonly<Tally> {
    const sum = totalOf(counters.map(({ tally }) => tally));
    for (const { sums } of counters) sums.push(sum);
    return sum;
  }

  add(key: keyof Tally, count: number): void {
    this.tally[key] += count;
    for (const sum of this.sums) sum[key] += count;
  }
}

export function totalOf(tallies: Readonly<Tally>[]): Tally {
  const total = emptyTally();
  for (const tally of tallies) {
    total.success += tally.success;
    total.failed += tally.failed;
    total.skipped += tally.skipped;
    total.upstream_failed += tally.upstream_failed;
    total.open += tally.open;
  }
  return total;
}
