// Brings files to this machine's disk and takes them from it: local, HTTP and object stores.
import { randomUUID } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { copyFile, mkdir, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import type { OutputFile } from '../../../model/data/actions.js';
import { fileAssetUri } from '../../../model/data/assets.js';
import { STORE_SCHEMES, storeOf } from '../../../model/data/stores.js';
import { stringifyJson } from '../../../model/json-text.js';
import type { Json, JsonObject } from '../../../model/json.js';
import { renderText, renderUrl, renderValue } from '../../../template/index.js';
import { FinalError, type KindInput, type KindResult } from '../../../worker/execution/kind.js';
import { isGzip } from '../csv/decode.js';
import { openStore } from '../stores/open.js';
import { locate } from '../web/address.js';
import { contentBytes, saveBytes, statusError } from '../web/body.js';
import { httpClient } from '../web/client.js';
import { servedName } from '../web/file-name.js';
import { isHttpUrl } from '../web/urls.js';

export async function renderInputPath(path: Json, input: KindInput): Promise<string> {
  if (typeof path === 'string' && isHttpUrl(path)) return renderUrl(path, input.scope);
  const value = await input.files.localise(await renderValue(path, input.scope, { native: true }));
  if (typeof value === 'string') return value;
  const hint = Array.isArray(value) ? ' To load a list of files, expand over it.' : '';
  throw new FinalError(`path must be one file's path, but is ${stringifyJson(value).slice(0, 100)}.${hint}`);
}

export interface FetchedFile {
  /** On this machine's disk. */
  path: string;
  /** The source, fit for a log. */
  name: string;
  /** What the server calls the file, or else the last part of its path. */
  fileName: string;
  /** As the server sent it, with any `charset`. */
  contentType?: string;
}

/**
 * A remote file is streamed to disk first. It may have to be read twice, and a slow server should not
 * keep a transaction open.
 */
export async function fetchFile(source: string, connId: string | undefined, input: KindInput): Promise<FetchedFile> {
  if (!isRemote(source)) {
    const path = resolve(input.root, source);
    input.passing?.willRead(path);
    const found = await stat(path).catch(() => undefined);
    if (found?.isFile()) return { path, name: source, fileName: basename(path) };
    throw new Error(
      found ? `${source} is not a file. Use list_files and expand over it.` : `There is no file ${source}.`,
    );
  }
  const path = join(input.tempDir(), `download-${randomUUID()}`);
  if (storeOf(source)) {
    const { store, key } = await openStore(source, connId, input);
    const { contentType } = await store.download(key, path);
    return { path, name: source, fileName: basename(key), contentType };
  }
  const { url, headers, options } = await locate(source, connId, input);
  const response = await httpClient(options, input)({ method: 'GET', url, headers });
  // Whatever the connection's check_response says, a page about an error or a redirect is not the file.
  if (response.status >= 300) throw await statusError(response);
  await saveBytes(contentBytes(response), path);
  const fileName = servedName(response.headers['content-disposition'], url, response.url);
  return { path, name: fileAssetUri(source), fileName, contentType: response.headers['content-type'] };
}

function isRemote(path: string): boolean {
  if (storeOf(path) || isHttpUrl(path)) return true;
  const scheme = /^([a-z][a-z\d+.-]*):\/\//i.exec(path)?.[1];
  if (scheme !== undefined)
    throw new FinalError(`${scheme}:// is not supported. Use a path, http://, https://, ${STORE_SCHEMES}.`);
  return false;
}

export async function renderOutputPath(file: OutputFile, input: KindInput): Promise<string> {
  const path = await renderText(file.path, input.scope);
  if (isRemote(path) && !storeOf(path))
    throw new FinalError(`output_file must be a local path, or start with ${STORE_SCHEMES}.`);
  return path;
}

/** The file appears whole or not at all. A name that ends in `.gz` gets it compressed. */
export async function saveFile(
  local: string,
  target: string,
  connId: string | undefined,
  input: KindInput,
): Promise<void> {
  const { signal } = input;
  const source = /\.gz$/i.test(target) && !(await isGzip(local)) ? `${local}.gz` : local;
  if (source !== local) await pipeline(createReadStream(local), createGzip(), createWriteStream(source), { signal });

  if (storeOf(target)) {
    const { store, key } = await openStore(target, connId, input);
    return store.upload(source, key);
  }
  const path = resolve(input.root, target);
  const partial = join(dirname(path), `.partial-${randomUUID()}`);
  await mkdir(dirname(path), { recursive: true });
  try {
    await copyFile(source, partial);
    signal.throwIfAborted();
    await rename(partial, path);
    input.passing?.wroteFile(path);
  } finally {
    await rm(partial, { force: true });
  }
}

export function wroteFile(path: string, extra: JsonObject): KindResult {
  return { kind: 'success', returned: path, outlets: [{ uri: fileAssetUri(path), extra }] };
}
