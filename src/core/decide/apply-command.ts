import { emitFromSender } from '../assets/events.js';
import type { Command, CommandOf } from '../commands.js';
import { reparse } from '../parses/parses.js';
import { Refusal } from '../refusal.js';
import { backfill } from '../runs/backfill.js';
import { clearRun, failTask } from '../runs/clear.js';
import { triggerRun, unknownDag, existingRun, describeExisting } from '../runs/create.js';
import { cancelRun } from '../runs/lifecycle.js';
import { runMeant } from '../runs/selection.js';
import type { Ledger } from '../state/ledger.js';
import { keyOf, runName } from '../state/run-keys.js';
import type { RunKey } from '../state/references.js';
import type { Cause, Run } from '../state/run.js';
import type { StoredVariable } from '../state/state.js';
import type { World } from '../world/world.js';

const MAX_VARIABLES = 1000;
const ONCE_REPORTED = ' It takes effect once the job that is at work on it has reported.';

export interface Actor {
  name: string;
  teams: string[];
  cause: Cause;
}

export interface Done {
  message: string;
  runs?: RunKey[];
  /** It had been done before. */
  repeated?: boolean;
}

/** Carries out a command that is already authorised, or throws a `Refusal`. Answers have a path of their own. */
export function applyCommand(world: World, command: Exclude<Command, { kind: 'respond' }>, actor: Actor): Done {
  switch (command.kind) {
    case 'trigger': {
      // A run id of its own asks for a further run, whatever the date.
      const existing = existingRun(
        world.ledger,
        command.runId === undefined ? command : { ...command, logicalMs: undefined },
      );
      if (existing)
        return { message: describeExisting(existing), runs: existing.run && [keyOf(existing.run)], repeated: true };
      const run = triggerRun(world, command, actor.cause);
      return { message: `Created the run ${run.runId} of ${run.dagId}.`, runs: [keyOf(run)] };
    }
    case 'backfill':
      return backfill(world, command, actor.cause);
    case 'clear': {
      const { run, isPending, remarks } = clearRun(world, chosenRun(world.ledger, command), command, actor.cause);
      const lines = [
        `Cleared ${command.taskIds.join(', ') || 'tasks'} in ${runName(run)}.${isPending ? ONCE_REPORTED : ''}`,
        ...remarks,
      ];
      return { message: lines.join('\n'), runs: [keyOf(run)] };
    }
    case 'cancel': {
      const run = chosenRun(world.ledger, command);
      cancelRun(world, run);
      return { message: `Cancelled ${runName(run)}.`, runs: [keyOf(run)] };
    }
    case 'fail_task': {
      const run = chosenRun(world.ledger, command);
      const isDone = failTask(world, run, command.taskId, `Failed by ${actor.name}.`);
      return {
        message: `Failed ${command.taskId} in ${runName(run)}.${isDone ? '' : ONCE_REPORTED}`,
        runs: [keyOf(run)],
      };
    }
    case 'pause': {
      const record = world.ledger.record(command.dagId);
      if (!record) throw unknownDag(world.ledger, command.dagId);
      record.paused = command.paused;
      return { message: `${command.paused ? 'Paused' : 'Unpaused'} ${command.dagId}.` };
    }
    case 'asset': {
      const { uri, runs } = emitFromSender(world, command, actor.teams, actor.cause);
      return { message: `Recorded an event for ${uri}.`, runs };
    }
    case 'reparse':
      return { message: reparse(world) };
    case 'set_variable':
      return setVariable(world, command);
  }
}

function chosenRun(ledger: Ledger, command: CommandOf<'clear' | 'cancel' | 'fail_task'>): Run {
  const { dagId, runId } = command;
  const run = runMeant(ledger, command);
  if (run) return run;
  if (!ledger.record(dagId)) throw unknownDag(ledger, dagId);
  throw new Refusal(`${dagId} has no run${runId === undefined ? '' : ` ${JSON.stringify(runId)}`}.`);
}

function setVariable(world: World, { key, team, value }: Extract<Command, { kind: 'set_variable' }>): Done {
  if (team !== undefined && !world.settings.teams.some(({ name }) => name === team)) {
    throw new Refusal(`There is no team named ${JSON.stringify(team)}.`);
  }
  const { variables } = world.ledger.lists;
  const isTeams = (variable: StoredVariable): boolean => variable.team === team;
  if (value !== null && !variables.get(key).some(isTeams) && variables.all().filter(isTeams).length >= MAX_VARIABLES) {
    throw new Refusal(`A team may store ${MAX_VARIABLES} variables.`);
  }
  variables.update(key, (rows) => [
    ...rows.filter((variable) => variable.key !== key || !isTeams(variable)),
    ...(value === null ? [] : [{ key, team, value: { plain: value } }]),
  ]);
  return { message: `${value === null ? 'Deleted' : 'Stored'} the variable ${key}.` };
}
