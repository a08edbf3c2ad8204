import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Objects, type Reach } from './objects.js';

const MAX_KEPT_BYTES = 64 * 1024 * 1024;
/** In a pack's index, the last entry of the fan-out table counts the ids, which follow it. */
const INDEX_IDS_AT = 8 + 256 * 4;
const ID_BYTES = 20;

/** Keeps in memory all that a fetch has brought, so that reading its many small objects costs one process. */
export class KeptObjects extends Objects {
  private readonly kept = new Map<string, Buffer>();
  private keptBytes = 0;

  isAtHand(id: string): boolean {
    return this.kept.has(id);
  }

  /** Git fetches nothing for an object that it has, so there is no need to ask first. */
  override read(ids: string[], reach: Reach, depth?: number): Map<string, Buffer> {
    const found = new Map<string, Buffer>();
    const take = (): string[] =>
      ids.filter((id) => {
        const content = found.get(id) ?? this.kept.get(id);
        if (content) found.set(id, content);
        return !content;
      });
    const missing = [...new Set(take())];
    if (missing.length === 0) return found;
    const before = new Set(this.packIndexes());
    this.fetch(missing, reach, depth);
    const brought = this.packIndexes().flatMap((file) => (before.has(file) ? [] : idsIn(readFileSync(file))));
    this.keep(this.readLocal([...new Set([...missing, ...brought])]));
    take();
    return found;
  }

  override write(type: 'blob' | 'tree' | 'commit', content: Buffer): string {
    const id = super.write(type, content);
    this.keep(new Map([[id, content]]));
    return id;
  }

  private keep(objects: Map<string, Buffer>): void {
    if (this.keptBytes > MAX_KEPT_BYTES) {
      this.kept.clear();
      this.keptBytes = 0;
    }
    for (const [id, content] of objects) {
      this.kept.set(id, content);
      this.keptBytes += content.length;
    }
  }

  private packIndexes(): string[] {
    const folder = join(this.git.folder, 'objects', 'pack');
    return readdirSync(folder).flatMap((name) => (name.endsWith('.idx') ? join(folder, name) : []));
  }
}

function idsIn(index: Buffer): string[] {
  return Array.from({ length: index.readUInt32BE(INDEX_IDS_AT - 4) }, (_, at) =>
    index.toString('hex', INDEX_IDS_AT + at * ID_BYTES, INDEX_IDS_AT + (at + 1) * ID_BYTES),
  );
}
