import type { JsonObject } from './json.js';

export type DataAction = {
  kind: 'http' | 'sql' | 'load_file' | 'merge' | 'list_files';
  connId?: string;
} & { fields?: JsonObject };
