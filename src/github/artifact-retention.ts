// Gives each upload its retention, and names the checkpoints that have become useless.
import type { Clock } from '../core/clock.js';
import type { Report } from '../core/report-format.js';
import { dataDays, holdsData, reportDays } from '../core/reports/keeping.js';
import type { StateReader } from '../core/state/files.js';
import { Ledger } from '../core/state/ledger.js';
import type { RunKey } from '../core/state/references.js';
import { parseJson, stringifyJson } from '../model/json-text.js';

/** A tick that took a checkpoint for the latest has committed well within this. */
const IN_USE_MS = 10 * 60_000;

export interface Retention {
  /** Without `text`, it is a file. */
  daysFor(text?: string): number;
  /** Is told of each text once it is uploaded, and gives the names of earlier ones to delete. */
  superseded?(name: string): Promise<string[]>;
}

/** For a job that works on these runs. `ledger` is its own draft, and `store` has the scheduler's. */
export function retentionFor(runs: RunKey[], ledger: Ledger, store: StateReader, clock: Clock): Retention {
  let reports: { name: string; supersededMs?: number }[] = [];
  return {
    daysFor(text) {
      const least = text === undefined ? 0 : reportDays(ledger.settings);
      const isData = text === undefined || holdsData(parseJson(text) as Report);
      return isData ? Math.max(least, dataDays(ledger, runs, clock.nowMs())) : least;
    },
    // Each report repeats the one before, which matters only if a tick has left the state pointing into it.
    async superseded(name) {
      const nowMs = clock.nowMs();
      for (const earlier of reports) earlier.supersededMs ??= nowMs;
      const old = reports.filter(({ supersededMs = nowMs }) => supersededMs + IN_USE_MS <= nowMs);
      reports = [...reports.slice(old.length), { name }];
      if (old.length === 0) return [];
      const stored = new Ledger(await store.read());
      const references = stringifyJson(runs.map((run) => stored.run(run) ?? null));
      return old.map((each) => each.name).filter((each) => !references.includes(`"${each}"`));
    },
  };
}
