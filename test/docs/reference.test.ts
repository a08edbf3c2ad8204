import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { REFERENCE_FILE, referencePage } from '../../scripts/reference/page.js';

test('the reference matches the schemas and action.yml', async () => {
  assert.ok(
    readFileSync(REFERENCE_FILE, 'utf8') === (await referencePage()),
    'It is stale: run npm run docs:reference.',
  );
});
