// Where the programs that host task code lie. In the bundle they are beside every chunk.
import { fileURLToPath } from 'node:url';

const isBundled = !import.meta.url.endsWith('.ts');
const locate = (bundled: string, fromSource: string): string =>
  fileURLToPath(new URL(isBundled ? bundled : fromSource, import.meta.url));

export const PYTHON_HOST = locate('./python/serve.py', '../../sdk/python/serve.py');
/** Plain Node runs it, so it must be built even when the supervisor is not. */
export const JAVASCRIPT_HOST = locate('./task-host.js', '../../../dist/task-host.js');

/** A program that needs Airflow's interpreter, by its file's name. */
export const airflowProgram = (name: string): string => locate(`./python/${name}`, `../../sdk/python/${name}`);
