// A reusable workflow's inputs travel as a job's output, which GitHub drops if it holds any line of any secret.
// Some lines of a pretty-printed JSON secret are a lone bracket, so the output has none.
import { stringifyJson } from '../model/json-text.js';
import type { Json, JsonObject } from '../model/json.js';

const BRACKET = /[[\]{}]/g;
/** Keeps the output from being empty, which means that the workflow is not called. No input has this name. */
const ALWAYS = '"#":""';

/** A JSON object's members, without its braces. The values are scalars. */
export function callInputs(inputs: JsonObject, secrets: string[]): string {
  const lines = secrets.flatMap((secret) => secret.split(/[\r\n]/)).map((line) => line.trim());
  const telling = lines.filter((line) => line.match(BRACKET) && /[^\s,[\]{}]/.test(line));
  const written = (value: Json): string => {
    const text = stringifyJson(value);
    // Escaping would hide a real secret from the runner, and the called workflow would not mask it.
    if (typeof value === 'string' && telling.some((line) => value.includes(line))) return text;
    return text.replace(BRACKET, (bracket) => `\\u00${bracket.charCodeAt(0).toString(16)}`);
  };
  return [ALWAYS, ...Object.entries(inputs).map(([name, value]) => `${written(name)}:${written(value)}`)].join(',');
}
