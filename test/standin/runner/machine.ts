// The machine that one job gets: its folders, its environment and its processes.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Activity } from '../clock.js';
import type { GitHub } from '../github.js';
import type { Checked, Job } from '../model.js';
import { runProcess } from '../processes.js';
import { Disk } from './disk.js';
import { JobLog, parseCommandFile } from './job-log.js';

const COMMAND_FILES = ['GITHUB_OUTPUT', 'GITHUB_ENV', 'GITHUB_PATH', 'GITHUB_STATE', 'GITHUB_STEP_SUMMARY'];
const MAX_SUMMARY_BYTES = 1024 * 1024;

export interface StepResult {
  ok: boolean;
  outputs?: Record<string, string>;
  state?: Record<string, string>;
}

export class Machine {
  readonly log: JobLog;
  readonly disk: Disk;
  readonly workspace: string;
  readonly temp: string;
  /** From `$GITHUB_ENV`. */
  readonly exported: Record<string, string> = {};
  readonly lost = new AbortController();
  private readonly activity: Activity;
  private readonly base: Record<string, string>;
  private filesMade = 0;

  constructor(
    readonly github: GitHub,
    private readonly job: Job,
    context: Checked,
  ) {
    this.log = new JobLog(job);
    this.activity = github.clock.begin();
    this.disk = Disk.take(github, job);
    this.workspace = this.disk.workspace;
    this.temp = this.disk.temp;
    const { event, token: _, ...fields } = context;
    this.base = {
      RUNNER_ENVIRONMENT: this.disk.isSelfHosted ? 'self-hosted' : 'github-hosted',
      ...github.env,
      ...(github.proxy && { http_proxy: github.proxy.url, https_proxy: github.proxy.url }),
      ...Object.fromEntries(Object.entries(fields).map(([key, value]) => [`GITHUB_${key.toUpperCase()}`, `${value}`])),
      ...github.idTokens.envFor(job, context),
      HOME: this.disk.home,
      TMPDIR: this.disk.systemTemp,
      CI: 'true',
      GITHUB_ACTIONS: 'true',
      GITHUB_EVENT_PATH: this.tempFile(JSON.stringify(event)),
      GITHUB_WORKSPACE: this.workspace,
      RUNNER_OS: 'Linux',
      RUNNER_TEMP: this.temp,
      RUNNER_TOOL_CACHE: this.disk.tools,
    };
  }

  /** A step cannot overwrite the runner's own variables. */
  env(stepEnv: Record<string, string>): Record<string, string> {
    const reserved = Object.entries(this.base).filter(([name]) => /^(GITHUB|RUNNER)_/.test(name));
    return { ...this.base, ...stepEnv, ...Object.fromEntries(reserved) };
  }

  tempFile(text: string): string {
    const path = join(this.temp, `_file-${this.filesMade++}`);
    writeFileSync(path, text);
    if (this.job.container) this.disk.own(path);
    return path;
  }

  runScript(argv: string[], cwd: string, env: Record<string, string>, interrupt: AbortSignal): Promise<StepResult> {
    return this.execute(argv, env, { cwd, interrupt });
  }

  /** Node actions alone get the artifact service's address and token. */
  runNodeAction(path: string, env: Record<string, string>, interrupt: AbortSignal): Promise<StepResult> {
    const token = this.github.artifactService.runtimeToken(this.job);
    const credentials = {
      ACTIONS_RESULTS_URL: `${this.github.apiUrl}/`,
      ACTIONS_RUNTIME_TOKEN: token,
      ACTIONS_CACHE_SERVICE_V2: 'true',
    };
    const options = { cwd: this.workspace, interrupt, activity: this.activity };
    return this.execute([process.execPath, path], { ...env, ...credentials }, options);
  }

  dispose(): void {
    this.activity.end();
    this.disk.release(this.github, this.job);
  }

  private async execute([command, ...args]: string[], env, options): Promise<StepResult> {
    const files = Object.fromEntries(COMMAND_FILES.map((name) => [name, this.tempFile('')]));
    const { code } = await runProcess(command, args, {
      ...options,
      env: { ...this.env(env), ...files },
      kill: this.lost.signal,
      onLine: (line) => this.log.take(line),
    });
    if (code !== 0) this.log.write(`Process completed with exit code ${code}.`);

    const [output, exported, paths, state, summary] = COMMAND_FILES.map((name) => readFileSync(files[name], 'utf8'));
    Object.assign(this.exported, parseCommandFile(exported));
    this.base.PATH = [...paths.split('\n').filter(Boolean).reverse(), this.base.PATH].join(':');
    if (Buffer.byteLength(summary) > MAX_SUMMARY_BYTES) this.log.take('::error::The step summary is too large.');
    else this.job.summary += this.log.mask(summary);
    return { ok: code === 0, outputs: parseCommandFile(output), state: parseCommandFile(state) };
  }
}
