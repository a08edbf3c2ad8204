// Whoever pushes and then triggers means the DAG that they pushed. So the request waits in state for the parse.
// So does one whose sender cannot be checked for want of a REST call.
import type { Command, CommandOf } from '../core/commands.js';
import { Refusal } from '../core/refusal.js';
import type { Ledger } from '../core/state/ledger.js';
import { awaitsParse } from '../core/state/python.js';
import type { HeldRequest } from '../core/state/workload.js';
import type { World } from '../core/world/world.js';
import { seal, SealError, unseal } from '../trust/seal.js';
import type { Request } from './context/tick-types.js';
import type { WakeUp } from './context/wake-up.js';

const MAX_HELD = 500;
/** No team can have this name, so no worker has its key. The DAG's team may not be known yet. */
const KEY_OWNER = '.scheduler';

/** The DAG whose parse the command must wait for, if there is one. */
export function awaitedDag(ledger: Ledger, command: Command): string | undefined {
  if (!('dagId' in command) || !awaitsParse(ledger, command.dagId)) return undefined;
  if (command.kind === 'cancel') return mayCancelHeld(ledger, command) ? command.dagId : undefined;
  const needsDefinition =
    command.kind === 'trigger' || command.kind === 'backfill' || (command.kind === 'clear' && command.latest === true);
  return needsDefinition || (command.kind === 'pause' && !ledger.record(command.dagId)) ? command.dagId : undefined;
}

/** A held request may start the run that is meant. A run in flight is cancelled at once. */
function mayCancelHeld(ledger: Ledger, { dagId, runId }: CommandOf<'cancel'>): boolean {
  const meant = runId ?? ledger.runs(dagId)[0]?.runId;
  const isLive = meant !== undefined && ledger.liveRun({ dagId, runId: meant }) !== undefined;
  return !isLive && ledger.state.held?.some((held) => held.dagId === dagId) === true;
}

/** Its sender is authorised when it is released. */
export async function hold(wakeUp: WakeUp, { state }: World, dagId: string, request: Request): Promise<void> {
  const held = (state.held ??= []);
  if (held.length >= MAX_HELD) throw new Refusal(`${MAX_HELD} requests already wait for a parse, or for REST calls.`);
  if (request.id === undefined || !held.some(({ id }) => id === request.id)) {
    held.push({ id: request.id, dagId, sealed: await seal(wakeUp.options.keys.dataKeys(KEY_OWNER), request) });
  }
}

/** Those that have waited long enough, oldest first. Each stays in state until `forgetHeld`. */
export function dueRequests({ state, ledger }: World): HeldRequest[] {
  return state.held?.filter(({ dagId }) => !awaitsParse(ledger, dagId)) ?? [];
}

/** Undefined when its key was dropped in a rotation. */
export function openHeld(wakeUp: WakeUp, { sealed }: HeldRequest): Promise<Request | undefined> {
  return unseal<Request>(wakeUp.options.keys.dataKeys(KEY_OWNER), sealed).catch((error: unknown) => {
    if (error instanceof SealError) return undefined;
    throw error;
  });
}

export function forgetHeld({ state }: World, request: HeldRequest): void {
  const others = state.held?.filter((other) => other !== request) ?? [];
  state.held = others.length > 0 ? others : undefined;
}
