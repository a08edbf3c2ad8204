import { groupBy } from '../group-by.js';
import type { Documents } from './documents.js';
import { paths, shardOf } from './paths.js';
import type { Table } from './table.js';

/** A table in up to 256 files, by the hash of the key. */
export class ShardedTable<Row> implements Table<Row> {
  private readonly filled: Set<string>;
  private readonly written = new Set<string>();

  /** `filled` names the shards that have a file, so that no other is looked for. */
  constructor(
    private readonly documents: Documents,
    private readonly name: string,
    private readonly keyOf: (row: Row) => string,
    filled: string | undefined,
  ) {
    this.filled = new Set(filled?.split(' '));
  }

  /** For the constructor of the next draft. */
  get shards(): string | undefined {
    return [...this.filled].sort().join(' ') || undefined;
  }

  get(key: string): Row[] {
    return this.filled.size === 0 ? [] : this.rowsOf(shardOf(key)).filter((row) => this.keyOf(row) === key);
  }

  all(): Row[] {
    return this.inShards([...this.filled].sort());
  }

  inShards(shards: string[]): Row[] {
    this.readAhead(shards);
    return shards.flatMap((shard) => this.rowsOf(shard));
  }

  readAhead(shards: string[]): void {
    this.documents.readAhead(shards.flatMap((shard) => (this.filled.has(shard) ? paths.table(this.name, shard) : [])));
  }

  update(key: string, change: (rows: Row[]) => Row[]): void {
    const shard = shardOf(key);
    this.write(shard, change(this.rowsOf(shard)));
  }

  inDraft(isWhole: boolean): Row[] {
    const shards = [...(isWhole ? this.filled : this.written)];
    const rows = this.inShards(shards);
    for (const shard of shards) this.write(shard, this.rowsOf(shard));
    return rows;
  }

  /** Only the files whose text then differs are committed. */
  replace(rows: Row[]): void {
    const byShard = groupBy(rows, (row) => shardOf(this.keyOf(row)));
    this.all();
    for (const shard of new Set([...this.filled, ...byShard.keys()])) this.write(shard, byShard.get(shard) ?? []);
  }

  private rowsOf(shard: string): Row[] {
    return (this.filled.has(shard) && this.documents.get<Row[]>(paths.table(this.name, shard))) || [];
  }

  private write(shard: string, rows: Row[]): void {
    if (rows.length === 0 && !this.filled.delete(shard)) return;
    if (rows.length > 0) this.filled.add(shard);
    this.written.add(shard);
    this.documents.set(paths.table(this.name, shard), rows.length > 0 ? rows : undefined);
  }
}
