// Switches the workflows that have cron lines on and off.
import { ALARMS } from '../../core/decide/alarms.js';
import type { Alarm, CronWorkflow } from '../../core/state/state.js';
import type { Crons } from '../../scheduler/context/ports.js';
import { CRON_WORKFLOWS, cronWorkflowAt, WORKFLOW_FOLDER } from '../workflows/names.js';
import { hasStatus, PAGE_SIZE, unlessMissing, type Rest } from './client.js';

export class GitHubCrons implements Crons {
  /** `exists` says whether a file is on the default branch. */
  constructor(
    private readonly rest: Rest,
    private readonly exists: (path: string) => boolean = () => false,
    readonly mayFallDormant = false,
  ) {}

  alarms(): Alarm[] {
    return ALARMS.filter((alarm) => this.has(alarm));
  }

  async disabled(): ReturnType<Crons['disabled']> {
    if (!this.has('cron') && this.alarms().length === 0) return [];
    const { octokit, repo } = this.rest;
    const listed = await octokit.paginate(octokit.rest.actions.listRepoWorkflows, { ...repo, per_page: PAGE_SIZE });
    return listed.flatMap(({ path, state }) => {
      const workflow = cronWorkflowAt(path);
      return workflow && state !== 'active' ? { workflow, isDormant: state === 'disabled_inactivity' } : [];
    });
  }

  async switch(workflow: CronWorkflow, on: boolean): Promise<void> {
    const { actions } = this.rest.octokit.rest;
    // A late retry could undo what another tick has done since.
    const key = { ...this.rest.repo, workflow_id: CRON_WORKFLOWS[workflow], request: { retries: 0 } };
    if (on) return void (await actions.enableWorkflow(key));
    try {
      await unlessMissing(actions.disableWorkflow(key));
    } catch (error) {
      // GitHub refuses to disable a workflow that is off already.
      if (!hasStatus(error, 403) || (await actions.getWorkflow(key)).data.state === 'active') throw error;
    }
  }

  /** Whether that many of its runs have failed since the last one that did not. */
  async keepsFailing(workflow: CronWorkflow, count: number): Promise<boolean> {
    const { octokit, repo } = this.rest;
    const { data } = await octokit.rest.actions.listWorkflowRuns({
      ...repo,
      workflow_id: CRON_WORKFLOWS[workflow],
      status: 'completed',
      per_page: count,
    });
    return data.workflow_runs.filter(({ conclusion }) => conclusion === 'failure').length === count;
  }

  private has(workflow: CronWorkflow): boolean {
    return this.exists(`${WORKFLOW_FOLDER}/${CRON_WORKFLOWS[workflow]}`);
  }
}
