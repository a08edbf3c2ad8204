// The work that has finished or waits when the upgrade comes. Each stage runs the cases in this order.
import { airflow2 } from './airflow2.js';
import { asking } from './asking.js';
import { backfill } from './backfill.js';
import { decided } from './decided.js';
import { finished, queuedEvent } from './finished.js';
import { past } from './past.js';
import { schedule } from './schedule.js';
import { otherSteps } from './steps.js';
import { storedSecrets } from './stored-secrets.js';
import { localTeam, teamWithOneVote } from './team.js';
import { timers } from './timers.js';

export const LOCAL = [storedSecrets, localTeam, finished, queuedEvent, decided, asking, past, backfill, timers];

export const RESULTS_AND_TIMERS = [finished, queuedEvent, schedule, airflow2, backfill, timers];
export const PEOPLE_AND_PAST = [teamWithOneVote, decided, asking, past, otherSteps];
