#!/usr/bin/env node
// dist/cli.js. It only starts the program, which is one script so that V8 can keep it compiled.
import { runCached } from './code-cache.js';

runCached(new URL('cli-program.cjs', import.meta.url), process.argv.slice(2));
