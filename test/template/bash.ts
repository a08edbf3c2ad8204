import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Each would create the file `breached` in the script's own temporary folder, were it read as code. */
export const HOSTILE = [
  '$(touch breached)',
  '`touch breached`',
  '; touch breached; #',
  "'; touch breached; '",
  '"; touch breached; "',
  "\\'; touch breached #",
  '\ntouch breached\n',
  '\nEOF\ntouch breached\nDAGWRIGHT_END\ntouch breached\n',
  ') ; touch breached ; (',
  '}; touch breached; {',
  'a[$(touch breached)]',
  '-va[$(touch breached)]',
  '($(touch breached))',
  '<(touch breached)',
  '${x:=$(touch breached)}',
  '* ? [a-z] ~ {a,b} & !! $HOME',
  '  two  spaces\tand a tab ',
  'ends in \\',
  'é😀 %s \\n',
  '',
];

/** Runs each script with its variables in a real bash, in an empty folder. */
export function runInBash(scripts: { script: string; env: Record<string, string> }[]) {
  const folder = mkdtempSync(join(tmpdir(), 'dagwright-shell-'));
  try {
    const quote = (text) => `'${text.replaceAll("'", `'\\''`)}'`;
    const driver = scripts.map(({ script, env }, index) => {
      writeFileSync(join(folder, `${index}.sh`), script);
      const exports = Object.entries(env).map(([name, text]) => `export ${name}=${quote(text)};`);
      const noteBreach = `if [ -e breached ]; then mv breached ../${index}.breach; fi`;
      return `( ${exports.join(' ')} . ../${index}.sh ) >../${index}.out 2>../${index}.err </dev/null; ${noteBreach}`;
    });
    writeFileSync(join(folder, 'all.sh'), ['mkdir work; cd work', ...driver].join('\n'));
    spawnSync('bash', ['all.sh'], { cwd: folder, env: { PATH: process.env.PATH, HOME: folder, LC_ALL: 'C.UTF-8' } });
    return scripts.map((_, index) => ({
      stdout: readFileSync(join(folder, `${index}.out`), 'utf8'),
      stderr: readFileSync(join(folder, `${index}.err`), 'utf8'),
      breached: existsSync(join(folder, `${index}.breach`)),
    }));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
