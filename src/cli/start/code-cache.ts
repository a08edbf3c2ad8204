// Compiling is most of what loading the program costs, so each command's bytecode is kept in the user's cache.
// Node 20 has no cache of its own. The action never uses this one: a task could write to it.

// An `import` of these would load all that they offer lazily.
const { createHash } = process.getBuiltinModule('node:crypto');
const fs = process.getBuiltinModule('node:fs');
const { createRequire } = process.getBuiltinModule('node:module');
const { homedir } = process.getBuiltinModule('node:os');
const { dirname, isAbsolute, join } = process.getBuiltinModule('node:path');
const { Script } = process.getBuiltinModule('node:vm');

const DIGEST_BYTES = 32;
const MAX_FILES = 32;
const WRITABLE_BY_OTHERS = 0o022;

/** The script is ASCII, and its value is a function of `require` and its own URL. */
export function runCached(program: URL, args: string[]): void {
  const source = fs.readFileSync(program);
  const sourceHash = createHash('sha256').update(`${process.version} ${process.arch}`).update(source);
  const file = unlessItFails(() => cacheFile(sourceHash.copy().digest('hex').slice(0, 16), args));
  // V8 checks little more than lengths, and would run damaged bytecode.
  const digestOf = (bytecode: Buffer): Buffer => sourceHash.copy().update(bytecode).digest();
  const kept = file === undefined ? undefined : unlessItFails(() => fs.readFileSync(file));
  const bytecode = kept?.subarray(DIGEST_BYTES);
  const cachedData = bytecode && kept?.subarray(0, DIGEST_BYTES).equals(digestOf(bytecode)) ? bytecode : undefined;

  const script = new Script(source.toString('latin1'), { filename: program.href, cachedData });
  if (file !== undefined && (!cachedData || script.cachedDataRejected)) {
    // Functions are compiled as they are first called, so only a command that went all the way has them all.
    process.once('exit', (code) => {
      if (code !== 0) return;
      const fresh = script.createCachedData();
      unlessItFails(() => keep(file, Buffer.concat([digestOf(fresh), fresh])));
    });
  }
  (script.runInThisContext() as (require: NodeJS.Require, url: string) => void)(createRequire(program), program.href);
}

/** Undefined when the cache is switched off, or another user could write to it. */
function cacheFile(build: string, args: string[]): string | undefined {
  const { NODE_DISABLE_COMPILE_CACHE, XDG_CACHE_HOME = '' } = process.env;
  const base = isAbsolute(XDG_CACHE_HOME) ? XDG_CACHE_HOME : join(homedir(), '.cache');
  if (NODE_DISABLE_COMPILE_CACHE || !isAbsolute(base)) return undefined;
  const folder = join(base, 'dagwright', 'code');
  // Under sudo the home may be another user's, who could not remove what root makes there.
  if (!isPrivate(nearestExisting(folder))) return undefined;
  return join(folder, `${build}-${commandOf(args)}`);
}

function commandOf(args: string[]): string {
  if (args.includes('--help') || args.includes('-h')) return 'help';
  return args.find((word, at) => /^[a-z]+$/.test(word) && !['-C', '--root'].includes(args[at - 1] ?? '')) ?? 'help';
}

function nearestExisting(path: string): string {
  return fs.existsSync(path) || dirname(path) === path ? path : nearestExisting(dirname(path));
}

function isPrivate(folder: string): boolean {
  const { uid, mode } = fs.statSync(folder);
  return uid === process.getuid?.() && (mode & WRITABLE_BY_OTHERS) === 0;
}

function keep(file: string, content: Buffer): void {
  const folder = dirname(file);
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  const newestFirst = fs
    .readdirSync(folder)
    .map((name) => ({ path: join(folder, name), madeMs: fs.statSync(join(folder, name)).mtimeMs }))
    .sort((a, b) => b.madeMs - a.madeMs);
  for (const { path } of newestFirst.slice(MAX_FILES - 1)) fs.rmSync(path, { force: true });
  const draft = `${file}.${process.pid}`;
  fs.writeFileSync(draft, content, { mode: 0o600 });
  fs.renameSync(draft, file);
}

/** Without its cache the program is only slower. */
function unlessItFails<T>(operation: () => T): T | undefined {
  try {
    return operation();
  } catch {
    return undefined;
  }
}
