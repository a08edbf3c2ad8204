import assert from 'node:assert/strict';
import { test } from 'node:test';
import { simulate } from './scenario.js';

async function firstFailure(seeds, sabotage?) {
  for (let seed = 1; seed <= seeds; seed++) {
    const { error } = await simulate(seed, sabotage);
    if (error) return { seed, error };
  }
}

test('every promise holds under faults', async () => {
  assert.equal(await firstFailure(15), undefined);
});

test('a seed replays exactly', async () => {
  const [once, again, other] = [await simulate(7), await simulate(7), await simulate(8)];
  assert.equal(once.fingerprint, again.fingerprint);
  assert.notEqual(once.fingerprint, other.fingerprint);
});

for (const sabotage of ['no-compare-and-swap', 'effects-before-commit']) {
  test(`the checks notice ${sabotage}`, async () => {
    const failure = await firstFailure(200, sabotage);
    assert.ok(failure?.error instanceof assert.AssertionError, String(failure?.error.stack));
  });
}
