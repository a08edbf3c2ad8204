// A parcel is a small database with one task's changes: a list of them, and the rows that they add and remove.
import * as z from 'zod';
import { singleQuoted, type Session } from '../db/session.js';
import { fullName, objectSchema, storedColumns, type DbObject } from './objects.js';

const changeSchema = z.object({
  object: objectSchema,
  /** `rows` adds and removes some, and makes the table if there is none. `restarted` is for a sequence. */
  mode: z.enum(['whole', 'rows', 'restarted', 'dropped']),
  /** What the task found, where its change is right for nothing else. */
  base: z.string().optional(),
  key: z.array(z.string()).optional(),
});

export type Change = z.infer<typeof changeSchema>;
/** With the queries for a table's new rows, and for the digests of those that went, each with the new row that it became. */
export type Packable = Change & { added?: string; removed?: string };
export type Packed = Change & { added: string; removed: string };

const PARCEL = 'dagwright_parcel';
const NO_ROWS = 'select 0 digest, 0 nth, 0 became limit 0';

export async function wholeOf(session: Session, object: DbObject): Promise<Packable> {
  if (object.kind !== 'table') return { object, mode: 'whole' };
  const added = `select ${await storedColumns(session, object)} from ${fullName(session, object)}`;
  return { object, mode: 'whole', added };
}

export async function writeParcel(session: Session, file: string, changes: Packable[]): Promise<void> {
  // Each table takes a block at least, and the default has 256 KiB.
  await session.run(`attach ${singleQuoted(file)} as ${PARCEL} (block_size 16384)`);
  const list = JSON.stringify(changes.map((change) => changeSchema.parse(change)));
  await session.run(`create table ${PARCEL}.list as select $1::varchar as changes`, [list]);
  for (const [index, { added, removed, mode }] of changes.entries()) {
    if (added !== undefined) await session.run(`create table ${PARCEL}.added_${index} as ${added}`);
    if (mode === 'rows') await session.run(`create table ${PARCEL}.removed_${index} as ${removed ?? NO_ROWS}`);
  }
  await session.run(`detach ${PARCEL}`);
}

export async function inParcel(session: Session, file: string, use: (changes: Packed[]) => unknown): Promise<void> {
  await session.run(`attach ${singleQuoted(file)} as ${PARCEL} (read_only)`);
  const { rows } = await session.run(`select changes from ${PARCEL}.list`);
  const changes = z.array(changeSchema).parse(JSON.parse(String(rows[0]?.[0])));
  await use(
    changes.map((change, index) => ({
      ...change,
      added: `${PARCEL}.added_${index}`,
      removed: `${PARCEL}.removed_${index}`,
    })),
  );
  await session.run(`detach ${PARCEL}`);
}
