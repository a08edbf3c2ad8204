import {
  DEFAULT_EXECUTOR,
  type Executor,
  type JobTemplate,
  LOCAL_EXECUTOR,
  type Settings,
} from '../../model/catalog/settings.js';
import { quoted } from '../../model/quoted.js';
import { jobTemplate } from '../link/executors.js';
import { cloudIdentities } from '../schema/cloud.js';
import { JOB_TEMPLATE } from '../schema/job.js';
import { readFields, readNamed } from '../schema/read.js';
import { EXECUTOR, POLICY } from '../schema/settings.js';
import type { Reporter } from '../source/reporter.js';
import { child, fieldPosition, keyPosition, type Node } from '../yaml/node.js';
import { checkTeamExists } from './teams.js';

export const DEFAULT_RUNNER = 'ubuntu-latest';

export function readExecutors(node: Node | undefined, teams: string[], report: Reporter): Executor[] {
  const defaults = { template: { 'runs-on': DEFAULT_RUNNER }, parallelism: 4, maxJobs: 20 };
  const executors = new Map<string, Executor>([[DEFAULT_EXECUTOR, { name: DEFAULT_EXECUTOR, ...defaults }]]);
  for (const { name, fields, node: written } of readNamed(node, EXECUTOR, 'executor', report)) {
    const { team, parallelism = defaults.parallelism, max_jobs: maxJobs = defaults.maxJobs, ...rest } = fields;
    const { cloud: identities, max_runs_per_job: maxRunsPerJob, ...template } = rest;
    const at = keyPosition(written);
    // The name becomes part of a file's name, on disks that may ignore case.
    const twin = [LOCAL_EXECUTOR, ...executors.keys()].find(
      (other) => other !== name && other.toLowerCase() === name.toLowerCase(),
    );
    if (twin) report.error(at, 'bad-id', `the executors "${twin}" and "${name}" differ only in case`);
    if (!/^[a-z\d][\w-]{0,49}$/i.test(name)) {
      report.error(
        at,
        'bad-id',
        `the executor name ${quoted(name)} must be 1 to 50 letters, digits, hyphens or underscores`,
      );
    }
    if (name === DEFAULT_EXECUTOR && team !== undefined) {
      report.error(
        fieldPosition(written, 'team'),
        'bad-value',
        'the default executor serves everyone, so it cannot have a team',
      );
    }
    if (name === LOCAL_EXECUTOR) {
      const message =
        "the local executor runs task code beside the scheduler's write token and root key, which voids team isolation";
      report.warn(at, 'local-executor', message);
      for (const key of Object.keys(rest)) {
        report.error(
          fieldPosition(written, key),
          'misplaced-key',
          `the local executor has no job of its own, so it takes no "${key}"`,
        );
      }
    }
    checkTeamExists(team, written, teams, report);
    checkSecretUse(template, written, report);
    const cloud = cloudIdentities(identities);
    if (cloud) template.permissions = { 'id-token': 'write', ...template.permissions };
    const limits = { parallelism, maxJobs, ...(maxRunsPerJob && { maxRunsPerJob }) };
    const whole = { ...defaults.template, ...template };
    executors.set(name, { name, team, template: whole, ...(cloud && { cloud }), ...limits });
  }
  return [...executors.values()];
}

/** Without the token, the executor's tasks would use whatever credentials the runner happens to have. */
export function checkCloudTokens(settings: Settings, node: Node | undefined, report: Reporter): void {
  for (const executor of settings.executors) {
    const written = child(node, executor.name);
    if (!executor.cloud || !written || jobTemplate(executor, {}, settings).permissions?.['id-token'] === 'write')
      continue;
    const message = '"cloud" needs `id-token: write`, which the executor\'s permissions or policy.force take away';
    report.error(fieldPosition(written, 'cloud'), 'conflicting-keys', message);
  }
}

export function readPolicy(node: Node | undefined, report: Reporter): Settings['policy'] {
  const fields = node ? readFields(node, POLICY, report, { what: 'the policy' }) : {};
  const force = fields.force ? readFields(fields.force, JOB_TEMPLATE, report, { what: 'policy.force' }) : {};
  if (fields.force) checkSecretUse(force, fields.force, report);
  return { force, allowedOverrides: fields.allowed_overrides, allowedRunners: fields.allowed_runners };
}

/** A template may name a secret, but not a key of ours, and not in a way that hands the job all of them. */
function checkSecretUse(template: JobTemplate, node: Node, report: Reporter): void {
  for (const [key, value] of Object.entries(template)) {
    const [, ...expressions] = JSON.stringify(value ?? null).split('${{');
    if (expressions.some((text) => /\bsecrets\b(?!\.(?!DAGWRIGHT_(DATA_)?KEY)\w)/i.test(text.split('}}')[0] ?? ''))) {
      const message =
        "task code shares this job, so it may use a secret only as secrets.NAME, and none of Dagwright's keys";
      report.error(fieldPosition(node, key), 'workflow-expression', message);
    }
  }
}
