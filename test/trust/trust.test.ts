import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { SignJWT } from 'jose';
import {
  formatDataKeys,
  generateRootKey,
  parseDataKeys,
  parseRootKeys,
  signCommit,
  verifyCommit,
} from '../../src/trust/keys.js';
import { sealFile, unsealFile } from '../../src/trust/seal-file.js';
import { seal, SealError, unseal } from '../../src/trust/seal.js';
import {
  issueExecutionToken,
  issueWorkloadToken,
  TokenError,
  verifyExecutionToken,
  verifyWorkloadToken,
} from '../../src/trust/tokens.js';

const root = generateRootKey();
const keys = parseRootKeys(root);
const nowMs = Date.parse('2026-01-01');
const expected = { publicKeys: keys.publicKeys, repository: 'acme/demo', nowMs };
const workloadToken = (by = keys, repository = 'acme/demo') =>
  issueWorkloadToken(by, { repository, workloadId: 'w1' }, { nowMs, lifetimeMs: 60_000 });

test('a workload token is good only as issued, in time, and in its own place', async () => {
  const token = await workloadToken();
  const secret = randomBytes(32);
  assert.equal(await verifyWorkloadToken(token, expected), 'w1');
  const [header, payload, signature] = token.split('.');
  const claims = JSON.parse(Buffer.from(payload, 'base64url'));
  const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  const refused = [
    `${header}.${encode({ ...claims, sub: 'w2' })}.${signature}`,
    `${encode({ alg: 'none' })}.${payload}.`,
    await new SignJWT({ ...claims, scope: 'execution' })
      .setProtectedHeader({ alg: 'EdDSA', kid: keys.publicKeys[0] })
      .sign(keys.signingKey),
    await workloadToken(parseRootKeys(generateRootKey())),
    await workloadToken(keys, 'acme/other'),
    issueExecutionToken(secret, 'w1', nowMs),
    '',
  ];
  for (const bad of refused) await assert.rejects(verifyWorkloadToken(bad, expected), TokenError);
  await assert.rejects(verifyWorkloadToken(token, { ...expected, nowMs: nowMs + 61_000 }), /expired/);
  await assert.rejects(verifyExecutionToken(token, secret, nowMs), TokenError);
});

test("a commit's signature covers its tree and its parent", () => {
  const signature = signCommit(keys, 'tree', 'parent');
  const verdicts = [
    ['tree', 'parent'],
    ['other', 'parent'],
    ['tree', 'other'],
    ['tree', undefined],
  ].map(([tree, parent]) => verifyCommit(keys.publicKeys, { tree, parent, signature }));
  assert.deepEqual(verdicts, [true, false, false, false]);
});

test("only the team's key opens a value, also after a rotation", async () => {
  const sealed = await seal(parseDataKeys(formatDataKeys(keys.dataKeys('red')), 'KEY'), { n: 1 });
  const rotated = parseRootKeys(`${generateRootKey()},${root}`);
  assert.deepEqual(await unseal(rotated.dataKeys('red'), sealed), { n: 1 });
  for (const team of ['blue', undefined]) await assert.rejects(unseal(keys.dataKeys(team), sealed), SealError);
  await assert.rejects(unseal(keys.dataKeys('red'), await seal(rotated.dataKeys('red'), 1)), SealError);
  await assert.rejects(unseal(keys.dataKeys('red'), `${sealed.slice(0, -8)}AAAAAAAA`), /seal is broken/);
});

test('a wrong key is refused without being repeated', () => {
  assert.throws(() => parseRootKeys(''), /DAGWRIGHT_KEY is not set/);
  assert.throws(
    () => parseRootKeys('hunter2'),
    (error) => /not a Dagwright key/.test(error.message) && !error.message.includes('hunter2'),
  );
  assert.throws(() => parseRootKeys(formatDataKeys(keys.dataKeys())), /not a Dagwright key/);
});

test('a sealed file comes back whole, or not at all', async (t) => {
  const folder = mkdtempSync(join(tmpdir(), 'seal-'));
  t.after(() => rmSync(folder, { recursive: true }));
  const [plain, sealed, opened] = ['plain', 'sealed', 'opened'].map((name) => join(folder, name));
  for (const size of [0, 200_000]) {
    writeFileSync(plain, randomBytes(size));
    await sealFile(keys.dataKeys(), plain, sealed);
    await unsealFile(keys.dataKeys(), sealed, opened);
    assert.deepEqual(readFileSync(opened), readFileSync(plain));
  }
  await assert.rejects(unsealFile(keys.dataKeys('red'), sealed, opened), SealError);
  writeFileSync(sealed, readFileSync(sealed).subarray(0, -1));
  await assert.rejects(unsealFile(keys.dataKeys(), sealed, opened), SealError);
  assert.equal(existsSync(opened), false);
});
