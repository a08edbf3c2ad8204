// Builds dist/. Each entry point loads only the chunks that it uses.
import * as esbuild from 'esbuild';
import ts from 'typescript';
import { parse, stringify } from 'yaml';
import { createHash } from 'node:crypto';
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { thirdPartyNotices } from './notices.mjs';

const metafiles = [];
async function build(options) {
  metafiles.push((await esbuild.build({ ...options, metafile: true })).metafile);
}

// The SDK and its host must share their chunks, so that a task sees one copy of it.
const SDK = { sdk: 'src/sdk/index.ts', 'task-host': 'src/sdk/host/main.ts', 'task-hooks': 'src/sdk/host/hooks.ts' };

// Bundled CommonJS packages call require(), which an ES module lacks.
const requireShim =
  "import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);";

// With the whole of package.json in the bundle, a change to a script or a linter would make dist/ stale.
const { description, version } = JSON.parse(readFileSync('package.json', 'utf8'));
const shortManifest = {
  name: 'short-manifest',
  setup({ onLoad }) {
    const contents = JSON.stringify({ description, version });
    onLoad({ filter: /package\.json$/ }, ({ path }) =>
      path === resolve('package.json') ? { contents, loader: 'json' } : undefined,
    );
  },
};

// GitHub's toolkit loads these at once, for proxies and zip files, and Dagwright's calls seldom reach them.
const lazyInToolkit = {
  name: 'lazy-in-toolkit',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^(undici|archiver|unzip-stream)$/ }, ({ path, importer }) =>
      importer.includes('/@actions/') ? { path, namespace: 'lazy' } : undefined,
    );
    onLoad({ filter: /./, namespace: 'lazy' }, ({ path }) => ({
      contents: `module.exports = Object.create(new Proxy({}, { get: (_, key) => key !== '__esModule' && require('${path}')[key] }));`,
      resolveDir: '.',
    }));
  },
};

rmSync('dist', { recursive: true, force: true });
const forNode = {
  outdir: 'dist',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  minify: true,
  // cron-parser would bring a second copy, in CommonJS.
  alias: { luxon: './node_modules/luxon/build/es6/luxon.mjs' },
  preserveSymlinks: true,
  // Chunks lie beside the entry points, so any of them finds dist/python by a relative URL.
  chunkNames: 'chunk-[hash]',
  legalComments: 'none',
  banner: { js: requireShim },
  plugins: [shortManifest, lazyInToolkit],
  logLevel: 'warning',
};
await build({ ...forNode, entryPoints: SDK });

// The command line and the action are one script each, which V8 can cache. Its modules still start only when imported.
async function buildProgram(name, main, start) {
  await build({
    ...forNode,
    entryPoints: { [`${name}-program`]: main },
    outExtension: { '.js': '.cjs' },
    splitting: false,
    format: 'cjs',
    supported: { 'dynamic-import': false, 'template-literal': false },
    define: { 'import.meta.url': '__programUrl' },
    banner: { js: '(function(require,__programUrl){"use strict";' },
    footer: { js: '})' },
  });
  // ASCII is read without decoding. With no template literals left, all else is in regular expressions, which take escapes.
  const escaped = (match, char) => (char ? `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}` : match);
  const file = `dist/${name}-program.cjs`;
  const program = readFileSync(file, 'utf8').replace(/\\\\|\\?([\x80-\uffff])/g, escaped);
  writeFileSync(file, program);
  // A tick tells one build from another by its entry file.
  const footer = { js: `// ${createHash('sha256').update(program).digest('hex')}` };
  await build({ ...forNode, entryPoints: { [name]: start }, banner: {}, footer });
}
await buildProgram('cli', 'src/cli/main.ts', 'src/cli/start/main.ts');
await buildProgram('action', 'src/action/main.ts', 'src/action/start.ts');
writeFileSync('dist/package.json', '{ "type": "module" }\n');
cpSync('src/sdk/python', 'dist/python', { recursive: true, filter: (path) => !path.includes('__pycache__') });

// The SDK's declarations. Its public files refer only to each other, so each is emitted by itself.
mkdirSync('dist/types/sdk', { recursive: true });
for (const name of ['index', 'errors', 'types']) {
  const { outputText } = ts.transpileDeclaration(readFileSync(`src/sdk/${name}.ts`, 'utf8'), {});
  writeFileSync(`dist/types/sdk/${name}.d.ts`, outputText);
}

// The node action that the composite hands over to takes the same inputs, without their defaults.
const composite = parse(readFileSync('action.yml', 'utf8'));
const described = (entries) =>
  Object.fromEntries(Object.entries(entries).map(([name, { description }]) => [name, { description }]));
const nested = {
  name: 'Dagwright (node)',
  description: 'Called by the composite action. Use that one.',
  inputs: described(composite.inputs),
  outputs: described(composite.outputs),
  runs: { using: 'node24', main: 'main.mjs' },
};
await build({
  entryPoints: ['src/action/launcher.ts'],
  outfile: 'dist/launcher/main.mjs',
  format: 'esm',
  target: 'node20',
});
writeFileSync('dist/launcher/action.yml', stringify(nested, { lineWidth: 0 }));

// The dashboard's page is one classic script, because browsers refuse modules on file://.
await build({
  entryPoints: ['src/ui/page/main.tsx', 'src/ui/page/styles/app.css', 'src/ui/page/icon.svg'].map((file) => ({
    in: file,
    out: file.endsWith('.svg') ? 'icon' : 'app',
  })),
  outdir: 'dist/ui',
  bundle: true,
  format: 'iife',
  target: ['chrome123', 'firefox120', 'safari17.5'],
  loader: { '.svg': 'copy' },
  minify: true,
  preserveSymlinks: true,
  legalComments: 'none',
  logLevel: 'warning',
});

writeFileSync('dist/THIRD-PARTY-NOTICES.txt', thirdPartyNotices(metafiles));
