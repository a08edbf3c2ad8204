// Makes text inert on GitHub. Mentions, references and bare links ignore backslashes, so a space
// of no width breaks those up.
export const NO_WIDTH = '\u200b';

const ENTITIES = new Map(Object.entries({ '&': '&amp;', '<': '&lt;', '>': '&gt;' }));
const LINE_ENDS = /\r\n?|[\n\u2028\u2029]/;

/** Shows the text as it is, with no formatting, link, mention, HTML or command. Lines stay lines. */
export function escapeMarkdown(text: string): string {
  return linesOf(text).map(escapeLine).join('\n');
}

export function linesOf(text: string): string[] {
  return text.replaceAll('\0', '\ufffd').split(LINE_ENDS);
}

/** For a fenced block, where escapes would show. It does not rely on the fence being one. */
export function defuseCodeLine(line: string): string {
  return line
    .replace(/^(?=[ \t>]*(?:[`~]|\/[a-z]))/i, NO_WIDTH)
    .replace(/<(?=[a-z!/?]|$)|(?<!\w)@|\](?=[([:])|`(?=``)|~(?=~~)/gi, `$&${NO_WIDTH}`);
}

function escapeLine(line: string): string {
  return line
    .replace(/[@#]|:(?=\/|$)|www(?=\.|$)|\bgh(?=-\d)/gi, `$&${NO_WIDTH}`)
    .replace(/[\\`*[\]|~$]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/gu, '\\$&')
    .replace(/[&<>]/g, (char) => ENTITIES.get(char) ?? char)
    .replace(/^(?=\s|[/(:=+]|-(?!\d)|\d+[.)](?:\s|$))/, NO_WIDTH);
}
