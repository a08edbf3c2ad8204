import { createCipheriv, randomBytes, webcrypto } from 'node:crypto';
import { compactDecrypt } from 'jose';
import { stringifyJson, parseJson } from '../model/json-text.js';
import type { DataKey, DataKeys } from './keys.js';

/** The value belongs to another team, was sealed with a key that is gone, or was altered. */
export class SealError extends Error {}

const IV_BYTES = 12;

// Importing a key costs more than opening a small value.
const imported = new WeakMap<DataKey, Promise<webcrypto.CryptoKey>>();

function cryptoKey(key: DataKey): Promise<webcrypto.CryptoKey> {
  const promise = imported.get(key) ?? webcrypto.subtle.importKey('raw', key.bytes, 'AES-GCM', false, ['decrypt']);
  imported.set(key, promise);
  return promise;
}

export function keyWithId(keys: DataKeys, id: string | undefined): DataKey {
  const key = keys.find((candidate) => candidate.id === id);
  if (!key) throw new SealError("it is sealed with another team's key, or with one that was rotated out");
  return key;
}

/** A compact JWE. A report has two for each task, and through WebCrypto, as jose goes, each costs several times as much. */
export async function seal([key]: DataKeys, value: unknown): Promise<string> {
  const header = Buffer.from(JSON.stringify({ alg: 'dir', enc: 'A256GCM', kid: key.id })).toString('base64url');
  const iv = randomBytes(IV_BYTES);
  const cipher = createCipheriv('aes-256-gcm', key.bytes, iv).setAAD(Buffer.from(header));
  const content = Buffer.concat([cipher.update(stringifyJson(value), 'utf8'), cipher.final()]);
  return [header, '', ...[iv, content, cipher.getAuthTag()].map((part) => part.toString('base64url'))].join('.');
}

export async function unseal<T>(keys: DataKeys, sealed: string): Promise<T> {
  try {
    const { plaintext } = await compactDecrypt(sealed, (header) => cryptoKey(keyWithId(keys, header.kid)), {
      keyManagementAlgorithms: ['dir'],
      contentEncryptionAlgorithms: ['A256GCM'],
    });
    return parseJson(Buffer.from(plaintext).toString()) as T;
  } catch (cause) {
    throw cause instanceof SealError ? cause : new SealError('its seal is broken', { cause });
  }
}
