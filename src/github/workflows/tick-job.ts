import type { Catalog } from '../../model/catalog/catalog.js';
import { ALLOWANCE_WAIT_MS, LINGERS_PER_JOB } from '../../scheduler/context/wake-up.js';
import { localExecutor, schedulerEnv } from './secrets.js';
import { actionStep, fetchActionSteps } from './steps.js';
import { commented, type Mapping } from './syntax.js';

/** For the tick's own work and its waits for the push limit, beside the time it may linger. */
const TICK_MINUTES = 12;
/** GitHub's own, for a job that names none. */
export const DEFAULT_JOB_MINUTES = 360;

/** A trusted job: it holds the root key and a write token, and runs no task unless `local` is opted in. */
export function tickJob(catalog: Catalog, command: 'tick' | 'admit' | 'report', inputs?: Mapping): Mapping {
  const { settings } = catalog;
  const staysMs = LINGERS_PER_JOB * settings.scheduler.maxLingerMs + ALLOWANCE_WAIT_MS;
  const tickMinutes = TICK_MINUTES + Math.ceil(staysMs / 60_000);
  const local = localExecutor(settings);
  return {
    'runs-on': settings.scheduler.runsOn,
    'timeout-minutes': local ? (local.template['timeout-minutes'] ?? DEFAULT_JOB_MINUTES) : tickMinutes,
    environment: settings.scheduler.environment,
    permissions: {
      actions: commented('write', 'dispatch and cancel workers, read their reports, and switch alarms'),
      contents: commented('write', 'push the state branch'),
      issues: commented('write', 'ask for approvals, and reply'),
      // Only this job hears comments, and `issues` does not reach those on a pull request.
      'pull-requests': command === 'tick' ? commented('write', 'reply to a command on a pull request') : undefined,
    },
    steps: [
      ...fetchActionSteps(settings),
      actionStep(settings, { name: 'Tick', command, inputs, env: schedulerEnv(catalog) }),
    ],
  };
}
