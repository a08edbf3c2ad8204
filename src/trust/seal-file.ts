// A file is sealed as a stream: the key's id, a nonce, the AES-256-GCM text, and its tag.
import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { open, rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import type { DataKeys } from './keys.js';
import { keyWithId, SealError } from './seal.js';

const ID_BYTES = 8;
const NONCE_BYTES = 12;
const HEADER_BYTES = ID_BYTES + NONCE_BYTES;
const TAG_BYTES = 16;

export async function sealFile([key]: DataKeys, from: string, to: string): Promise<void> {
  const nonce = randomBytes(NONCE_BYTES);
  const cipher = createCipheriv('aes-256-gcm', key.bytes, nonce);
  async function* sealed(): AsyncGenerator<Buffer> {
    yield Buffer.concat([Buffer.from(key.id), nonce]);
    for await (const chunk of createReadStream(from)) yield cipher.update(chunk as Buffer);
    yield Buffer.concat([cipher.final(), cipher.getAuthTag()]);
  }
  await pipeline(sealed, createWriteStream(to));
}

/** The tag is checked last, so nothing is left at `to` unless the whole file was genuine. */
export async function unsealFile(keys: DataKeys, from: string, to: string): Promise<void> {
  const { header, tag, textBytes } = await readFrame(from);
  const key = keyWithId(keys, header.toString('latin1', 0, ID_BYTES));
  const decipher = createDecipheriv('aes-256-gcm', key.bytes, header.subarray(ID_BYTES)).setAuthTag(tag);
  async function* opened(): AsyncGenerator<Buffer> {
    const text =
      textBytes > 0 ? createReadStream(from, { start: HEADER_BYTES, end: HEADER_BYTES + textBytes - 1 }) : [];
    for await (const chunk of text) yield decipher.update(chunk as Buffer);
    try {
      yield decipher.final();
    } catch (cause) {
      throw new SealError('its seal is broken', { cause });
    }
  }
  await pipeline(opened, createWriteStream(to, { mode: 0o600 })).catch(async (error: unknown) => {
    await rm(to, { force: true });
    throw error;
  });
}

async function readFrame(path: string): Promise<{ header: Buffer; tag: Buffer; textBytes: number }> {
  const file = await open(path);
  try {
    const textBytes = (await file.stat()).size - HEADER_BYTES - TAG_BYTES;
    if (textBytes < 0) throw new SealError('it is cut short');
    const { buffer: header } = await file.read(Buffer.alloc(HEADER_BYTES), 0, HEADER_BYTES, 0);
    const { buffer: tag } = await file.read(Buffer.alloc(TAG_BYTES), 0, TAG_BYTES, HEADER_BYTES + textBytes);
    return { header, tag, textBytes };
  } finally {
    await file.close();
  }
}
