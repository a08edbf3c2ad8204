/** Rows that are found by a key. A large table is spread over files, and a key leads to one of them. */
export interface Table<Row> {
  get(key: string): Row[];
  /** Reads every file of the table. */
  all(): Row[];
  /** `change` is given all the rows that share a file with the key. */
  update(key: string, change: (rows: Row[]) => Row[]): void;
  /** The rows that are written back with this draft, and so may be changed in place. With `isWhole`, that is all. */
  inDraft(isWhole: boolean): Row[];
}

export class ListTable<Row> implements Table<Row> {
  constructor(
    private rows: Row[],
    private readonly keyOf: (row: Row) => string,
  ) {}

  get(key: string): Row[] {
    return this.rows.filter((row) => this.keyOf(row) === key);
  }

  all(): Row[] {
    return this.rows;
  }

  update(_key: string, change: (rows: Row[]) => Row[]): void {
    this.rows = change(this.rows);
  }

  inDraft(): Row[] {
    return this.rows;
  }
}
