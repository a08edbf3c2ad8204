import type { Ledger } from './ledger.js';
import type { Private } from './references.js';

/** The team's own, or its copy of one that has no team. */
export function variableFor(ledger: Ledger, key: string, team: string | undefined): Private<string> | undefined {
  const named = ledger.lists.variables.get(key);
  const copies = named.flatMap((variable) => variable.copies ?? []);
  return [...named, ...copies].find((variable) => variable.team === team)?.value;
}
