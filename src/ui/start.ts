import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { UsageError } from '../cli/errors.js';
import { exportSite } from './export.js';
import { followState } from './follow.js';
import { serve } from './serve.js';
import { shellFiles } from './shell.js';
import { RUNS_PER_PAGE } from './views.js';

const USUAL_PORT = 7340;

export interface UiOptions {
  repo?: string;
  port?: number;
  out?: string;
  runs?: number;
  includeSealed?: boolean;
}

export async function startUi({ repo, port, out, runs, includeSealed }: UiOptions): Promise<void> {
  if (out === undefined && (includeSealed || runs !== undefined)) {
    throw new UsageError('--runs and --include-sealed shape an export, so they need --out DIR.');
  }
  const currentSource = followState({ root: process.cwd(), repo });
  const source = await currentSource();

  if (out !== undefined) {
    if (includeSealed && repo && !source.open) throw new UsageError('--include-sealed needs the key in DAGWRIGHT_KEY.');
    const shown = { ...source, runLimit: runs ?? RUNS_PER_PAGE, withholds: !includeSealed };
    await exportSite(shown, shellFiles(source.nowMs), out);
    console.log(
      `Wrote ${join(out, 'index.html')}, ${includeSealed ? 'WITH' : 'without'} logs, errors, XCom and params.`,
    );
    return;
  }

  const site = { shell: shellFiles(), currentSource };
  const server = await serve(site, port ?? USUAL_PORT).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'EADDRINUSE') throw error;
    if (port === undefined) return serve(site, 0);
    throw new UsageError(`Port ${port} is in use. Name another, or leave --port out.`);
  });
  console.log(`The dashboard is at http://127.0.0.1:${(server.address() as AddressInfo).port}/ (Ctrl-C stops it)`);
}
