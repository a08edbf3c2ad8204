// What is said of strays, once a command's work is done.
import { execFileSync } from 'node:child_process';
import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import { commandLine } from '../../../control/command-line.js';
import { topologyOf } from '../../../core/graph/topology.js';
import { groupBy } from '../../../core/group-by.js';
import { isPythonFile } from '../../../model/dag/python-file.js';
import { isWithin } from '../../../model/paths.js';
import { quoted } from '../../../model/quoted.js';
import { carries, names, NEVER_PASSED, runningAt, wasRead, type RunOf, type Stray, type Strays } from './strays.js';

const MAX_FILES = 20_000;
const MAX_WARNINGS = 10;

/** `split` are the runs that GitHub would spread over jobs. For them, one listing finds files that no task names. */
export function describeStrays(strays: Strays, split: RunOf[]): string[] {
  for (const of of split) {
    const waiting = new Set(of.run.instances.filter(({ state }) => state === 'none').map(({ taskId }) => taskId));
    for (const task of of.dag.tasks) if (waiting.has(task.id)) strays.look(of, task, null);
  }
  if (split.length > 0) findUnnamed(strays, split);
  if (strays.found.size === 0) return [];
  const tracked = listFiles(strays.root);
  // A folder with tracked files is named for many reasons.
  const found = [...strays.found.values()].filter(
    ({ folder }) => folder === undefined || !tracked.some((file) => isWithin(folder, file)),
  );
  const pairs = [...groupBy(found, ({ dag, writer, reader }) => `${dag.id} ${writer} ${reader}`).values()];
  const shown = pairs
    .slice(0, MAX_WARNINGS)
    .map(([first, ...more]) => describe(first, more, tracked.includes(first.path)));
  const hidden = pairs.length - shown.length;
  return hidden > 0 ? [...shown, `warning: ${hidden} more like these, which show once these are mended.`] : shown;
}

function findUnnamed(strays: Strays, runs: RunOf[]): void {
  const skipped = ['node_modules', '.dagwright', '.venv', 'venv'].map((name) => `--exclude=${name}/`);
  for (const path of listFiles(strays.root, '--others', ...skipped).slice(0, MAX_FILES)) {
    const file = join(strays.root, path);
    const stats = NEVER_PASSED.test(path) ? undefined : lstatSync(file, { throwIfNoEntry: false });
    if (!stats?.isFile() || !wasRead(stats)) continue;
    if ([...strays.found.values()].some(({ folder }) => folder !== undefined && isWithin(folder, path))) continue;
    for (const of of runs) {
      const topology = topologyOf(of.dag);
      const running = runningAt(of.run, stats.ctimeMs);
      const naming = running.filter((id) => names(topology.task(id), path));
      const writers = naming.length > 0 ? naming : running;
      const readers = runningAt(of.run, stats.atimeMs);
      // The writer's own reading is no sign, and nor is that of a task which may not follow it.
      if (writers.some((id) => readers.includes(id) || carries(topology.task(id), path))) continue;
      const reader = readers.find((id) => writers.every((writer) => topology.ancestors([id]).has(writer)));
      if (reader !== undefined) strays.check(of, reader, { file, stats });
    }
  }
}

function describe({ dag, path, folder = path, writer, reader }: Stray, more: Stray[], isTracked: boolean): string {
  const shown = [folder, ...more.slice(0, 2).map((each) => each.folder ?? each.path)];
  const rest = more.length > 2 ? ` and ${more.length - 2} more` : '';
  const listed = `files: [${shown.map((each) => (/^[\w./-]+$/.test(each) ? each : quoted(each))).join(', ')}]`;
  const remedy = isPythonFile(dag.file)
    ? 'Pass it as XCom, or through a bucket.'
    : isTracked || path.startsWith('/')
      ? `Write it to an untracked path in the repository, and list that in \`files:\` on ${writer}.`
      : `Add \`${listed}\` to ${writer}.`;
  return (
    `warning: ${dag.id}: ${reader} uses ${shown.map(quoted).join(', ')}${rest}, which ${writer} wrote. ` +
    `On GitHub that does not reach another job. ${remedy} To check: ${commandLine('run', dag.id, '--like-github')}`
  );
}

/** Empty where there is no repository. */
function listFiles(root: string, ...flags: string[]): string[] {
  try {
    const options = { cwd: root, encoding: 'utf8', maxBuffer: Infinity, stdio: 'pipe' } as const;
    return execFileSync('git', ['ls-files', '-z', ...flags], options)
      .split('\0')
      .filter(Boolean);
  } catch {
    return [];
  }
}
