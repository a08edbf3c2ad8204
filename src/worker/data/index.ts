// The data tasks. Each loads its own libraries, so a run that has none pays nothing for them.
import type { DataAction } from '../../dag/data-actions.js';
import type { KindInput, KindResult } from '../kinds/kind.js';

export async function runDataTask(action: DataAction, input: KindInput): Promise<KindResult> {
  switch (action.kind) {
    case 'http':
      return (await import('./http.js')).runHttp(action, input);
    case 'sql':
      return (await import('./sql.js')).runSql(action, input);
    case 'load_file':
      return (await import('./load-file.js')).runLoadFile(action, input);
    case 'merge':
      return (await import('./merge.js')).runMerge(action, input);
    case 'list_files':
      return (await import('./list-files.js')).runListFiles(action, input);
  }
}
