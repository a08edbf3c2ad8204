import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { test } from 'node:test';
import { scratch } from '../local/scratch.js';

const STEPS = `
import glob, importlib, os, pathlib, sys, kept_code
kept_code.keep(os.path.abspath("package"), "kept")
sys.path.insert(0, os.getcwd())
compiled = []
kept_code.compile = lambda *args, **options: compiled.append(1) or compile(*args, **options)

def load():
    sys.modules.pop("package.part", None)
    print(importlib.import_module("package.part").value, len(compiled))

load()
load()
pathlib.Path("package/part.py").write_text("value = 2")
load()
file = pathlib.Path(glob.glob("kept/*")[0])
file.write_bytes(file.read_bytes()[:-9])
load()
print(sorted(os.listdir("package")))`;

test('a kept module is compiled again only after an edit or damage, and leaves nothing beside its source', (t) => {
  const cwd = scratch(t, { 'package/__init__.py': '', 'package/part.py': 'value = 1' });
  const env = { ...process.env, PYTHONPATH: join(import.meta.dirname, '../../src/sdk/python') };
  const printed = execFileSync('python3', ['-B', '-c', STEPS], { cwd, env, encoding: 'utf8' });
  assert.deepEqual(printed.trim().split('\n'), ['1 1', '1 1', '2 2', '2 3', "['__init__.py', 'part.py']"]);
});
