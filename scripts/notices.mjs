// The licences of the packages whose code is in dist/. The text depends on the lock file alone.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const LICENCE_FILE = /^(licen[cs]e|copying|notice)([.-]|$)/i;
const README_LICENCE = /^Copyright.*?Permission is hereby granted.*?DEALINGS\s+IN\s+THE\s+SOFTWARE\./ms;
const RULE = '-'.repeat(80);

/** From the metafiles of esbuild. A package that was shaken out entirely is not listed. */
export function thirdPartyNotices(metafiles) {
  const folders = metafiles
    .flatMap(({ outputs }) => Object.values(outputs))
    .flatMap(({ inputs }) => Object.entries(inputs))
    .filter(([, { bytesInOutput }]) => bytesInOutput > 0)
    .flatMap(([path]) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []);
  const notices = [...new Set([...new Set(folders)].map(noticeOf))].sort();
  return `${["Dagwright's bundle includes the following packages.", ...notices].join(`\n\n${RULE}\n`)}\n`;
}

function noticeOf(folder) {
  const { name, version, license, licenses, author } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const read = (pattern) =>
    readdirSync(folder)
      .filter((file) => pattern.test(file))
      .sort()
      .map((file) => readFileSync(join(folder, file), 'utf8').replaceAll('\r\n', '\n').trim());
  const texts = read(LICENCE_FILE);
  // Some packages keep the text at the end of their README.
  if (texts.length === 0) texts.push(...read(/^readme/i).flatMap((text) => README_LICENCE.exec(text) ?? []));
  const holder = author?.name ?? author;
  if (texts.length === 0) texts.push(`The package holds no licence text.${holder ? ` Its author is ${holder}.` : ''}`);
  const declared = license?.type ?? license ?? licenses?.map(({ type }) => type).join(', ');
  return [`${name} ${version} (${declared ?? 'no licence field'})`, ...texts].join('\n\n');
}
