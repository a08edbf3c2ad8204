// One piece of work that spans an upgrade. Its files and its `before` must suit every release in releases.json.
import type { TestContext } from 'node:test';
import type { Site } from './site.js';
import type { Witness } from './witness.js';

export interface Case<Where extends Site = Site> {
  name: string;
  /** By path. An object is written as JSON, which is YAML too. */
  files: Record<string, object | string>;
  /** With the release. */
  before(site: Where): Promise<void>;
  /** With today's code, before it has written anything. */
  untouched?(site: Where): Promise<void>;
  /** With today's code, on the same day. */
  after?(site: Where): Promise<void>;
  /** With today's code, two days on. */
  later?(site: Where): Promise<void>;
}

export const TWO_DAYS_MS = 2 * 86_400_000;

const STAGE_TITLES = {
  before: 'the release starts',
  untouched: "today's code reads",
  after: "today's code carries on",
  later: 'two days later',
};

export function filesOf(cases: Pick<Case, 'files'>[], witness: Witness): Record<string, string> {
  const settings = {
    env: { WITNESS: witness.folder },
    executors: { prepared: { setup: [{ uses: 'actions/checkout@v6' }, { run: 'echo WORD=ready >> "$GITHUB_ENV"' }] } },
    teams: { sales: { bundles: ['dags/sales'], members: ['sam', 'sue'] } },
  };
  const files = Object.assign({ '.github/dagwright.yml': settings }, ...cases.map((one) => one.files));
  return Object.fromEntries(
    Object.entries(files).map(([path, file]) => [path, typeof file === 'string' ? file : JSON.stringify(file)]),
  );
}

/** Runs one stage of each case that has it, as a subtest. */
export async function runStage<Where extends Site>(
  t: TestContext,
  stage: keyof typeof STAGE_TITLES,
  cases: Case<Where>[],
  site: Where,
): Promise<void> {
  for (const one of cases) {
    if (one[stage]) await t.test(`${STAGE_TITLES[stage]}: ${one.name}`, () => one[stage](site));
  }
}
