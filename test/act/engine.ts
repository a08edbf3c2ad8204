// Hands each workflow run to nektos/act in place of the stand-in's own runner.
// Act ignores `permissions` and `environment`, and all jobs of a run share one token.
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { ACTIONS_BOT, type Job } from '../standin/model.js';
import { git, runProcess, writeFiles } from '../standin/processes.js';
import { ACTION } from '../standin/project.js';
import { conclude, finishJob, newJob, type Engine } from '../standin/runner/workflow.js';
import { tool } from './tools.js';

const flags = (flag: string, values: object) => Object.entries(values).flatMap((pair) => [flag, pair.join('=')]);

const act: Engine = async (repository, run) => {
  const { github } = repository;
  const definitions = run.workflow.definition.jobs;
  const jobs = new Map<string, Job>(
    Object.keys(definitions).map((key) => [key, newJob(repository, run, { key, name: definitions[key].name ?? key })]),
  );
  await github.clock.sleep(github.queueMs, run.cancellation.signal);
  if (run.abandoned) return 'cancelled';

  const activity = github.clock.begin();
  const holder: Job = {
    ...run.jobs.at(-1),
    status: 'in_progress',
    permissions: { actions: 'write', contents: 'write', issues: 'write' },
  };
  const token = github.issueToken({ login: ACTIONS_BOT, job: holder });
  const home = mkdtempSync(join(github.folder, 'act-'));
  const cwd = join(home, 'clone');
  const lost = new AbortController();
  let output = '';

  const onLine = (line: string) => {
    output += `${line}\n`;
    const { jobID, jobResult, msg } = line.startsWith('{') ? JSON.parse(line) : ({} as never);
    const job = jobs.get(jobID);
    if (!job || job.conclusion || jobResult === 'skipped') return;
    job.startMs ??= github.clock.nowMs();
    Object.assign(job, { status: 'in_progress', log: `${job.log}${msg.trimEnd()}\n`, loseRunner: () => lost.abort() });
    if (jobResult) finishJob(repository, job, jobResult);
  };

  try {
    // The address of a Docker that does not exist, so that act never finds a real one.
    const env = { ...github.env, HOME: home, ACT_DISABLE_VERSION_CHECK: '1', DOCKER_HOST: `unix://${home}/none.sock` };
    await git(['clone', '--quiet', '--no-checkout', repository.git.path, cwd], { cwd: home, env });
    await git(['checkout', '--quiet', '-B', run.branch, run.sha], { cwd, env });
    await git(['remote', 'set-url', 'origin', repository.url], { cwd, env });
    writeFiles(home, { 'event.json': JSON.stringify(run.event.payload) });
    const args = [
      ...[run.event.name, '--json', '-W', run.workflow.path, '-e', join(home, 'event.json'), '-a', run.event.actor],
      ...['--action-offline-mode', '--no-cache-server', '--container-daemon-socket', '-'],
      ...['--cache-server-addr', '127.0.0.1', '--artifact-server-addr', '127.0.0.1'],
      ...flags('-P', { 'ubuntu-latest': '-self-hosted', 'ubuntu-slim': '-self-hosted' }),
      ...flags('--local-repository', { [ACTION]: github.actionFolder(ACTION) }),
      ...flags('-s', { ...repository.secrets, GITHUB_TOKEN: token }),
      ...flags('--var', repository.variables),
      ...flags('--env', {
        GITHUB_REPOSITORY: repository.name,
        GITHUB_RUN_ID: run.id,
        GITHUB_RUN_ATTEMPT: run.attempt,
        GITHUB_API_URL: github.apiUrl,
        GITHUB_GRAPHQL_URL: `${github.apiUrl}/graphql`,
        GITHUB_SERVER_URL: github.serverUrl,
        ACTIONS_RESULTS_URL: `${github.apiUrl}/`,
        ACTIONS_RUNTIME_TOKEN: github.artifactService.runtimeToken(holder),
      }),
    ];
    const { code } = await runProcess(tool('act'), args, { cwd, env, onLine, kill: lost.signal });
    const hasFailedJob = [...jobs.values()].some((job) => job.conclusion === 'failure');
    if (code !== 0 && !hasFailedJob) throw new Error(`act exited ${code}:\n${output}`);
  } finally {
    for (const job of jobs.values())
      if (!job.conclusion) finishJob(repository, job, job.startMs ? 'failure' : 'skipped');
    holder.status = 'completed';
    github.identities.delete(token);
    activity.end();
  }
  return conclude(Object.fromEntries([...jobs].map(([key, job]) => [key, { result: job.conclusion }])));
};

/** Options for `setUp`. Time cannot jump inside act, so a long queue keeps ticks under the push limit. */
export const UNDER_ACT = { engine: act, queueMs: 90_000 };
