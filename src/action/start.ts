// dist/action.js. It only starts the program, which is one script because that loads sooner than many modules.
// Nothing compiled is kept between jobs, since a task could write to it.

// An `import` of these would load all that they offer lazily.
const { readFileSync } = process.getBuiltinModule('node:fs');
const { createRequire } = process.getBuiltinModule('node:module');
const { Script } = process.getBuiltinModule('node:vm');

const program = new URL('action-program.cjs', import.meta.url);
const script = new Script(readFileSync(program, 'latin1'), { filename: program.href });
(script.runInThisContext() as (require: NodeJS.Require, url: string) => void)(createRequire(program), program.href);
