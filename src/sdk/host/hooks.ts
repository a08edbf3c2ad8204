// Module hooks for task code: `dagwright` is the SDK beside this file, and TypeScript runs as it is.
import { existsSync, readFileSync, statSync } from 'node:fs';
import type { LoadHook, ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';

const TYPESCRIPT = /\.[cm]?ts$/;
const IMPLIED_ENDINGS = ['.ts', '.js', '/index.ts', '/index.js'];

export const resolve: ResolveHook = (specifier, context, next) => {
  if (specifier === 'dagwright') return { url: new URL('./sdk.js', import.meta.url).href, shortCircuit: true };
  const { parentURL } = context;
  if (!/^\.\.?(\/|$)/.test(specifier) || !parentURL?.startsWith('file:')) return next(specifier, context);
  // TypeScript writes `./orders.js` or `./orders` for the file orders.ts.
  const candidates = [
    specifier,
    specifier.replace(/js$/, 'ts'),
    ...IMPLIED_ENDINGS.map((ending) => specifier + ending),
  ];
  return next(candidates.find((path) => isFile(new URL(path, parentURL))) ?? specifier, context);
};

export const load: LoadHook = async (url, context, next) => {
  if (!url.startsWith('file:')) return next(url, context);
  const filePath = fileURLToPath(url);
  // TypeScript imports JSON with no attribute.
  if (filePath.endsWith('.json')) return next(url, { ...context, importAttributes: { type: 'json' } });
  if (!TYPESCRIPT.test(filePath)) return next(url, context);
  const { toJavaScript } = await import('./typescript.js');
  const format = filePath.endsWith('.cts') ? 'commonjs' : 'module';
  return { format, source: toJavaScript(readFileSync(filePath, 'utf8'), filePath, format), shortCircuit: true };
};

function isFile(url: URL): boolean {
  return existsSync(url) && statSync(url).isFile();
}
