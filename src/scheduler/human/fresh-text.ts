// Tells what a comment's author wrote from what they only quoted, or their mail program appended.

/** Opens everything that Dagwright writes about a request, so that a copy is known without quote marks. */
export const REQUEST_HEADING = 'Dagwright request';

const FENCE = /^\s*(?:(?:[-+*]|\d+[.)]) +)?(`{3,}(?!.*`)|~{3,})/;
const HIDDEN_START = /<!--|<(pre|code|blockquote|details|script|style|textarea)(?=[\s>]|$)/i;
const ADDRESS = /\S@\S|\*\*\*@|\[bot\]/;
const WROTE = /\b(wrote|schrieb|a écrit|escribió|ha scritto|escreveu|schreef|skrev|napisał)(?:\s.{0,200})?:$/i;
const TAIL = [
  new RegExp(`^\\W*${REQUEST_HEADING}\\b`),
  /^<!-- dagwright/,
  /^(--|—|_{5,})$/,
  /^-{2,} ?(original|forwarded|ursprüngliche|message d'origine|mensaje original)/i,
  /^(sent from my |get outlook for |begin forwarded message|reply to this email directly|you are receiving this because)/i,
];

/**
 * The lines that the author typed, trimmed, without quotations, code, HTML comments or the tail of an e-mail.
 * The first and the last are never empty.
 */
export function freshLines(comment: string): string[] {
  // Invisible characters stay: they are how a value in an issue is kept from spelling a command.
  const lines = comment.replace(/^\ufeff/, '').split(/\r\n?|\n/);
  const fresh: string[] = [];
  let fence: string | undefined;
  let hiddenUntil: string | undefined;
  let mail: 'none' | 'announced' | 'quoting' | 'quoted' = 'none';
  let inParagraph = false;
  for (const [index, line] of lines.entries()) {
    const text = line.trim();
    const marker = FENCE.exec(line)?.[1];
    if (fence) {
      if (marker?.startsWith(fence) && text === marker) fence = undefined;
      continue;
    }
    if (!hiddenUntil) {
      if (text === '') {
        inParagraph = false;
        if (mail === 'quoting') mail = 'quoted';
        if (fresh.at(-1)) fresh.push('');
        continue;
      }
      // Mail programs wrap long quoted lines without marking the rest.
      if (text.startsWith('>') || mail === 'quoting') {
        if (mail !== 'none') mail = 'quoting';
        continue;
      }
      if (mail === 'announced' && WROTE.test(text)) continue;
      if (mail === 'announced' || startsTail(text, lines.slice(index + 1, index + 5))) break;
      if (announcesMail(text, lines[index + 1]?.trim() ?? '')) {
        // An answer may still follow below, but only if nothing came above and the mail is marked as quoted.
        if (fresh.length > 0) break;
        mail = 'announced';
        continue;
      }
      fence = marker;
      if (fence || (!inParagraph && /^( {4}| {0,3}\t)/.test(line))) continue;
    }
    let visible: string;
    ({ visible, hiddenUntil } = withoutHidden(text, hiddenUntil));
    inParagraph = visible !== '';
    if (visible) fresh.push(visible);
  }
  return fresh.at(-1) === '' ? fresh.slice(0, -1) : fresh;
}

function startsTail(line: string, following: string[]): boolean {
  if (TAIL.some((pattern) => pattern.test(line))) return true;
  // A form may have a field named "from" too, so one header is not enough.
  const isHeader = (text: string): boolean =>
    /^\**(Sent|Date|Subject|Gesendet|Betreff|Envoyé|Objet|Enviado) ?:/.test(text);
  if (!/^\**(From|Von|De) ?:/.test(line)) return false;
  return following.filter(isHeader).length >= (ADDRESS.test(line) ? 1 : 2);
}

/** "On Monday, someone wrote:", which may be wrapped onto a second line. */
function announcesMail(line: string, next: string): boolean {
  if (line.startsWith('/') || line.length > 500) return false;
  if (line.endsWith(':')) return WROTE.test(line) || ADDRESS.test(line);
  return /^(On|Am|Le|El|Il|Em|Op|Den) .*\d/.test(line) && WROTE.test(next);
}

/** `hiddenUntil` is the text that ends the comment or element which is still open. */
function withoutHidden(line: string, hiddenUntil?: string): { visible: string; hiddenUntil?: string } {
  let visible = '';
  for (let rest = line; rest !== '';) {
    if (hiddenUntil) {
      const end = rest.search(new RegExp(hiddenUntil, 'i'));
      if (end < 0) break;
      [rest, hiddenUntil] = [rest.slice(end + hiddenUntil.length), undefined];
    }
    const start = HIDDEN_START.exec(rest);
    visible += rest.slice(0, start?.index);
    if (!start) break;
    [rest, hiddenUntil] = [rest.slice(start.index + start[0].length), start[1] ? `</${start[1]}>` : '-->'];
  }
  return { visible: visible.trim(), hiddenUntil };
}
