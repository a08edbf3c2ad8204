import type { Command } from '../../core/commands.js';
import type { Ledger } from '../../core/state/ledger.js';
import type { RunKey } from '../../core/state/references.js';
import type { CronWorkflow } from '../../core/state/state.js';
import type { Platform } from '../../core/world/platform.js';
import type { Permission } from '../../trust/authorise.js';
import type { RootKeys } from '../../trust/keys.js';
import type { RunnerStatus } from './ports.js';

export interface TickInput {
  /** What started the job, unless the scheduler itself did. An `event` came from outside. */
  wokenBy?: CronWorkflow | 'event';
  requests?: Request[];
  /** An event or a comment that could not even be read as a request. */
  unreadable?: { actor: string; event: string; reason: string };
  /** From a `report` or `admit` job, whose own workflow run is still in progress. */
  ownRunner?: { workloadId: string; runId: string; attempt: number; status: RunnerStatus };
}

export interface Request {
  /** A request with an id that was accepted in the last 35 days is ignored. */
  id?: string;
  command: Command;
  sender: Sender;
  /** The comment to answer with a reaction and the result. */
  replyTo?: { issue: number; commentId: number };
  /** Copied to the cause of every run that follows from it. */
  origin?: string;
  /** The run starts although its DAG is paused. */
  ignoresPause?: boolean;
}

export type Sender =
  /** At the laptop that holds the store, and allowed everything. */
  | { kind: 'owner'; login: string }
  | {
      kind: 'github';
      login: string;
      isBot: boolean;
      via: 'comment' | 'dispatch';
      /** Believed only of a bot, which passes on who set it off. */
      initiator?: string;
      /** What the event itself proves. It stands in while no REST call is left to ask. */
      atLeast?: Permission;
    };

export interface TickOptions {
  keys: RootKeys;
  /** `owner/name`, or `local`. Workload tokens are good for this repository alone. */
  repository: string;
  /** Differs between any two ticks that can overlap. */
  tickId: string;
  platform: Platform;
  /** Stay for a timer that is due within `max_linger`, and tick again. */
  lingers?: boolean;
  /** Variables that templates of human steps, waits and triggers may read, by their environment names. */
  env?: Record<string, string | undefined>;
  log?(level: 'info' | 'warning', message: string): void;
}

export interface Outcome {
  status: 'accepted' | 'repeated' | 'refused';
  /** One or more plain lines for the sender. */
  message: string;
  runs?: RunKey[];
}

export interface TickResult {
  /** One for each request, in order. An accepted one is committed. */
  outcomes: Outcome[];
  ledger: Ledger;
  /** When something next comes due without any event. */
  nextTimerMs?: number;
  /** The runs that this tick created, changed or finished. */
  touched: RunKey[];
}
