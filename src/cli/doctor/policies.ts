// What the repository, its organisation or its enterprise forbids, and the generated workflows need.
import picomatch from 'picomatch';
import { parse } from 'yaml';
import { PAGE_SIZE, unlessMissing, type Rest } from '../../github/rest/client.js';
import { generateWorkflows } from '../../github/workflows/generate.js';
import { isAlarm } from '../../github/workflows/names.js';
import { error, orElse, warning, type Finding, type Patient } from './finding.js';

/** The ids of `github-actions[bot]` as a user, and of GitHub Actions as an app. */
const ACTIONS_IDS = [41_898_282, 15_368];
const WHERE = 'Settings > Actions';

interface Workflow {
  path: string;
  on: Record<string, unknown>;
  jobs: Record<string, { uses?: string; steps?: { uses?: string }[] }>;
}

interface Policy {
  id: number;
  name: string;
  source: string;
  enforcement: string;
  conditions?: { workflow_path?: { include: string[]; exclude: string[] } } | null;
  rules?: { type: string; parameters?: { allowed_events?: string[]; allowed_actors?: { id: number }[] } }[];
}

export async function checkPolicies({ catalog, rest }: Patient): Promise<Finding[]> {
  const workflows = [...generateWorkflows(catalog)].map(([path, text]): Workflow => ({ path, ...parse(text) }));
  const findings = await checkAllowedActions(rest, workflows);
  for (const policy of await activePolicies(rest)) findings.push(...checkPolicy(policy, workflows));
  return orElse(findings, 'No policy bars an action or an event that the workflows need.');
}

async function checkAllowedActions({ octokit, repo }: Rest, workflows: Workflow[]): Promise<Finding[]> {
  const { data } = await octokit.rest.actions.getGithubActionsPermissionsRepository(repo);
  if (!data.enabled) return [error(`Actions is turned off for this repository. Turn it on under ${WHERE}.`)];
  const jobs = workflows.flatMap((workflow) => Object.values(workflow.jobs));
  const published = (users: { uses?: string }[]): string[] => [
    ...new Set(users.flatMap(({ uses }) => (uses === undefined || /^(\.\/|docker:)/.test(uses) ? [] : uses))),
  ];
  const actions = published(jobs.flatMap(({ steps }) => steps ?? []));
  const needsPins = (data as { sha_pinning_required?: boolean }).sha_pinning_required;
  const findings = (needsPins ? actions.filter((uses) => !/@[0-9a-f]{40}$/.test(uses)) : []).map((uses) =>
    error(`The rule "Require actions to be pinned to a full-length commit SHA" bars ${uses}. Name a commit instead.`),
  );
  const foreign = [...actions, ...published(jobs)].filter((uses) => !isOwnedBy(uses, repo.owner));
  if (data.allowed_actions === 'local_only') {
    const rule = `The rule that allows only ${repo.owner}'s own actions`;
    findings.push(...foreign.map((uses) => error(`${rule} bars ${uses}. Allow it under ${WHERE}.`)));
  }
  if (data.allowed_actions !== 'selected') return findings;

  const { data: allowed } = await octokit.rest.actions.getAllowedActionsRepository(repo);
  const patterns = allowed.patterns_allowed ?? [];
  for (const uses of foreign) {
    const isBlocked = patterns.some((pattern) => pattern.startsWith('!') && fits(pattern.slice(1), uses));
    const isGitHubs = isOwnedBy(uses, 'actions') || isOwnedBy(uses, 'github');
    const isListed = (isGitHubs && allowed.github_owned_allowed) || patterns.some((pattern) => fits(pattern, uses));
    if (isListed && !isBlocked) continue;
    const missing = `The list of allowed actions ${isBlocked ? 'blocks' : 'lacks'} ${uses}`;
    const mayPass = allowed.verified_allowed && !isGitHubs && !isBlocked;
    findings.push(
      mayPass
        ? warning(`${missing}, so it runs only if its creator is verified.`)
        : error(`${missing}. Allow it under ${WHERE}.`),
    );
  }
  return findings;
}

function isOwnedBy(uses: string, owner: string): boolean {
  return uses.toLowerCase().startsWith(`${owner.toLowerCase()}/`);
}

/** Here `*` stands for any text, slashes included. */
function fits(pattern: string, uses: string): boolean {
  return picomatch.isMatch(uses, pattern.trim(), { bash: true, nocase: true, nonegate: true, dot: true });
}

/** The listing may leave a policy's rules out. */
async function activePolicies({ octokit, repo }: Rest): Promise<Policy[]> {
  const route = 'GET /repos/{owner}/{repo}/actions/policies';
  const listed = await unlessMissing(octokit.request(route, { ...repo, per_page: PAGE_SIZE }));
  const active = ((listed?.data.policies ?? []) as Policy[]).filter(({ enforcement }) => enforcement === 'active');
  return Promise.all(
    active.map(async (policy) =>
      policy.rules ? policy : (await octokit.request(`${route}/{policy_id}`, { ...repo, policy_id: policy.id })).data,
    ),
  );
}

function checkPolicy({ name, source, conditions, rules = [] }: Policy, workflows: Workflow[]): Finding[] {
  const { include = [], exclude = [] } = conditions?.workflow_path ?? {};
  const names = (patterns: string[], path: string): boolean =>
    patterns.some((pattern) => pattern === '~ALL' || picomatch.isMatch(path, pattern, { dot: true }));
  const covered = workflows.filter(
    ({ path }) => (include.length === 0 || names(include, path)) && !names(exclude, path),
  );
  const policy = `The policy ${JSON.stringify(name)} of ${source}`;
  return covered.flatMap(({ path, on }) =>
    rules.flatMap(({ type, parameters: { allowed_events: events = [], allowed_actors: actors = [] } = {} }) => {
      const barred = type === 'restrict_action_events' ? Object.keys(on).filter((each) => !events.includes(each)) : [];
      if (barred.length > 0) return error(`${policy} bars ${barred.join(', ')} from starting ${path}.`);
      const barsBot = type === 'restrict_actions_actors' && !actors.some(({ id }) => ACTIONS_IDS.includes(id));
      // Whoever enables a workflow may become the actor of its scheduled runs.
      if (!barsBot || !('workflow_dispatch' in on || isAlarm(path))) return [];
      return error(`${policy} does not let github-actions[bot] start ${path}, and the scheduler acts as that bot.`);
    }),
  );
}
