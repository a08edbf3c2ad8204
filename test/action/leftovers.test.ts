import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { Leftovers } from '../../src/action/leftovers.js';

// The pause is longer than a tick of the file system's clock.
const SET_UP = 'mkdir -p work/deps/lib home/.docker; echo a > work/script; echo b > work/deps/lib/code; sleep 0.02';

for (const [script, change] of [
  ['echo x > out; mkdir -p new/deep deps/lib/__pycache__; touch new/deep/x deps/lib/__pycache__/x', undefined],
  ['ln -s ../home link', undefined],
  ['mkdir ../home/.cache ../home/dagwright-1', undefined],
  ['echo c > script', /changed .*script/],
  ['cp -p deps/lib/code ../kept; echo c > deps/lib/code; touch -r ../kept deps/lib/code', /changed .*code/],
  ['rm -r deps/lib', /changed .*lib/],
  ['chmod 700 deps', /changed .*deps/],
  ['mv deps ../moved; ln -s ../moved deps', /changed .*deps/],
  ['echo x > ../home/state', /wrote to .*home/],
  ['echo x > ../home/.docker/config.json', /wrote to .*home\/.docker/],
  ['echo x > ../beside', /wrote to /],
] as const) {
  test(`after \`${script}\` the next run ${change ? 'needs another job' : 'finds the checkout as it was'}`, (t) => {
    const root = mkdtempSync(join(tmpdir(), 'dagwright-test-'));
    t.after(() => rmSync(root, { recursive: true }));
    const work = join(root, 'work');
    execFileSync('sh', ['-c', SET_UP], { cwd: root });
    const before = readdirSync(work, { recursive: true });
    const leftovers = new Leftovers(work, [join(root, 'home'), root]);
    execFileSync('sh', ['-ec', script], { cwd: work });
    if (change) return assert.match(leftovers.remove(), change);
    assert.equal(leftovers.remove(), undefined);
    assert.deepEqual(readdirSync(work, { recursive: true }), before);
    assert.ok(readdirSync(root).includes('home'));
  });
}
