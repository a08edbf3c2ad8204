// Which workflow started a tick, and what becomes of an alarm whose ticks cannot work.
import * as core from '@actions/core';
import * as z from 'zod';
import { GitHubCrons } from '../github/rest/crons.js';
import { openRest } from '../github/rest/client.js';
import { CRON_WORKFLOWS, cronWorkflowAt } from '../github/workflows/names.js';
import { messageOf } from '../model/error-message.js';
import type { TickInput } from '../scheduler/context/tick-types.js';
import type { ThisJob } from './job.js';

const FAILURES_BEFORE_SILENCE = 5;

const ownEvent = z.object({ action: z.enum(['dagwright.wake', 'dagwright.relay']) });
const publicEvent = z.object({ repository: z.object({ private: z.literal(false) }) });

export function wokenBy({ event }: ThisJob): TickInput['wokenBy'] {
  if (event.name !== 'schedule') return ownEvent.safeParse(event.payload).success ? undefined : 'event';
  const [, path = ''] = /^[^/]+\/[^/]+\/([^@]+)@/.exec(process.env.GITHUB_WORKFLOW_REF ?? '') ?? [];
  return cronWorkflowAt(path) ?? 'cron';
}

export function isPublic({ event }: ThisJob): boolean {
  return publicEvent.safeParse(event.payload).success;
}

/** Without its key or its state no tick can switch an alarm off, and it would be billed every five minutes for ever. */
export async function silenceFailingAlarm(job: ThisJob): Promise<void> {
  const alarm = wokenBy(job);
  if (alarm === undefined || alarm === 'event' || alarm === 'cron') return;
  try {
    const crons = new GitHubCrons(openRest(job.repository));
    if (!(await crons.keepsFailing(alarm, FAILURES_BEFORE_SILENCE))) return;
    await crons.switch(alarm, false);
    core.warning(`${CRON_WORKFLOWS[alarm]} keeps failing, and is switched off until a tick that works needs it.`);
  } catch (error) {
    core.warning(`Could not check whether ${CRON_WORKFLOWS[alarm]} keeps failing: ${messageOf(error)}`);
  }
}
