// Which tasks' writes each table of a database file holds. Only the session that has the file open may use it.
import { readFileSync, writeFileSync } from 'node:fs';
import * as z from 'zod';
import { isRelation } from './objects.js';

const markSchema = z.object({
  id: z.string(),
  run: z.string(),
  taskId: z.string(),
  mapIndex: z.number(),
  /** How often the run had been cleared. */
  clears: z.number(),
  order: z.number(),
  isDrop: z.boolean().optional(),
});
const storedSchema = z.array(z.tuple([z.string(), z.array(markSchema)]));

export type Mark = z.infer<typeof markSchema>;

export class Lineage extends Map<string, Mark[]> {
  private readonly file: string;

  constructor(database: string) {
    const file = `${database}.lineage.json`;
    super(read(file));
    this.file = file;
  }

  of(key: string): Mark[] {
    return this.get(key) ?? [];
  }

  add(key: string, mark: Mark): void {
    this.set(key, [...this.of(key), mark]);
  }

  keepOnly(objects: Map<string, unknown>): void {
    for (const [key, marks] of this) {
      const isLost = isRelation(key) ? !objects.has(key) && !marks.at(-1)?.isDrop : objects.size === 0;
      if (isLost) this.delete(key);
    }
  }

  /** Clocks of two runners may differ, so the time alone is no order. */
  nextOrder(): number {
    return [...this.values()].flat().reduce((least, { order }) => Math.max(least, order + 1), Date.now());
  }

  save(): void {
    writeFileSync(this.file, JSON.stringify([...this]));
  }
}

/** If it is lost, tables are only put in place again. */
function read(file: string): [string, Mark[]][] {
  try {
    return storedSchema.parse(JSON.parse(readFileSync(file, 'utf8')));
  } catch {
    return [];
  }
}
