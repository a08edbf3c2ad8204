import { stringifyJson } from '../../model/json-text.js';
import { keyPosition } from '../yaml/node.js';
import type { LinkedDag } from './dag.js';

const MB = 1024 * 1024;
/** It is stored in one file, and read by every tick that has something to do for it. */
const MAX_DAG_BYTES = 32 * MB;

/** The compiled DAG as JSON. Undefined, with an error, when that is too large to store. */
export function storedText({ dag, draft }: LinkedDag): string | undefined {
  // The edges alone can outgrow the longest string that there can be.
  const edgeBytes = dag.tasks.reduce(
    (sum, { upstream }) => upstream.reduce((each, id) => each + id.length + 3, sum),
    0,
  );
  const text = edgeBytes > MAX_DAG_BYTES ? undefined : stringifyJson(dag);
  const bytes = text === undefined ? edgeBytes : Buffer.byteLength(text);
  if (bytes <= MAX_DAG_BYTES) return text;
  draft.context.report.error(
    keyPosition(draft.node),
    'limit',
    `this DAG compiles to over ${Math.floor(bytes / MB)} MB, and the limit is ${MAX_DAG_BYTES / MB} MB; put an empty task between two wide groups, shorten its ids, or split it`,
  );
  return undefined;
}
