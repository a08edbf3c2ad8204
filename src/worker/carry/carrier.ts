// Puts inherited files in place before a try, and takes what it leaves for later tasks along after it.
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Inheritance, Inherited } from '../../core/graph/carried.js';
import { groupBy } from '../../core/group-by.js';
import type { CarriedFiles } from '../../core/state/task-instance.js';
import { messageOf } from '../../model/error-message.js';
import type { Execution } from '../execution/execution.js';
import type { KindResult } from '../execution/kind.js';
import { pack, unpack } from './archive.js';
import { Databases } from './databases.js';
import { Leavings } from './leavings.js';
import { declaredPaths, familyOf, neededFiles, outputPath, type Own } from './paths.js';
import { Placed, type Origin } from './placed.js';
import { Turns } from './turns.js';

export interface Carrying {
  declared: string[];
  inherited: Inheritance | undefined;
  /** Starts the try's time limit afresh, or suspends it. */
  setTimed(isTimed: boolean): void;
}

const NOTHING: Inheritance = { files: [], tables: [], readers: { files: false, tables: false }, clears: 0 };

/** One for each working folder. */
export class Carrier {
  private readonly turns = new Turns();
  private readonly placed: Placed;
  /** How many tries are using what is at each path. */
  private readonly readers = new Map<string, number>();
  private readonly databases = new Databases();
  private placing: Promise<unknown> = Promise.resolve();

  constructor({ root, cacheDir, resources }: Execution) {
    this.placed = new Placed(root, resources.options.isCheckout ? undefined : cacheDir);
  }

  async around(execution: Execution, carrying: Carrying, work: () => Promise<KindResult>): Promise<KindResult> {
    const { inherited = NOTHING, setTimed } = carrying;
    const run = runOf(execution);
    const declared = await declaredPaths(execution, carrying.declared);
    const own = [...declared, ...(await outputPath(execution))];
    const { files, mayList } = await neededFiles(execution, inherited.files);
    const familiesOf = (list: Own[]): string[] => [...new Set(list.flatMap((each) => familyOf(execution, each) ?? []))];
    const listed = mayList ? familiesOf(files) : [];
    const claims = [
      ...own.map(({ path }) => ({ path })),
      ...files.map(({ path, archive }) => ({ path, version: archive.digest })),
      ...[...familiesOf(own), ...listed].map((path) => ({ path, version: run })),
    ];
    const ownDatabase = (): string | undefined => this.databases.fileFor(execution, `${run} ${inherited.clears}`);
    const leavings = new Leavings(execution, { ...inherited, files }, declared, { run, ownDatabase });
    execution.passing = leavings.passing;
    const onWait = (): unknown => execution.log('Waiting for another task that uses the same files.');
    setTimed(false);
    return this.turns.use(claims, execution.signal, onWait, async () => {
      const placing = this.placing.then(() => this.place(execution, declared, files, listed));
      this.placing = placing.catch(() => undefined);
      await placing;
      try {
        const paths = files.map(({ path }) => path);
        const before = await this.placed.contents(paths);
        await leavings.warnOfRivals();
        setTimed(true);
        const result = await work();
        setTimed(false);
        if (result.kind !== 'success') return result;
        const { outputs, ...rest } = await leavings.collect(before, await this.placed.contents(paths));
        const taken = await this.takeAlong(execution, declared, outputs);
        if (taken || rest.removed || rest.tables) execution.carried = { paths: [], ...taken, ...rest };
        return result;
      } finally {
        this.countReaders(files, -1);
      }
    });
  }

  close(): Promise<void> {
    this.databases.close();
    return this.placed.close();
  }

  private async place(execution: Execution, declared: Own[], files: Inherited[], families: string[]): Promise<void> {
    execution.signal.throwIfAborted();
    const kept = new Set(files.map(({ archive }) => archive.digest));
    for (const family of families) await this.placed.hideOthers(family, runOf(execution));
    for (const { path, isOutput } of [...declared, ...files]) if (!isOutput) await this.placed.clear(path, kept);
    for (const ofArchive of groupBy(files, ({ archive }) => archive.digest).values()) {
      const missing: Inherited[] = [];
      for (const each of ofArchive) if (!(await this.isInPlace(each))) missing.push(each);
      if (missing.length > 0) await this.putBack(execution, ofArchive[0], missing);
    }
    this.countReaders(files, 1);
  }

  private async isInPlace({ path, archive }: Inherited): Promise<boolean> {
    return this.placed.has(path, archive.digest) && (Boolean(this.readers.get(path)) || this.placed.isUntouched(path));
  }

  private async putBack(execution: Execution, { from, archive }: Inherited, missing: Inherited[]): Promise<void> {
    const paths = missing.map(({ path }) => path);
    const file = join(execution.tempDir(), 'inherited.tgz');
    try {
      await execution.host.fetchFile(archive, file);
      await this.placed.note(archive.digest, await unpack(execution.root, paths, file), origins(execution, missing));
    } catch (cause) {
      throw new Error(`The files of ${from} cannot be put in place: ${messageOf(cause)} Clear ${from}.`, { cause });
    } finally {
      await rm(file, { force: true });
    }
    await execution.log(`From ${from}: ${paths.join(', ')}`);
  }

  private async takeAlong(execution: Execution, declared: Own[], outputs: Own[]): Promise<CarriedFiles | undefined> {
    const all = [...declared, ...outputs];
    if (all.length === 0) return undefined;
    const pathsOf = (list: Own[]): string[] => list.map(({ path }) => path);
    const file = join(execution.tempDir(), 'carried.tgz');
    const packed = await pack(execution.root, pathsOf(all), file);
    const archive = await execution.host.publishFile(file);
    await this.placed.note(archive.digest, packed, origins(execution, all));
    return { paths: pathsOf(declared), ...(outputs.length > 0 && { outputs: pathsOf(outputs) }), archive };
  }

  private countReaders(files: Inherited[], change: number): void {
    for (const { path } of files) this.readers.set(path, (this.readers.get(path) ?? 0) + change);
  }
}

function runOf({ context }: Execution): string {
  return JSON.stringify([context.dag_id, context.run_id]);
}

function origins(execution: Execution, list: Own[]): (path: string) => Origin {
  const families = new Map(list.map((each) => [each.path, familyOf(execution, each)]));
  return (path) => ({ run: runOf(execution), family: families.get(path) });
}
