import { PAGE_SIZE } from '../../github/rest/client.js';
import { generateWorkflows, workflowChanges } from '../../github/workflows/generate.js';
import { copiedActionPath, cronWorkflowAt, isAlarm } from '../../github/workflows/names.js';
import { formatProblem, stopsLoading } from '../../model/catalog/problems.js';
import { isPythonFile } from '../../model/dag/python-file.js';
import { error, orElse, warning, type Finding, type Patient } from './finding.js';

export async function checkDags({ catalog }: Patient): Promise<Finding[]> {
  const findings = catalog.problems.map((problem) => ({ level: problem.severity, message: formatProblem(problem) }));
  return orElse(findings, `The settings and ${catalog.dags.length} DAG(s) are valid.`);
}

export async function checkWorkflows({ catalog, tip, rest: { octokit, repo } }: Patient): Promise<Finding[]> {
  // Workflows cannot be compared without the DAGs that they were written for.
  const isWhole = !catalog.problems.some((each) => isPythonFile(each.file) && stopsLoading(each));
  const stale = isWhole ? workflowChanges(catalog, tip.files) : new Map<string, string>();
  const findings = [...stale.keys()].map((path) =>
    error(`${path} is stale.${tip.files.idOf(path) ? '' : lossWithout(path)} Run \`dagwright sync\` and push.`),
  );
  const action = copiedActionPath(catalog.settings);
  if (action !== undefined && !tip.files.read(`${action}/dist/action.js`)) {
    findings.push(
      error(`${action}/dist is not on the default branch. Run \`dagwright sync\`, and commit that folder.`),
    );
  }
  const listed = await octokit.paginate(octokit.rest.actions.listRepoWorkflows, { ...repo, per_page: PAGE_SIZE });
  for (const path of generateWorkflows(catalog).keys()) {
    const state = listed.find((workflow) => workflow.path === path)?.state;
    if (state === undefined && !stale.has(path))
      findings.push(error(`GitHub does not list ${path}. Is Actions enabled?`));
    // The scheduler switches an alarm on when it needs it.
    if (state !== undefined && state !== 'active' && !isAlarm(path))
      findings.push(error(`${path} is ${state}.${causeOf(state)} Enable it in the Actions tab.`));
  }
  if (!isWhole) findings.push(warning('Whether the workflows are current is not known until every Python file loads.'));
  return orElse(findings, 'The workflows are current and enabled.');
}

function lossWithout(path: string): string {
  if (isAlarm(path)) return ' Until it is there, a timer beyond `max_linger` waits for the heartbeat.';
  return cronWorkflowAt(path) ? ' It keeps cron lines apart from events, which GitHub would disable with them.' : '';
}

function causeOf(state: string): string {
  return state === 'disabled_inactivity' ? ' GitHub does that after 60 quiet days in a public repository.' : '';
}

export async function checkFeatures({ catalog, rest: { octokit, repo } }: Patient): Promise<Finding[]> {
  const { data } = await octokit.rest.repos.get(repo);
  const asks = catalog.dags.some((dag) =>
    dag.tasks.some(({ action }) => action.kind === 'human' && !action.environment),
  );
  const findings: Finding[] = [];
  if (!data.has_issues && (asks || catalog.settings.failureIssues)) {
    findings.push(error('Issues are turned off, and requests and failure reports need them.'));
  }
  if (!data.private && catalog.settings.logs === 'plain') {
    findings.push(warning('The repository is public, so anyone can read task output. `logs: sealed` hides it.'));
  }
  return findings;
}
