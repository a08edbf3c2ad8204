import { normaliseAssetUri } from '../../model/asset-uri.js';
import type { Problem } from '../../model/catalog/catalog.js';
import {
  DEFAULT_EXECUTOR,
  DEFAULT_HEARTBEAT,
  type SchedulerSettings,
  type Settings,
  SETTINGS_FILE,
} from '../../model/catalog/settings.js';
import { findShared } from '../link/executors.js';
import { readFields, readNamed } from '../schema/read.js';
import { ASSET_LINKS, RETENTION, SCHEDULER, SETTINGS } from '../schema/settings.js';
import { isWithin, type RepoFiles } from '../source/repo-files.js';
import { Reporter, sortProblems, startOf } from '../source/reporter.js';
import { child, fieldPosition, filterKeys, keyPosition, type Node } from '../yaml/node.js';
import { parseSingleDocument } from '../yaml/parse.js';
import { readAirflow } from './airflow.js';
import { checkCloudTokens, DEFAULT_RUNNER, readExecutors, readPolicy } from './executors.js';
import { readPools } from './pools.js';
import { readTeams } from './teams.js';

/** With no file, every default. A field with a problem has its default too, so act on none while there is an error. */
export function loadSettings(files: RepoFiles): { settings: Settings; problems: Problem[] } {
  const report = new Reporter();
  const root = readRoot(files, report);
  const fields = readFields(root, SETTINGS, report, { what: 'the settings' });
  const teams = readTeams(fields.teams, report);
  const teamNames = teams.map(({ name }) => name);
  const retention = fields.retention ? readFields(fields.retention, RETENTION, report, { what: 'retention' }) : {};
  const folders = fields.dags ?? ['dags'];
  const furtherBundles = teams
    .flatMap(({ bundles }) => bundles)
    .filter((bundle) => !folders.some((folder) => isWithin(folder, bundle)));

  const settings: Settings = {
    dagFolders: [...folders, ...furtherBundles],
    action: fields.action ?? './.github/actions/dagwright',
    publicKeys: fields.public_key ?? [],
    connections: fields.connections ?? [],
    variables: fields.variables ?? [],
    env: fields.env ?? {},
    ...(fields.airflow && { airflow: readAirflow(fields.airflow, files, report) }),
    secretsCommand: fields.secrets_command,
    pools: readPools(fields.pools, teamNames, files, report),
    executors: readExecutors(fields.executors, teamNames, report),
    defaultExecutor: fields.default_executor ?? DEFAULT_EXECUTOR,
    policy: readPolicy(fields.policy, report),
    teams,
    logs: fields.logs ?? (teams.length > 0 ? 'sealed' : 'plain'),
    scheduler: readScheduler(fields.scheduler, report),
    fusion: fields.fusion ?? true,
    maxMapLength: fields.max_map_length ?? 1024,
    maxXComBytes: fields.max_xcom_bytes ?? 16 * 1024 * 1024,
    workloadTokenMs: fields.workload_token_lifetime ?? 24 * 3_600_000,
    callbackOrchestration: fields.callback_orchestration ?? false,
    allowedBots: fields.allowed_bots ?? [],
    failureIssues: fields.failure_issues ?? false,
    retention: {
      runsPerDag: retention.runs_per_dag ?? 100,
      eventsPerAsset: retention.events_per_asset ?? 200,
      auditMonths: retention.audit_months ?? 24,
      ...(retention.data_days && { dataDays: retention.data_days }),
      ...(retention.report_days && { reportDays: retention.report_days }),
    },
    ...readAssetLinks(fields.assets, report),
  };
  checkDefaultExecutors(settings, root, report);
  checkCloudTokens(settings, fields.executors, report);
  return { settings, problems: sortProblems(report.problems) };
}

function readRoot(files: RepoFiles, report: Reporter): Node {
  const bytes = files.read(SETTINGS_FILE);
  const misnamed = SETTINGS_FILE.replace(/yml$/, 'yaml');
  if (bytes === undefined && files.read(misnamed))
    report.error(startOf(misnamed), 'missing-file', `rename this file to ${SETTINGS_FILE}`);
  const root = bytes && parseSingleDocument(SETTINGS_FILE, bytes, report);
  if (root === undefined) return { kind: 'map', at: startOf(SETTINGS_FILE), entries: new Map() };
  return root.kind === 'map' ? filterKeys(root, (key) => !key.startsWith('x-')) : root;
}

function readScheduler(node: Node | undefined, report: Reporter): SchedulerSettings {
  const fields = node ? readFields(node, SCHEDULER, report, { what: 'scheduler' }) : {};
  const { heartbeat = true } = fields;
  return {
    runsOn: fields['runs-on'] ?? DEFAULT_RUNNER,
    environment: fields.environment,
    heartbeat:
      heartbeat === true ? DEFAULT_HEARTBEAT : heartbeat !== false && !/^(off|no)$/i.test(heartbeat) && heartbeat,
    maxLingerMs: fields.max_linger ?? 6 * 60_000,
    ...(fields.alarms === false && { alarms: false }),
    timerEnvironments: Object.entries(fields.timer_environments ?? {}).map(([name, waitMs]) => ({ name, waitMs })),
    teamsTokenSecret: fields.teams_token_secret,
  };
}

function readAssetLinks(node: Node | undefined, report: Reporter): Pick<Settings, 'watches' | 'forwards'> {
  const links: Pick<Settings, 'watches' | 'forwards'> = { watches: [], forwards: [] };
  for (const { name: written, fields, node: value } of readNamed(node, ASSET_LINKS, 'asset', report)) {
    const normal = normaliseAssetUri(written);
    if ('error' in normal) {
      report.error(keyPosition(value), 'bad-asset', normal.error);
      continue;
    }
    const { uri, warning } = normal;
    if (warning) report.warn(keyPosition(value), 'asset-uri', warning);
    for (const eventType of fields.watch ?? []) links.watches.push({ uri, name: fields.name ?? uri, eventType });
    for (const { repository, token_secret: tokenSecret } of fields.forward ?? [])
      links.forwards.push({ uri, repository, tokenSecret });
  }
  return links;
}

function checkDefaultExecutors({ defaultExecutor, teams, executors }: Settings, root: Node, report: Reporter): void {
  findShared(
    'executor',
    { name: defaultExecutor, team: undefined, at: fieldPosition(root, 'default_executor') },
    executors,
    report,
  );
  for (const { name: team, defaultExecutor: name } of teams) {
    const at = fieldPosition(child(child(root, 'teams'), team) ?? root, 'default_executor', 'executor');
    if (name !== undefined) findShared('executor', { name, team, at }, executors, report);
  }
}
