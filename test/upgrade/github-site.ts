// A repository on the stand-in, which the release's own `init` has set up.
import assert from 'node:assert/strict';
import type { TestContext } from 'node:test';
import { ACTION, GitHub, Project } from '../standin/index.js';
import type { Files, ProcessResult } from '../standin/processes.js';
import { installRelease, installToday, type Release } from './builds.js';
import { filesOf, type Case } from './case.js';
import { NOW, Site } from './site.js';
import { Witness } from './witness.js';

export class GitHubSite extends Site {
  private constructor(
    readonly repo: Project,
    readonly witness: Witness,
  ) {
    super();
  }

  static async create(t: TestContext, release: Release, cases: Case[], { copied = false } = {}): Promise<GitHubSite> {
    const witness = new Witness(t);
    const github = await GitHub.start({ now: NOW });
    t.after(() => github.close());
    github.isDefaultHost = true;
    installRelease(release, github.actionFolder(ACTION));
    const collaborators = { sam: 'write', sue: 'write', bob: 'write' } as const;
    const repo = await Project.create(github, { files: filesOf(cases, witness), collaborators, copied });
    await repo.settle();
    return new GitHubSite(repo, witness);
  }

  /** Moves the published tag to today's build, which the command line then comes from too. */
  upgrade(): void {
    installToday(this.repo.github.actionFolder(ACTION));
  }

  /** A worker's job fails with its task, but no tick or report may. */
  async settle(): Promise<void> {
    const jobs = await this.repo.settle({ allowFailures: true });
    const failed = jobs.filter(({ conclusion, name }) => conclusion === 'failure' && name !== 'execute');
    assert.equal(failed.length, 0, failed[0]?.log);
  }

  async operate(...args: string[]): Promise<void> {
    await this.repo.mustRun([...args, '--repo', this.repo.name]);
    await this.settle();
  }

  operateUntilTimer(_dagId: string, ...args: string[]): Promise<void> {
    return this.operate(...args);
  }

  /** Any tick does all that is due. */
  wake(): Promise<void> {
    this.repo.dispatch('dagwright.tick');
    return this.settle();
  }

  resume(dagId: string, runId: string): Promise<void> {
    return this.operate('clear', dagId, '--run-id', runId, '--only-failed', '--downstream');
  }

  async answer(dagId: string, taskId: string, reply: string, by = 'bob'): Promise<void> {
    const { requests } = await this.read('status', dagId, '--pending');
    const { url } = requests.find((request) => request.task_id === taskId);
    const issue = this.repo.issues.find(({ number }) => url.endsWith(`/issues/${number}`));
    this.repo.comment(issue, reply, { by });
    await this.settle();
  }

  async change(files: Files): Promise<void> {
    await this.repo.clone.push(files);
    await this.settle();
  }

  protected cli(args: string[]): Promise<ProcessResult> {
    return this.repo.cli([...args, '--repo', this.repo.name]);
  }
}
