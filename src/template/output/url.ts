// A value in a URL stays within the part where it stands.
import { fail } from '../error.js';
import { percentEncode } from '../python/urls.js';
import type { Piece, Printed } from '../python/values.js';

export function placeInUrl(pieces: Piece[]): string {
  let url = '';
  const inPath: { offset: number; value: Printed }[] = [];
  for (const piece of pieces) {
    if (typeof piece === 'string') {
      url += piece;
    } else if (url === '' && (pieces.length === 1 || /^https?:\/\//i.test(piece.text))) {
      url = encodeWholeUrl(piece.text);
    } else {
      if (!/[?#]/.test(url)) inPath.push({ offset: url.length, value: piece });
      url += encodeAfter(url, piece);
    }
  }
  // No encoding keeps `..` from leaving its folder: servers and clients decode it first.
  for (const { offset, value } of inPath) {
    const start = url.lastIndexOf('/', offset - 1) + 1;
    const rest = url.slice(offset + value.text.length).split(/[/?#]/, 1)[0] ?? '';
    const segments = url.slice(start, offset + value.text.length) + rest;
    if (/(^|\/)(\.|%2e){1,2}(\/|$)/i.test(segments)) fail('a value in a path cannot be "." or ".."', value.at);
  }
  return url;
}

/** Encodes only what no URL may hold. */
export function encodeWholeUrl(url: string): string {
  return url.replace(/[^\w.~:/?#[\]@!$&'()*+,;=%-]+/g, percentEncode);
}

function encodeAfter(url: string, { text, origin, at }: Printed): string {
  if (origin?.kind === 'urlencode') return text;
  const authority = /^(?:[a-z][a-z\d+.-]*:)?\/\/([^/?#]*)$/i.exec(url)?.[1];
  if (authority === undefined) return percentEncode(text);
  // After a whole host, as in https://api.example{{ path }}, a value must not extend the name.
  if (/\.[a-z\d]+(:\d+)?$/i.test(authority) && text !== '') {
    if (text.startsWith('/')) return text.split('/').map(percentEncode).join('/');
    return fail('a value right after the host must start with "/"', at);
  }
  return /^[\w.-]*(:\d+)?$/.test(text) ? text : percentEncode(text);
}
