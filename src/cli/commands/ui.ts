import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { UsageError } from '../../control/errors.js';
import { RUNS_PER_PAGE } from '../../control/see/views/types.js';
import { exportSite } from '../../ui/export.js';
import { followState } from '../../ui/follow.js';
import { serve } from '../../ui/serve.js';
import { shellFiles } from '../../ui/shell.js';
import { refuseBrokenSettings } from '../common/select.js';
import { present, type OutputOptions } from '../terminal/output.js';

const USUAL_PORT = 7340;

export interface UiOptions extends OutputOptions {
  repo?: string;
  port?: number;
  out?: string;
  runs?: number;
  includeSealed?: boolean;
}

export async function startUi(options: UiOptions): Promise<void> {
  const { repo, port, out, runs, includeSealed } = options;
  if (out === undefined && (includeSealed || runs !== undefined)) {
    throw new UsageError('--runs and --include-sealed shape an export, so they need --out DIR.');
  }
  const currentSource = followState({ root: process.cwd(), repo });
  const source = await currentSource();

  if (out !== undefined) {
    if (!repo && source.ledger.catalog) await refuseBrokenSettings(source.ledger.catalog);
    if (includeSealed && repo && !source.open) throw new UsageError('--include-sealed needs the key in DAGWRIGHT_KEY.');
    const shown = { ...source, runLimit: runs ?? RUNS_PER_PAGE, withholds: !includeSealed };
    await exportSite(shown, shellFiles(source.nowMs), out);
    const index = join(out, 'index.html');
    present(
      options,
      { index },
      () => `Wrote ${index}, ${includeSealed ? 'WITH' : 'without'} logs, errors, XCom and params.`,
    );
    return;
  }

  const site = { shell: shellFiles(), currentSource };
  const server = await serve(site, port ?? USUAL_PORT).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'EADDRINUSE') throw error;
    if (port === undefined) return serve(site, 0);
    throw new UsageError(`Port ${port} is in use. Name another, or leave --port out.`);
  });
  // Exiting, unlike dying of the signal, removes the temporary clone that --repo reads from.
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit());
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  present(options, { url }, () => `The dashboard is at ${url} (Ctrl-C stops it)`);
}
