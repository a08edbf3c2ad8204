// A process that adds to a counter in the store, and prints each value that it committed.
import { writeSync } from 'node:fs';
import { DiskStore } from '../../src/local/store.js';

const [folder, times] = process.argv.slice(2);
const store = new DiskStore(folder);
for (let done = 0; done < Number(times);) {
  const parent = await store.read();
  const next = String(Number(parent.read('live/count')) + 1);
  const changes = new Map([
    ['live/count', next],
    ['history/a/b/copy', next],
    [`history/each/${Number(next) % 7}/${next}`, next],
  ]);
  if ((await store.commit(parent, changes)) === 'conflict') continue;
  writeSync(1, `${next}\n`);
  done++;
}
