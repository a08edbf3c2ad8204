// The files that are the same for any state.
import { readFileSync } from 'node:fs';

export const CONTENT_SECURITY_POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'";

export const GENERATOR_TAG = '<meta name="generator" content="Dagwright">';

/** The bundler puts the page's files beside the chunk that holds this code. */
const BUILT_PAGE = new URL('ui/', import.meta.url);

export type ShellFiles = Map<string, { type: string; body: string }>;

/** Without `exportedAtMs`, the page asks a server for its views, and keeps asking. */
export function shellFiles(exportedAtMs?: number): ShellFiles {
  const built = (name: string): string => readFileSync(new URL(name, BUILT_PAGE), 'utf8');
  return new Map([
    ['index.html', { type: 'text/html', body: indexHtml(exportedAtMs) }],
    ['app.js', { type: 'text/javascript', body: built('app.js') }],
    ['app.css', { type: 'text/css', body: built('app.css') }],
    ['icon.svg', { type: 'image/svg+xml', body: built('icon.svg') }],
  ]);
}

function indexHtml(exportedAtMs: number | undefined): string {
  return `<!doctype html>
<html lang="en"${exportedAtMs === undefined ? '' : ` data-exported-at="${exportedAtMs}"`}>
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${CONTENT_SECURITY_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="referrer" content="no-referrer">
<meta name="robots" content="noindex">
${GENERATOR_TAG}
<title>Dagwright</title>
<link rel="icon" href="icon.svg">
<link rel="stylesheet" href="app.css">
<script src="app.js" defer></script>
</head>
<body><noscript>The dashboard needs JavaScript.</noscript></body>
</html>
`;
}
