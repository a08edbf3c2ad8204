// Builds dist/. Each entry point loads only the chunks that it uses.
import { build } from 'esbuild';
import { cpSync, existsSync, rmSync, writeFileSync } from 'node:fs';

const entryPoints = Object.fromEntries(
  Object.entries({
    cli: 'src/cli/main.ts',
    action: 'src/action/main.ts',
    sdk: 'src/sdk/index.ts',
  }).filter(([, file]) => existsSync(file)),
);

// Bundled CommonJS packages call require(), which an ES module lacks.
const requireShim =
  "import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);";

rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints,
  outdir: 'dist',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  minify: true,
  preserveSymlinks: true,
  // Chunks lie beside the entry points, so any of them finds dist/python by a relative URL.
  chunkNames: 'chunk-[hash]',
  legalComments: 'none',
  banner: { js: requireShim },
  logLevel: 'warning',
});
writeFileSync('dist/package.json', '{ "type": "module" }\n');
if (existsSync('src/sdk/python')) {
  cpSync('src/sdk/python', 'dist/python', { recursive: true, filter: (path) => !path.includes('__pycache__') });
}
