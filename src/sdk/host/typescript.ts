import { transform } from 'sucrase';

/** Every line stays where it was, so stack traces need no source map. */
export function toJavaScript(source: string, filePath: string, format: 'module' | 'commonjs'): string {
  return transform(source, {
    transforms: format === 'commonjs' ? ['typescript', 'imports'] : ['typescript'],
    disableESTransforms: true,
    filePath,
  }).code;
}
