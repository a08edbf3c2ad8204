// GitHub's cron: the workflows that have a line, and whether each is enabled. None is there until `install`.
import { CronExpressionParser } from 'cron-parser';
import { cronWorkflows } from '../../src/github/workflows/crons.js';
import { cronWorkflowAt, WORKFLOW_FOLDER } from '../../src/github/workflows/names.js';
import type { Process } from './kernel.js';
import type { Platform } from './platform.js';

const QUIET_MS = 60 * 86_400_000;

export class Crons {
  readonly states = new Map<string, 'active' | 'disabled_manually' | 'disabled_inactivity'>();
  readonly switches: string[] = [];
  readonly rings: { workflow: string; atMs: number }[] = [];
  /** Each run of a line starts up to this late. */
  maxDelayMs = 0;
  isPublic = false;
  /** A person's last push. */
  activeMs = 0;
  private readonly lines = new Map<string, { cron: string; timezone?: string }[]>();
  private readonly callOff = new Map<string, () => void>();

  constructor(private readonly platform: Platform) {}

  /** As the push of what `sync` wrote: each starts enabled. The kernel is never idle while one of them is. */
  install(catalog, { withSchedules = true } = {}) {
    this.activeMs = this.platform.kernel.nowMs;
    for (const [file, { on }] of cronWorkflows(catalog)) {
      const workflow = cronWorkflowAt(`${WORKFLOW_FOLDER}/${file}`);
      if (workflow === 'cron' && !withSchedules) continue;
      this.lines.set(workflow, JSON.parse(JSON.stringify(on.schedule)));
      this.set(workflow, 'active');
    }
  }

  get alarmsOn(): string[] {
    return [...this.states.keys()].filter((workflow) => workflow !== 'cron' && this.states.get(workflow) === 'active');
  }

  set(workflow: string, state) {
    if (this.states.get(workflow) === state) return;
    this.states.set(workflow, state);
    this.callOff.get(workflow)?.();
    if (state === 'active') this.awaitLine(workflow);
  }

  portFor(process: Process) {
    const rest = (action) => this.platform.network.rest(process, action);
    const off = () => [...this.states].filter(([, state]) => state !== 'active');
    return {
      alarms: () => [...this.states.keys()].filter((workflow) => workflow !== 'cron'),
      mayFallDormant: this.isPublic,
      disabled: () =>
        rest(() => off().map(([workflow, state]) => ({ workflow, isDormant: state === 'disabled_inactivity' }))),
      switch: (workflow, on) =>
        rest(() => {
          this.switches.push(`${workflow} ${on ? 'on' : 'off'}`);
          if (on && this.states.get(workflow) === 'disabled_inactivity') this.activeMs = this.platform.kernel.nowMs;
          if (on || this.states.get(workflow) === 'active') this.set(workflow, on ? 'active' : 'disabled_manually');
        }),
    };
  }

  private awaitLine(workflow: string) {
    const { kernel } = this.platform;
    const nextMs = ({ cron, timezone = 'UTC' }) =>
      CronExpressionParser.parse(cron, { currentDate: kernel.nowMs, tz: timezone }).next().getTime();
    const fire = () => {
      if (this.isPublic && kernel.nowMs - this.activeMs > QUIET_MS) return this.set(workflow, 'disabled_inactivity');
      // A run that is on its way starts even if its workflow is disabled meanwhile.
      kernel.after(this.platform.random.between(0, this.maxDelayMs), () => {
        this.rings.push({ workflow, atMs: kernel.nowMs });
        void this.platform.tick({ wokenBy: workflow });
      });
      this.awaitLine(workflow);
    };
    this.callOff.set(workflow, kernel.after(Math.min(...this.lines.get(workflow).map(nextMs)) - kernel.nowMs, fire));
  }
}
