import { join } from 'node:path';
import { ROOT } from '../standin/project.js';

/** As install-tools.sh left it. */
export function tool(name: 'act' | 'actionlint' | 'zizmor'): string {
  return join(ROOT, '.cache/act-tools/bin', name);
}
