// Stands in for `dagwright run NAME --json`, so that the checker can judge what on-standin.ts saved.
import { readFileSync } from 'node:fs';

const result = JSON.parse(readFileSync(process.env.STANDIN_RESULTS, 'utf8'))[process.argv[3]];
console.log(JSON.stringify(result));
process.exitCode = result.runs.some(({ state }) => state === 'failed') ? 1 : 0;
