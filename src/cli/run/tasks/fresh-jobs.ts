// `--like-github`. A retry, a clear or a full job can put any try in a new job, so here each one has its own.
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { namesOf } from '../../../github/workflows/secrets.js';
import type { Catalog } from '../../../model/catalog/catalog.js';
import { connectionEnvName, variableEnvName } from '../../../model/secret-names.js';
import { TASK_KINDS } from '../../../tasks/registry.js';
import type { SupervisorOptions } from '../../../worker/execution/resources.js';
import { envelopeOf } from '../../../worker/execution/scope.js';
import type { CallbackInput, TaskRunner, TryInput } from '../../../worker/ports/task-runner.js';
import { removeFolder } from '../../../worker/process/workspace.js';
import { createSupervisor } from '../../../worker/supervisor.js';
import { copyTree, snapshot } from './checkout.js';

/** What it takes to find and install tools on this machine. A runner has its own of each. */
const MACHINE = [
  /^(PATH|HOME|USER|LOGNAME|SHELL|TERM|TMPDIR|LANG|LC_\w+|XDG_\w+|DAGWRIGHT_\w+)$/,
  /^((HTTPS?|ALL|NO)_PROXY|SSL_CERT_(FILE|DIR)|(REQUESTS|CURL)_CA_BUNDLE|NODE_EXTRA_CA_CERTS)$/i,
  /^(UV|PIP|NPM_CONFIG|PYENV|NVM|ASDF|MISE|VOLTA)_|^(JAVA_HOME|DOCKER_HOST)$/i,
];

export class FreshJobs {
  private readonly folder = realpathSync(mkdtempSync(join(tmpdir(), 'dagwright-jobs-')));
  private readonly pristine = join(this.folder, 'pristine');
  private readonly ready: Promise<void>;
  private count = 0;

  constructor(
    private readonly laptop: SupervisorOptions,
    private readonly catalog: Catalog,
    note: (text: string) => void,
  ) {
    this.ready = snapshot(laptop.root, this.pristine, catalog).then(note);
    // A second Ctrl-C leaves at once.
    process.once('exit', () => rmSync(this.folder, { recursive: true, force: true }));
  }

  async inJob<T>(input: TryInput | CallbackInput, work: (runner: TaskRunner) => Promise<T>): Promise<T> {
    await this.ready;
    const root = join(this.folder, String(++this.count));
    await copyTree(this.pristine, root);
    const job = { root, env: this.envOf(input), isCheckout: true, keepsBytecode: false };
    const supervisor = createSupervisor(TASK_KINDS, { ...this.laptop, ...job });
    try {
      return await work(supervisor);
    } finally {
      await supervisor.close();
      await removeFolder(root);
    }
  }

  /** The secrets that the task's job names in the generated workflow, and no others. */
  private envOf(input: TryInput | CallbackInput): SupervisorOptions['env'] {
    const { placement, grants } = envelopeOf(input);
    // A run of an earlier definition may name a job that is gone.
    const { connections, variables } = this.catalog.jobs.find(({ id }) => id === placement.job) ?? grants;
    const { team } = input.dag;
    const own = [...namesOf(connectionEnvName, connections, team), ...namesOf(variableEnvName, variables, team)];
    const isKept = (name: string): boolean => own.includes(name) || MACHINE.some((pattern) => pattern.test(name));
    return Object.fromEntries(Object.entries(this.laptop.env).filter(([name]) => isKept(name)));
  }
}
