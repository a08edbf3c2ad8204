import { posix } from 'node:path';
import type { Catalog } from '../../model/catalog/catalog.js';
import { SETTINGS_FILE } from '../../model/catalog/settings.js';
import { isWithin } from '../../reader/source/repo-files.js';
import { BOT_LOGIN } from '../git/repository.js';
import { copiedActionPath, EVENT_TYPES, WORKFLOW_FOLDER } from './names.js';
import { actionStep, fetchActionSteps } from './steps.js';
import { anyOf, commented, expression, literal, type Mapping } from './syntax.js';
import { tickJob } from './tick-job.js';

/**
 * A bare "Approved." answers too. It may follow white space or a quotation, which an expression cannot skip, so these
 * count anywhere in a comment.
 */
const ANSWERS = ['approve', 'reject', 'deny', 'denied', '/choose', '/submit'];
const COMMENTS_ARE_DATA =
  'zizmor: ignore[dangerous-triggers] A comment is only parsed, its author is authorised, and no pull request is fetched.';
const IS_WAKE = "github.event.action == 'dagwright.wake'";
const ON_DEFAULT_BRANCH = 'github.ref_name == github.event.repository.default_branch';

/**
 * It has no concurrency group, since a group drops pending runs and their events with them. Nor has it a cron line,
 * for which GitHub would disable it after 60 quiet days.
 */
export function schedulerWorkflow(catalog: Catalog): Mapping {
  const { settings } = catalog;
  const timers = settings.scheduler.timerEnvironments.map(({ name }, index) => [
    `wake-${index + 1}`,
    {
      name: `wake after ${name}`,
      if: `${IS_WAKE} && github.event.client_payload.environment == ${literal(name)}`,
      ...tickJob(catalog, 'tick'),
      environment: name,
    },
  ]);
  const conditions = [
    `(github.event_name != 'push' || ${ON_DEFAULT_BRANCH})`,
    `(github.event_name != 'issue_comment' || (${concernsUs()}))`,
    "github.event.action != 'dagwright.wake'",
  ];
  return {
    name: 'Dagwright',
    'run-name': expression(runName()),
    on: {
      push: { branches: ['**'], paths: watchedPaths(catalog) },
      issue_comment: { types: [commented('created', COMMENTS_ARE_DATA)] },
      repository_dispatch: {
        types: [...new Set([...EVENT_TYPES, ...settings.watches.map((watch) => watch.eventType)])],
      },
      workflow_dispatch: {
        inputs: {
          dag_id: { description: 'DAG to trigger. Empty: only do what is due.', type: 'string', required: false },
          params: { description: 'Params, such as {"region": "eu"}', type: 'string', required: false },
          logical_date: { description: 'Logical date, such as 2026-01-31T06:00:00Z', type: 'string', required: false },
        },
      },
    },
    permissions: {},
    jobs: {
      tick: { name: 'tick', if: conditions.join('\n&& '), ...tickJob(catalog, 'tick') },
      ...Object.fromEntries(timers),
    },
  };
}

/** Runs whatever a branch holds, so it gets a read-only token and no secret. */
export function validateWorkflow(catalog: Catalog): Mapping {
  const { settings } = catalog;
  const paths = watchedPaths(catalog);
  return {
    name: 'Dagwright check',
    on: { pull_request: { paths }, push: { branches: ['**'], paths } },
    permissions: {},
    jobs: {
      validate: {
        name: 'validate',
        if: `github.event_name != 'push' || !(${ON_DEFAULT_BRANCH})`,
        'runs-on': settings.scheduler.runsOn,
        'timeout-minutes': 10,
        permissions: { contents: commented('read', 'read the DAGs') },
        steps: [...fetchActionSteps(settings), actionStep(settings, { name: 'Validate', command: 'validate' })],
      },
    },
  };
}

/** A coarse filter that saves jobs. The tick decides what a comment means, and who may say it. */
function concernsUs(): string {
  const says = (text: string): string => `contains(github.event.comment.body, ${literal(text)})`;
  const isRequest = `github.event.issue.user.login == ${literal(BOT_LOGIN)} && startsWith(github.event.issue.body, '<!-- dagwright-request')`;
  // A misspelt command is owed a reply. In JSON, a line break can be written down.
  const commands = [
    "startsWith(github.event.comment.body, '/')",
    says(' /'),
    "contains(toJSON(github.event.comment.body), '\\n/')",
  ];
  const isAnswer = `(${isRequest}\n&& ${anyOf([...ANSWERS.map(says), ...commands])})`;
  return `github.event.comment.user.login != ${literal(BOT_LOGIN)}\n&& (${says('/dagwright')} || ${isAnswer})`;
}

function runName(): string {
  return [
    "github.event.inputs.dag_id && format('Trigger {0}', github.event.inputs.dag_id)",
    "github.event.client_payload.dag_id && format('{0} {1}', github.event.action, github.event.client_payload.dag_id)",
    "github.event_name == 'repository_dispatch' && github.event.action",
    "github.event.issue && format('Comment on issue {0}', github.event.issue.number)",
    "format('Tick on {0}', github.event_name)",
  ].join(' || ');
}

function watchedPaths({ settings, python }: Catalog): string[] {
  const isElsewhere = (bundle: string): boolean => !settings.dagFolders.some((folder) => isWithin(folder, bundle));
  const folders = [...settings.dagFolders, ...settings.teams.flatMap(({ bundles }) => bundles).filter(isElsewhere)];
  const action = copiedActionPath(settings);
  if (action !== undefined) folders.push(posix.join(action, 'dist'));
  const escaped = (path: string): string => path.replace(/[*?+[\]!]/g, '\\$&');
  const patterns = folders.map((folder) => posix.join(escaped(folder), '**'));
  for (const path of python?.watched ?? []) {
    // Some do not exist yet, so only the name tells a file from a folder.
    if (path !== SETTINGS_FILE && isElsewhere(path))
      patterns.push(posix.extname(path) ? escaped(path) : posix.join(escaped(path), '**'));
  }
  return [...new Set(patterns), SETTINGS_FILE, `${WORKFLOW_FOLDER}/dagwright*.yml`];
}
