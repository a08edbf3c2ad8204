// WebCrypto finishes on a thread pool, in no fixed order. These do the same work at once, so that a
// seed always gives the same run. Importing a key stays asynchronous, and the kernel waits for it.
import { createCipheriv, createDecipheriv, KeyObject, sign, verify, webcrypto } from 'node:crypto';

const TAG_BYTES = 16;
const subtle = Object.getPrototypeOf(webcrypto.subtle);
const realImport = subtle.importKey.bind(webcrypto.subtle);
const imported = new Map();
const importing = new Set();

subtle.importKey = (...args) => {
  const name = JSON.stringify(args);
  if (!imported.has(name)) {
    const key = realImport(...args);
    importing.add(key);
    imported.set(
      name,
      key.finally(() => importing.delete(key)),
    );
  }
  return imported.get(name);
};

subtle.encrypt = async ({ iv, additionalData }, key, data) => {
  const cipher = createCipheriv('aes-256-gcm', KeyObject.from(key), iv).setAAD(additionalData);
  return new Uint8Array(Buffer.concat([cipher.update(data), cipher.final(), cipher.getAuthTag()])).buffer;
};

subtle.decrypt = async ({ iv, additionalData }, key, data) => {
  const decipher = createDecipheriv('aes-256-gcm', KeyObject.from(key), iv).setAAD(additionalData);
  decipher.setAuthTag(data.subarray(-TAG_BYTES));
  return new Uint8Array(Buffer.concat([decipher.update(data.subarray(0, -TAG_BYTES)), decipher.final()])).buffer;
};

subtle.sign = async (_algorithm, key, data) => new Uint8Array(sign(null, data, KeyObject.from(key))).buffer;
subtle.verify = async (_algorithm, key, signature, data) => verify(null, data, KeyObject.from(key), signature);

/** Resolves when every process has run as far as it can. */
export async function quiescence() {
  await new Promise(setImmediate);
  while (importing.size > 0) {
    await Promise.all(importing);
    await new Promise(setImmediate);
  }
}
