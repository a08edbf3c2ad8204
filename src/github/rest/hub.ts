import { RequestError } from 'octokit';
import type { RunnerRef } from '../../core/state/references.js';
import type { JsonObject } from '../../model/json.js';
import {
  PermanentError,
  type Crons,
  type Hub,
  type Issues,
  type Permission,
  type Protection,
  type Review,
} from '../../scheduler/context/ports.js';
import { webUrl, type Env, type Repository } from '../git/repository.js';
import { openRest, PAGE_SIZE, unlessMissing, type Rest } from './client.js';
import { GitHubCrons } from './crons.js';
import { readProtection } from './environments.js';
import { sendEvent } from './events.js';
import { GitHubIssues } from './issues.js';

type TeamLookup = { teams: Rest['octokit']['rest']['teams']; key: { org: string; team_slug: string } };

export class GitHubHub implements Hub {
  readonly repositoryUrl: string;
  readonly issues: Issues;

  /** `secrets` is the job's environment. */
  constructor(
    private readonly repository: Repository,
    private readonly rest: Rest,
    private readonly secrets: Env,
    private readonly teamsTokenSecret: string | undefined,
    readonly crons: Crons = new GitHubCrons(rest),
  ) {
    this.repositoryUrl = webUrl(repository);
    this.issues = new GitHubIssues(rest);
  }

  async permission(login: string): Promise<Permission> {
    const { octokit, repo } = this.rest;
    const response = await unlessMissing(
      octokit.rest.repos.getCollaboratorPermissionLevel({ ...repo, username: login }),
    );
    const level = response?.data.permission;
    return level === 'admin' || level === 'write' || level === 'read' ? level : 'none';
  }

  async isInOrganisationTeam(organisation: string, name: string, login: string): Promise<boolean> {
    const { teams, key } = this.teamLookup(organisation, name);
    const membership = await unlessMissing(teams.getMembershipForUserInOrg({ ...key, username: login }));
    if (membership) return membership.data.state === 'active';
    if (await unlessMissing(teams.getByName(key))) return false;
    throw new PermanentError(
      `The team ${organisation}/${name} does not exist, or ${this.teamsTokenSecret} cannot read it.`,
    );
  }

  async organisationTeamMembers(organisation: string, name: string): Promise<string[]> {
    const { teams, key } = this.teamLookup(organisation, name);
    const { data } = await teams.listMembersInOrg({ ...key, per_page: PAGE_SIZE });
    return data.map(({ login }) => login);
  }

  protection(environment: string): Promise<Protection | undefined> {
    return readProtection(this.rest, environment);
  }

  async reviews(runner: RunnerRef): Promise<Review[]> {
    const { octokit, repo } = this.rest;
    const response = await unlessMissing(
      octokit.rest.actions.getReviewsForRun({ ...repo, run_id: Number(runner.runId) }),
    );
    return (response?.data ?? [])
      .filter(({ state }) => state !== 'pending')
      .flatMap(({ state, user, comment, environments }) =>
        environments.map(({ name = '' }) => ({
          environment: name,
          approved: state === 'approved',
          login: user.login,
          isBot: user.type === 'Bot' || user.login.endsWith('[bot]'),
          comment,
        })),
      );
  }

  async forward(repository: string, tokenSecret: string, payload: JsonObject): Promise<void> {
    await sendEvent(this.restWith(tokenSecret, repository), 'dagwright.asset', payload);
  }

  async wake(environment: string): Promise<void> {
    // Without a timer the woken tick would wake the next at once, without end.
    if (!(await readProtection(this.rest, environment))?.hasWaitTimer) {
      throw new PermanentError(`The environment "${environment}" has no wait timer, so it cannot wake the scheduler.`);
    }
    await sendEvent(this.rest, 'dagwright.wake', { environment });
  }

  restBudget(): ReturnType<Hub['restBudget']> {
    return this.rest.budget();
  }

  private teamLookup(org: string, name: string): TeamLookup {
    if (this.teamsTokenSecret === undefined) {
      throw new PermanentError(
        `GITHUB_TOKEN cannot read the team ${org}/${name}. Name a secret that can under scheduler.teams_token_secret in the settings.`,
      );
    }
    const { teams } = this.restWith(this.teamsTokenSecret, this.repository.name).octokit.rest;
    // People write a team's name, and "Data.Eng" has the slug "data-eng".
    const slug = name
      .toLowerCase()
      .replace(/[^a-z0-9_]+/g, '-')
      .replace(/^-|-$/g, '');
    return { teams, key: { org, team_slug: slug } };
  }

  private restWith(secret: string, name: string): Rest {
    const token = this.secrets[secret];
    if (!token)
      throw new PermanentError(`The secret ${secret} is not set, or \`dagwright sync\` has not added it yet.`);
    const rest = openRest({ ...this.repository, name, token });
    // Unlike the job's own token, this one will be no better in the next job.
    rest.octokit.hook.error('request', (error) => {
      if (!(error.cause instanceof RequestError) || error.cause.status !== 401) throw error;
      throw new PermanentError(`The token in the secret ${secret} has expired or was revoked.`, { cause: error.cause });
    });
    return rest;
  }
}
