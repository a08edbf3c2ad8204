import { createHash } from 'node:crypto';

interface Page {
  path: string;
  sha256: string;
}

/** Its result is too large for the state branch, so it reaches `publish` as a sealed artifact. */
export function build({ version }: { version: string }): Page[] {
  return Array.from({ length: 250 }, (_, index) => {
    const path = `${version}/page-${index + 1}.html`;
    return { path, sha256: createHash('sha256').update(`<h1>${path}</h1>`).digest('hex') };
  });
}

export function publish({ pages }: { pages: Page[] }): string {
  return `Published ${pages.length} pages, starting with ${pages[0]?.path}`;
}
