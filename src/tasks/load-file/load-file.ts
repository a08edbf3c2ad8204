// `load_file`.
import type { LoadFileAction } from '../../model/data/actions.js';
import type { KindInput, KindResult } from '../../worker/execution/kind.js';
import { NotQuoted, SampleMisled } from '../data/csv/file.js';
import { appendOnce, type Written } from '../data/db/once.js';
import { inTransaction } from '../data/sessions.js';
import { Misfit } from '../data/db/session.js';
import { renderTarget, wroteTable } from '../data/db/table-refs.js';
import { fetchSources } from './sources.js';
import { writeFiles, type Attempt } from './write.js';

export async function runLoadFile(action: LoadFileAction, input: KindInput): Promise<KindResult> {
  const table = await renderTarget(action.table, action.ifExists, input);
  const sources = await fetchSources(action, input);
  // The first rows nearly always tell the types, and then the file is read just once.
  const { rowCount, notes, uri } = await load({ action, table, sources, extent: 'sample' }, input);
  for (const note of notes) await input.log(note);
  return wroteTable(table, action.connId, { row_count: rowCount }, uri);
}

/** An attempt that learns better is rolled back, and the next one starts from what it learned. */
async function load(attempt: Attempt, input: KindInput): Promise<Written & { uri?: string }> {
  const { action, table, sources } = attempt;
  try {
    return await inTransaction({ connId: action.connId, output: table }, input, async (session) => {
      const write = (): Promise<Written> => writeFiles(session, attempt, input);
      const written = await (action.ifExists === 'append' ? appendOnce(session, table, input, write) : write());
      return { ...written, uri: session.assetUri?.(table) };
    });
  } catch (error) {
    if (error instanceof SampleMisled && attempt.extent === 'sample')
      return load({ ...attempt, extent: 'whole' }, input);
    if (error instanceof Misfit && action.ifExists === 'replace' && attempt.misfit === undefined) {
      return load({ ...attempt, misfit: error }, input);
    }
    // TSV has no quoting, though many programs write it with CSV's.
    if (!(error instanceof NotQuoted) || sources.format !== 'tsv' || error.file.options.quoting !== undefined)
      throw error;
    const { file } = error;
    const files = sources.files.map((each) =>
      each === file ? { ...file, options: { ...file.options, quoting: false } } : each,
    );
    const notes = [...sources.notes, `${file.name} does not quote its fields, so its quotes are kept as text.`];
    return load({ ...attempt, sources: { ...sources, files, notes } }, input);
  }
}
