import type { Ledger } from '../core/state/ledger.js';
import type { Private } from '../core/state/references.js';
import type { Run } from '../core/state/run.js';
import type { StoredVariable } from '../core/state/state.js';
import type { DataKeys, RootKeys } from './keys.js';
import { seal, SealError, unseal } from './seal.js';

/** Seals every private value that the core left in the clear. It runs before each commit. */
export async function sealState(ledger: Ledger, keys: RootKeys): Promise<void> {
  // Only a new catalog can change who is granted a variable.
  const variables = ledger.lists.variables.inDraft(ledger.hasAdopted);
  await Promise.all([
    ...ledger.awakeRuns().flatMap((run) => sealRun(run, keys)),
    ...variables.map((variable) => sealVariable(ledger, variable, keys)),
  ]);
}

function sealRun(run: Run, keys: RootKeys): Promise<void>[] {
  const pending: Promise<void>[] = [];
  const sealField = <Field extends string | number>(
    holder: { [K in Field]?: Private<unknown> },
    field: Field,
  ): void => {
    const value = holder[field];
    if (!value || !('plain' in value)) return;
    pending.push(seal(keys.dataKeys(run.team), value.plain).then((sealed) => void (holder[field] = { sealed })));
  };
  sealField(run, 'conf');
  run.passedSecrets?.forEach((_, index, secrets) => sealField(secrets, index));
  for (const failure of run.failedCallbacks ?? []) sealField(failure, 'error');
  for (const instance of run.instances) {
    sealField(instance, 'xcom');
    for (const attempt of instance.tries ?? []) sealField(attempt, 'error');
  }
  return pending;
}

/** A team's workers lack the teamless key, so each team that is granted a teamless variable gets a copy. */
async function sealVariable(ledger: Ledger, variable: StoredVariable, keys: RootKeys): Promise<void> {
  const own = keys.dataKeys(variable.team);
  if ('plain' in variable.value) variable.value = { sealed: await seal(own, variable.value.plain) };
  if (variable.team !== undefined) return;

  const granted = ledger.catalog?.jobs.filter((job) => job.variables.includes(variable.key)) ?? [];
  const teams = [...new Set(granted.flatMap(({ team }) => team ?? []))];
  const copies = await Promise.all(
    teams.map(async (team) => {
      const known = variable.copies?.find((copy) => copy.team === team)?.value;
      const value = known ?? (await resealed(variable.value, own, keys.dataKeys(team)));
      return value ? [{ team, value }] : [];
    }),
  );
  variable.copies = teams.length > 0 ? copies.flat() : undefined;
}

async function resealed(value: Private<string>, from: DataKeys, to: DataKeys): Promise<Private<string> | undefined> {
  try {
    return 'sealed' in value ? { sealed: await seal(to, await unseal(from, value.sealed)) } : undefined;
  } catch (error) {
    // Its key was dropped in a rotation. That must not stop every tick.
    if (error instanceof SealError) return undefined;
    throw error;
  }
}
