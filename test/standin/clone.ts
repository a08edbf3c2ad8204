import { cpSync, mkdtempSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { git, writeFiles, type Files } from './processes.js';
import { ADMIN, type Repository } from './repository.js';

/** A person's working copy, signed in to git and to `gh`. */
export class Clone {
  readonly folder: string;
  readonly env: Record<string, string>;

  constructor(private readonly repository: Repository) {
    const { github } = repository;
    const home = mkdtempSync(join(github.folder, 'home-'));
    const token = github.issueToken({ login: ADMIN });
    this.folder = join(home, 'clone');
    this.env = { ...github.env, HOME: home, GH_TOKEN: token };
    writeFiles(home, {
      '.gitconfig': `[user]\nname = ${ADMIN}\nemail = ${ADMIN}@example.com\n[credential]\nhelper = store\n`,
      '.git-credentials': `${github.serverUrl.replace('//', `//${ADMIN}:${token}@`)}\n`,
      'clone/.git/HEAD': `ref: refs/heads/${repository.defaultBranch}\n`,
    });
  }

  async create(from?: string): Promise<void> {
    await this.git('init', '--quiet');
    await this.git('remote', 'add', 'origin', `${this.repository.url}.git`);
    if (from) cpSync(from, this.folder, { recursive: true, filter: (path) => !path.endsWith('/.dagwright') });
  }

  git(...args: string[]): Promise<string> {
    return git(args, { cwd: this.folder, env: this.env });
  }

  read(path: string): string {
    return readFileSync(join(this.folder, path), 'utf8');
  }

  write(files: Files): void {
    writeFiles(this.folder, files);
  }

  /** Commits all that has changed and pushes it. For another branch, the clone then goes back. */
  async push(files: Files = {}, { branch = this.repository.defaultBranch } = {}): Promise<string> {
    this.write(files);
    await this.git('add', '--all');
    await this.git('commit', '--quiet', '--allow-empty', '--message', 'Change files');
    await this.git('push', '--quiet', '--force', 'origin', `HEAD:refs/heads/${branch}`);
    if (branch !== this.repository.defaultBranch) await this.git('reset', '--hard', 'HEAD^');
    return this.repository.git.heads().get(branch);
  }
}
