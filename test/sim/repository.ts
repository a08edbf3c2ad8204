// A seed's files, and what each of its commits held.
import { askedDag, briskDag, childDag, firstDag, nearDag, timedDag } from './dags.js';
import { editTasks } from './edits.js';
import { POOLS } from './generate.js';
import { Plan } from './model/plan.js';
import { TEAMS } from './model/rights.js';
import { HOUR, Platform, SETTINGS } from './platform.js';
import type { Random } from './random.js';

/** Every date of the hourly DAG that a seed can name. The simulation begins at midnight, before the last two. */
export const DATES_MS = Array.from({ length: 6 }, (_, hours) => Date.parse('2026-03-01T20:10:00Z') + hours * HOUR);
/** A param's value, which must never be stored in clear. */
export const SECRET = 'swordfish';

/** In these seeds short runs pile up, and share jobs. */
const CROWDED_EVERY = 6;

export function scheduledDates({ start_date: start }) {
  return DATES_MS.filter((ms) => ms >= Date.parse(`${start.padEnd(19, 'T00:00:00')}Z`));
}

export class Repository {
  readonly platform: Platform;
  readonly settings;
  readonly timed?;
  readonly dagIds: string[];
  readonly isCrowded: boolean;
  wasEverGone = false;
  private dags;
  private team?: string;
  private readonly askedTeam?: string;
  private isContested = false;
  private isGone = false;
  private wasDeleted = false;
  private readonly teams = new Set<string | undefined>();
  private readonly commits = new Map<string, Record<string, Plan>>();

  constructor(
    private readonly random: Random,
    options,
  ) {
    this.isCrowded = options.seed % CROWDED_EVERY === 0;
    const has = { timed: random.chance(0.3), child: random.chance(0.2), near: random.chance(0.25) };
    if (this.isCrowded) Object.assign(has, { timed: true, child: true });
    // Its runs are counted, so retention must not drop them.
    has.asked = !has.timed && random.chance(0.12);
    this.timed = has.timed ? (this.isCrowded ? briskDag : timedDag)(random) : undefined;
    this.team = random.chance(0.3) ? 'red' : undefined;
    this.askedTeam = this.team && random.pick(['red', 'blue', undefined]);
    this.dags = {
      first: firstDag(random, has),
      ...(has.timed && { timed: this.timed }),
      ...(has.child && { child: childDag(random, this.isCrowded) }),
      ...(has.near && { near: nearDag(random) }),
      ...(has.asked && { asked: askedDag() }),
    };
    this.dagIds = Object.keys(this.dags);
    const teams = Object.entries(TEAMS).map(([name, members]) => [name, { bundles: `dags/${name}`, members }]);
    this.settings = {
      pools: POOLS,
      scheduler: { heartbeat: false },
      fusion: random.chance(0.9),
      callback_orchestration: random.chance(0.5),
      failure_issues: random.chance(0.1),
      executors: {
        default: { parallelism: random.between(1, 4), max_jobs: random.between(...(this.isCrowded ? [1, 3] : [2, 8])) },
      },
      retention: { runs_per_dag: has.timed ? random.pick([1, 2, 3, 4, 100]) : 100 },
      ...(this.team && { teams: Object.fromEntries(teams) }),
    };
    const files = this.dagIds.map((id) => [this.pathOf(id), this.dags[id]]);
    this.platform = new Platform({ [SETTINGS]: this.settings, ...Object.fromEntries(files) }, options);
    this.remember();
  }

  planAt(commit: string, dagId: string): Plan {
    return this.commits.get(commit)[dagId];
  }

  latestPlan(dagId: string): Plan {
    return this.planAt(this.platform.commit, dagId);
  }

  isOlder(commit: string, than: string): boolean {
    const inOrder = [...this.commits.keys()];
    return inOrder.indexOf(commit) < inOrder.indexOf(than);
  }

  /** Every team that the DAG has belonged to. */
  teamsOf(dagId: string) {
    return dagId === 'first' ? [...this.teams] : [undefined];
  }

  listeners(): [string, unknown][] {
    return this.dags.near ? [['near', this.dags.near.schedule]] : [];
  }

  /** The settings, and each commit's DAGs where they differ. */
  describe(): string[] {
    const dags = [...this.commits].flatMap(([commit, plans], at) =>
      Object.entries(plans).flatMap(([id, { written, team = '' }]) =>
        at === 0 || id === 'first' ? `${commit.slice(0, 4)} ${team}/${id} ${JSON.stringify(written)}` : [],
      ),
    );
    return [JSON.stringify(this.settings), ...dags];
  }

  edit() {
    const first = structuredClone(this.dags.first);
    editTasks(this.random, first.tasks, this.commits.size);
    this.dags = { ...this.dags, first };
    this.isGone = false;
    this.push({ [this.pathOf('first')]: first });
  }

  /** A later edit brings it back. */
  breakOrDelete() {
    if (this.isContested) return;
    this.isGone = this.wasEverGone = true;
    const content = this.random.pick([null, 'tasks: [']);
    this.wasDeleted ||= content === null;
    this.push({ [this.pathOf('first')]: content });
  }

  /** The DAG is handed to the other team, or that team adds a file with the same id. */
  involveOtherTeam(): boolean {
    if (this.team !== 'red' || this.isGone || this.isContested || !this.platform.ledger().catalog) return false;
    // A deleted DAG's id is free, and no tick may have seen it come back.
    this.isContested = this.random.chance(0.5) && !this.wasDeleted;
    if (!this.isContested) this.team = 'blue';
    this.push({ 'dags/blue/first.yml': this.dags.first, ...(!this.isContested && { 'dags/red/first.yml': null }) });
    return true;
  }

  private push(files) {
    this.platform.push({ ...files, VERSION: String(this.commits.size) }, { allowErrors: true });
    this.remember();
  }

  private remember() {
    const plans = this.dagIds.map((id) => [id, new Plan(this.dags[id], this.teamOf(id))]);
    this.commits.set(this.platform.commit, Object.fromEntries(plans));
    this.teams.add(this.team);
  }

  private pathOf(dagId: string) {
    const team = this.teamOf(dagId);
    return team ? `dags/${team}/${dagId}.yml` : `dags/${dagId}.yml`;
  }

  private teamOf(dagId: string): string | undefined {
    return { first: this.team, asked: this.askedTeam }[dagId];
  }
}
