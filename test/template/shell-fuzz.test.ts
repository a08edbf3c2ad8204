// Builds scripts from nested quoting contexts. Bash runs each once with a harmless word pasted in, and once
// rendered with a hostile value. The outputs must differ in that word alone. SEED and SCRIPTS widen the search.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { renderShell } from '../../src/template/index.js';
import { HOSTILE, runInBash } from './bash.js';
import { scopeWith } from './scope.js';

const SEED = Number(process.env.SEED ?? 1);
const SCRIPTS = Number(process.env.SCRIPTS ?? 150);
const WORD = 'HARMLESS';

const inBackticks = (script) => `\`${script.replace(/[\\`]/g, '\\$&')}\``;
const concatenation = (part) => fc.array(part, { minLength: 1, maxLength: 3 }).map((parts) => parts.join(''));
const among = (...texts) => concatenation(fc.constantFrom(WORD, WORD, ...texts));
const wrapping = (inner, ...shapes) => fc.tuple(inner, fc.constantFrom(...shapes)).map(([text, shape]) => shape(text));
const nesting = { maxDepth: 3, depthIdentifier: 'script' };

const { script } = fc.letrec((tie) => ({
  expanding: concatenation(
    fc.oneof(
      nesting,
      among(' ', "'", '\\$', '\\\\', '#', ')', '${set}', '$((1 << 2))', '${set:1:1}', '${set/e/E}'),
      wrapping(tie('script'), (inner) => `$( ${inner}\n)`),
      wrapping(
        among('.'),
        (inner) => `\${unset:-${inner}}`,
        (inner) => `\${set:+"${inner}"}`,
        (inner) => `\${unset-'${inner}'}`,
        (inner) => `\${set/e/${inner}}`,
        (inner) => `\${set/e/'${inner}'}`,
        (inner) => inBackticks(`printf '<%s>' '${inner}' ${inner}`),
      ),
    ),
  ),
  word: concatenation(
    fc.oneof(
      among('.', '\\"', "\\'", '\\ ', '.#', '\\\n.', '=', '\\)'),
      among(' ', '"', '$x', '\\ ', '`', '#', '\n', ')', '<<').map((inner) => `'${inner}'`),
      among(' ', "\\'", '\\t', '"', '$x', '\\\\').map((inner) => `$'${inner}'`),
      among('.', "'a b'", '"}"').map((inner) => `.\${unset:-${inner}}`),
      tie('expanding').map((inner) => `"${inner}"`),
    ),
  ),
  script: fc.oneof(
    nesting,
    wrapping(
      tie('word'),
      (word) => `printf '<%s>' ${word} ${word}`,
      (word) => `v=${word}; printf '<%s>' "$v"`,
      (word) => `list=( ${word} # it's ${WORD}\n [3]=${word} ); printf '<%s>' "\${list[@]}"`,
      (word) => `f() { local v=${word}; printf '<%s>' "$v" "$1"; }; f ${word}`,
      (word) => `for v in ${word}; do printf '<%s>' "$v"; done`,
      (word) => `case .${WORD} in (no | ${WORD}.no) ;; .${WORD}) printf '<%s>' ${word};; esac`,
      (word) => `[[ ${word} == ${word} && ( a < b ) ]] && printf '<same>'`,
      (word) => `cat <<<${word}; printf .`,
    ),
    tie('expanding').map((body) => `cat <<EOF\n"${body}\nEOF\nprintf .`.replaceAll('EOF', `EOF${body.length}`)),
    wrapping(
      among(' ', "'", '"', '$x', '$(false)', '`', '\\ ', '\\\n', '\n\t.'),
      (body) => `cat <<'EOF'\n.${body}.\nEOF\nprintf .`,
      (body) => `cat <<-E"O"F | cat # it's\n\t.${body}.\n\tEOF\nprintf .`,
      (body) => `cat <<\\A; cat <<B\n.${body}.\nA\n'${WORD}\nB\nprintf .`,
    ),
    wrapping(
      tie('script'),
      (inner) => `# don't "${WORD}\n${inner}`,
      (inner) => `( ${inner}\n)`,
      (inner) => `if (( 1 < 2 )); then ${inner}\nfi`,
      (inner) => `case a in a) ${inner}\n;; esac`,
      (inner) => `cat <( ${inner}\n)`,
      (inner) => `v=${inBackticks(`${inner}\n`)}; printf '<%s>' "$v"`,
    ),
    fc.tuple(tie('script'), tie('script')).map((parts) => parts.join('\n')),
  ),
}));

const value = fc.oneof(fc.constantFrom(...HOSTILE), fc.string({ unit: fc.constantFrom(...'\'"\\`$(){};#&|<> \n*a') }));

test(`a value stays text in random scripts (seed ${SEED})`, async () => {
  const samples = fc.sample(fc.tuple(script, value), { seed: SEED, numRuns: SCRIPTS });
  const pasted = runInBash(samples.map(([text]) => ({ script: `set=set\n${text}`, env: {} })));
  const rendered = [];
  for (const [text, x] of samples) {
    const template = `{% raw %}set=set\n${text}{% endraw %}`.replaceAll(WORD, '{% endraw %}{{ x }}{% raw %}');
    rendered.push(await renderShell(template, scopeWith({ x })).catch((error) => assert.fail(`${error} in\n${text}`)));
  }
  let compared = 0;
  for (const [index, { stdout, breached }] of runInBash(rendered).entries()) {
    const [text, x] = samples[index];
    const detail = `${JSON.stringify(x)} in\n${text}\nas\n${rendered[index].script}`;
    assert.equal(breached, false, detail);
    // Bash itself rejects a few of the combinations.
    if (pasted[index].stderr) continue;
    assert.equal(stdout, pasted[index].stdout.split(WORD).join(x), detail);
    compared++;
  }
  assert.ok(compared > SCRIPTS * 0.9, `only ${compared} scripts ran`);
});
