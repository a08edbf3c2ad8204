// What a try leaves for later tasks besides its `files`: a data task's outputs and tables, and changes to earlier outputs.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { clash, type Inheritance } from '../../core/graph/carried.js';
import type { CarriedFiles, TableWrite } from '../../core/state/task-instance.js';
import { localOutputOf } from '../../model/dag/local-data.js';
import { isWithin } from '../../model/paths.js';
import { quoted } from '../../model/quoted.js';
import type { Execution } from '../execution/execution.js';
import { FinalError, type Passing } from '../execution/kind.js';
import { packProblem } from './archive.js';
import { inRepository, type Own } from './paths.js';

type Contents = Map<string, string>;

export class Leavings {
  readonly passing: Passing;
  private readonly written = new Map<string, Own>();
  private tables?: TableWrite;

  constructor(
    private readonly execution: Execution,
    private readonly inherited: Inheritance,
    private readonly declared: Own[],
    place: Pick<Passing, 'run' | 'ownDatabase'>,
  ) {
    const { root, task } = execution;
    this.passing = {
      ...place,
      clears: inherited.clears,
      tables: inherited.tables,
      wroteTables: inherited.readers.tables ? (write) => void (this.tables = write) : undefined,
      wroteFile: (given) => {
        const path = inRepository(root, given);
        if (path === undefined) return;
        this.written.set(path, { path, template: (task && localOutputOf(task)) ?? path, isOutput: true });
      },
      async warn(text) {
        execution.resources.options.onWarning?.(`${execution.dag.id}: ${task?.id} ${text}`);
        await execution.log(`Warning: ${task?.id} ${text}`);
      },
      willRead(given) {
        const path = inRepository(root, given);
        const file = inherited.files.find((each) => each.path === path);
        if (file?.rival !== undefined) throw new FinalError(clash({ ...file, from: file.rival }, file));
      },
    };
  }

  /** A script may never open the file, so this cannot fail it. */
  async warnOfRivals(): Promise<void> {
    for (const { path, from, rival } of this.inherited.files) {
      if (rival === undefined) continue;
      await this.execution.log(`Warning: ${rival} and ${from} both wrote ${quoted(path)}. This is that of ${from}.`);
    }
  }

  /** `before` and `after` are the inherited files as the try found and left them. */
  async collect(
    before: Contents,
    after: Contents,
  ): Promise<{ outputs: Own[] } & Pick<CarriedFiles, 'removed' | 'tables'>> {
    const { execution, inherited, written, tables } = this;
    const isDeclared = (name: string): boolean => this.declared.some(({ path }) => isWithin(path, name));
    const earlier = new Map(inherited.files.filter(({ isOutput }) => isOutput).map((file) => [file.path, file]));
    for (const [name, content] of after) {
      if (content === before.get(name) || isDeclared(name) || written.has(name)) continue;
      const output = earlier.get(name);
      if (!output) throw unlistedChange(name);
      written.set(name, output);
    }
    if (!inherited.readers.files) return { outputs: [], tables };
    const outputs: Own[] = [];
    for (const output of written.values()) {
      if (isDeclared(output.path) || !existsSync(join(execution.root, output.path))) continue;
      const problem = await packProblem(execution.root, output.path);
      if (problem === undefined) outputs.push(output);
      else await execution.log(`Warning: ${quoted(output.path)} will not reach a task in another job: ${problem}.`);
    }
    const removed = [...earlier.keys()].filter((path) => before.has(path) && !after.has(path));
    return { outputs, tables, ...(removed.length > 0 && { removed }) };
  }
}

/** The change would reach a task in this job, and not one in another. */
function unlistedChange(name: string): Error {
  return new FinalError(
    `${quoted(name)} came from an earlier task, and was changed while this one ran. To pass the change on, list it in "files". Otherwise work on a copy.`,
  );
}
