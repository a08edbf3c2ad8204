// The untrusted jobs of a worker workflow: the only ones where task code runs.
import type { Catalog, Job } from '../../model/catalog/catalog.js';
import type { Settings } from '../../model/catalog/settings.js';
import { stringifyJson } from '../../model/json-text.js';
import { isJsonObject, own, type JsonObject } from '../../model/json.js';
import { inContainer } from './container.js';
import { fixedInputs } from './fixed-inputs.js';
import { workerEnv } from './secrets.js';
import { actionStep, fetchActionSteps, putActionBackSteps, reference } from './steps.js';
import { commented, expression, literal, type Mapping } from './syntax.js';
import { DEFAULT_JOB_MINUTES } from './tick-job.js';

type Uses = NonNullable<Job['uses']>;

const PLAN_SUFFIX = '-plan';

/** How the chosen job ended. Naming each job's result would pass an expression's limits at 255 jobs. */
export const CHOSEN_RESULTS = ['inputs.job', `format('{0}${PLAN_SUFFIX}', inputs.job)`]
  .map((id) => expression(`needs[${id}].result`))
  .join(' ');

export function isChosen(job: Job): string {
  return `inputs.job == ${literal(job.id)}`;
}

function isReusableWorkflow(uses: string): boolean {
  return /\.ya?ml$/.test(uses.split('@')[0] ?? '');
}

export function executeJobs(job: Job, { settings, dags }: Catalog): Record<string, Mapping> {
  if (job.uses && isReusableWorkflow(job.uses.uses)) return reusableJobs(job, job.uses, settings);
  const steps = job.uses
    ? actionSteps(job, job.uses, fixedInputs(job, dags), settings)
    : [step(job, settings, 'Run tasks', 'execute')];
  return { [job.id]: { name: 'execute', if: isChosen(job), ...frame(job, settings, job.gated, steps) } };
}

function actionSteps(job: Job, { uses, inputs }: Uses, fixed: JsonObject, settings: Settings): Mapping[] {
  // An action's `pre` step comes before every other, when there is no plan yet.
  const planOr = (early: JsonObject): string => `fromJSON(steps.plan.outputs.plan || ${literal(stringifyJson(early))})`;
  const planFor = (name: string): string => {
    const value = own(fixed, name);
    return planOr(value === undefined ? {} : { inputs: { [name]: value } });
  };
  return [
    { ...step(job, settings, 'Render the inputs', 'plan'), id: 'plan' },
    {
      name: uses,
      id: 'task',
      if: `${planOr({})}.starts`,
      uses: reference(uses),
      with: renderedInputs((name) => `${planFor(name)}.inputs`, inputs),
      'timeout-minutes': expression(`${planOr({ timeoutMinutes: DEFAULT_JOB_MINUTES })}.timeoutMinutes`),
      'continue-on-error': true,
    },
    ...putActionBackSteps(settings),
    step(job, settings, 'Report the task', 'finish', {
      plan: expression('steps.plan.outputs.plan'),
      results: expression('steps.task.outcome'),
      'step-outputs': expression('toJSON(steps.task.outputs)'),
    }),
  ];
}

/** A reusable workflow is a job of its own, so the steps around it are too. */
function reusableJobs(job: Job, { uses, inputs }: Uses, settings: Settings): Record<string, Mapping> {
  const [before, call] = [job.id + PLAN_SUFFIX, `${job.id}-call`];
  const members = `needs.${before}.outputs.inputs`;
  const startedMs = `needs.${before}.outputs.started-ms || 'null'`;
  const finish = step(job, settings, 'Report the task', 'finish', {
    plan: `{"starts": ${expression(`${members} != ''`)}, "startedMs": ${expression(startedMs)} }`,
    results: expression(`needs.${call}.result`),
    'step-outputs': expression(`toJSON(needs.${call}.outputs)`),
  });
  return {
    [before]: {
      name: 'plan',
      if: isChosen(job),
      // Apart, so that a secret which happens to be part of the time costs only the time.
      outputs: {
        inputs: expression('steps.plan.outputs.call-inputs'),
        'started-ms': expression("fromJSON(steps.plan.outputs.plan || '{}').startedMs"),
      },
      ...frame(job, settings, job.gated, [{ ...step(job, settings, 'Render the inputs', 'plan'), id: 'plan' }]),
    },
    [call]: {
      name: 'call',
      needs: before,
      if: `${members} != ''`,
      permissions: permissionsOf(job),
      uses: reference(uses),
      with: renderedInputs(() => `fromJSON(format('{{{0}}}', ${members}))`, inputs),
    },
    [job.id]: {
      name: 'finish',
      needs: [before, call],
      if: expression(`!cancelled() && needs.${before}.result == 'success'`),
      // Naming the gate again would ask for a second review.
      ...frame(job, settings, false, [finish]),
    },
  };
}

function renderedInputs(holderOf: (name: string) => string, names: string[]): Mapping | undefined {
  if (names.length === 0) return undefined;
  return Object.fromEntries(names.map((name) => [name, expression(`${holderOf(name)}[${literal(name)}]`)]));
}

function frame(job: Job, settings: Settings, gated: boolean, steps: Mapping[]): Mapping {
  const { setup = [], permissions, ...template } = job.template;
  const teamEnvironment = settings.teams.find(({ name }) => name === job.team)?.environment;
  const prepare = actionStep(settings, { name: 'Check out the run', command: 'prepare', inputs: trust(settings) });
  const all = [
    ...fetchActionSteps(settings),
    ...(setup.length > 0 ? [prepare, ...setup.map(keepPinned), ...putActionBackSteps(settings)] : []),
    ...steps,
  ];
  return {
    ...template,
    environment: gated ? expression('inputs.environment') : teamEnvironment,
    permissions: permissionsOf(job),
    steps: template.container ? inContainer(all) : all,
  };
}

/** A template that asks for a write permission does not load. */
function permissionsOf({ template }: Job): Mapping {
  return {
    ...template.permissions,
    actions: commented('read', 'download earlier XCom'),
    contents: commented('read', 'fetch the state and the code'),
  };
}

/** Left as it is, a checkout in `setup` would delete what earlier steps made, and could name another commit. */
function keepPinned(setupStep: JsonObject): Mapping {
  const inputs = isJsonObject(setupStep.with) ? setupStep.with : {};
  const isCheckout = typeof setupStep.uses === 'string' && setupStep.uses.startsWith('actions/checkout@');
  if (!isCheckout || inputs.path !== undefined) return setupStep;
  const pinned = { ref: expression('env.DAGWRIGHT_COMMIT'), clean: false };
  return { ...setupStep, with: { 'persist-credentials': false, ...inputs, ...pinned } };
}

function step(job: Job, settings: Settings, name: string, command: string, inputs?: Mapping): Mapping {
  return actionStep(settings, { name, command, inputs: { ...trust(settings), ...inputs }, env: workerEnv(job) });
}

function trust(settings: Settings): Mapping {
  return { 'public-keys': settings.publicKeys.join(' ') };
}
