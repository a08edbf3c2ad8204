// Finds what one task changed, by comparing the database with how the task found it.
import { counts, type Session } from '../db/session.js';
import type { Intents } from './intent.js';
import {
  fingerprint,
  fullName,
  isParent,
  isRelation,
  keyOf,
  KINDS,
  listDefinitions,
  listObjects,
  rowDigests,
  storedColumns,
  type DbObject,
  type Objects,
} from './objects.js';
import { wholeOf, type Packable } from './parcel.js';

export const NO_TABLE = 'none';

export class Watch {
  /** Temporary tables with the digests of the rows that a table had. */
  private readonly images = new Map<string, string>();

  constructor(
    private readonly session: Session,
    private readonly before: Objects,
    private readonly intents: Intents,
    /** Whether changes to this table's rows are wanted. Finding them reads all of it twice. */
    private readonly isFollowed: (key: string) => boolean,
  ) {}

  /** Call it before anything that the intents know of has run. */
  async prepare(): Promise<void> {
    const { session, images } = this;
    for (const [key, table] of this.before) {
      if (table.kind !== 'table' || images.has(key) || !this.isFollowed(key)) continue;
      const { writes, replaces, reads } = this.intents.of(table);
      if (!writes || (replaces && !reads && !isParent(key, this.before))) continue;
      const image = `dagwright_before_${images.size}`;
      const digests = rowDigests(fullName(session, table), await storedColumns(session, table));
      await session.run(`create temporary table ${image} as ${digests}`);
      images.set(key, `temp.${image}`);
    }
  }

  /** `written` are the keys of all that the task may have changed, followed or not. */
  async changes(folder: string): Promise<{ changes: Packable[]; written: Set<string> }> {
    const { session, before, intents } = this;
    const after = await listObjects(session);
    const changes: Packable[] = [];
    const written = new Set<string>();
    for (const [key, object] of before) if (!after.has(key)) changes.push({ object, mode: 'dropped' });
    for (const [key, object] of after) {
      const isRedefined = String(before.get(key)?.ddl) !== String(object.ddl) || !before.has(key);
      if (object.kind === 'sequence' && before.has(key) && before.get(key)?.id !== object.id) {
        changes.push({ object, mode: 'restarted' });
      } else if (object.kind !== 'table') {
        const base = object.kind === 'sequence' ? before.get(key)?.ddl[0] : undefined;
        if (isRedefined) changes.push({ object, mode: 'whole', base });
      } else if (isRedefined || intents.of(object).writes) {
        written.add(key);
        const change = await this.ofTable(object, isRedefined, after);
        if (change) changes.push(change);
      }
    }
    changes.push(...(await this.ofDefinitions(folder)));
    for (const { object } of changes) written.add(keyOf(object));
    return { changes: changes.sort((a, b) => turnOf(a) - turnOf(b)), written };
  }

  private async ofDefinitions(folder: string): Promise<Packable[]> {
    const { definesTypesOrMacros, droppedDefinitions } = this.intents;
    if (!definesTypesOrMacros && droppedDefinitions.length === 0) return [];
    const left = await listDefinitions(this.session, folder);
    const gone = droppedDefinitions.filter((each) => !left.map(keyOf).includes(keyOf(each)));
    return [
      ...left.map((object): Packable => ({ object, mode: 'whole' })),
      ...gone.map((object): Packable => ({ object, mode: 'dropped' })),
    ];
  }

  private async ofTable(object: DbObject, isRedefined: boolean, after: Objects): Promise<Packable | undefined> {
    const { session } = this;
    const { writes, reads, key, ...intent } = this.intents.of(object);
    // Another job could not drop a table that foreign keys point to, so it is told which rows went.
    const isOnlyEmptied = this.before.get(keyOf(object))?.id === object.id && isParent(keyOf(object), after);
    const replaces = intent.replaces && !isOnlyEmptied;
    const whole = await wholeOf(session, object);
    if (this.before.get(keyOf(object))?.kind !== 'table')
      return replaces || !writes ? whole : { ...whole, mode: 'rows', key, base: reads ? NO_TABLE : undefined };
    if (replaces && !reads) return whole;
    const image = this.images.get(keyOf(object));
    if (image === undefined) return isRedefined && this.isFollowed(keyOf(object)) ? whole : undefined;
    const [table, columns] = [fullName(session, object), await storedColumns(session, object)];
    // A column of that name hides the rows' own ids.
    if (replaces || isRedefined || /"rowid"/i.test(columns))
      return { ...whole, base: await fingerprint(session, image) };

    const now = `${image}_now`;
    await session.run(`create temporary table ${now} as ${rowDigests(table, columns)}`);
    const places = `select place from ${now} anti join ${image} using (digest, nth)`;
    // A new row in the place of one that went is that row, updated.
    const removed = `select digest, row_number() over (partition by digest order by place) as nth, became
      from (select place, digest from ${image} anti join ${now} using (digest, nth))
      left join (select place, row_number() over (order by place) - 1 as became from (${places})) using (place)`;
    const figures = await counts(
      session,
      `select (select count(*) from (${places})), (select count(*) from (${removed}))`,
    );
    if (figures.every((count) => count === 0)) return undefined;
    const added = `select ${columns} from ${table} where rowid in (${places}) order by rowid`;
    return { object, mode: 'rows', added, removed, key, base: reads ? await fingerprint(session, image) : undefined };
  }
}

/** What others depend on is made before them, and dropped after them. */
function turnOf({ object, mode }: Packable): number {
  const turn = KINDS.indexOf(object.kind);
  return mode === 'dropped' && !isRelation(keyOf(object)) ? 2 * KINDS.length - turn : turn;
}
