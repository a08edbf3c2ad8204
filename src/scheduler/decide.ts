import { advance, registerDags } from '../core/advance.js';
import type { Claimed } from '../core/effects.js';
import { recordResult, type EffectResult } from '../core/outbox.js';
import { failUnplaceable, planWorkloads } from '../core/plan/plan.js';
import type { HumanRequest, TaskInstance, Workload } from '../core/state.js';
import { beginStep } from '../core/steps/begin.js';
import type { World } from '../core/world.js';
import { hearComments } from './answers.js';
import { collect } from './collect.js';
import { StepRenderer } from './render-steps.js';
import { handleRequest } from './requests.js';
import type { Session } from './session.js';
import type { Outcome, TickInput } from './tick-types.js';

/** DAGs that trigger each other in a ring would otherwise never let a tick end. */
const MAX_STEP_ROUNDS = 200;

export interface News extends TickInput {
  /** What the effects of the last commit came to. */
  results: { claimed: Claimed; result: EffectResult }[];
}

/** Takes in all that has happened, oldest kind of news first, and decides what follows. It performs nothing. */
export async function decide(
  session: Session,
  world: World,
  news: News,
): Promise<{ outcomes: Outcome[]; leased: Workload[] }> {
  registerDags(world);
  for (const { claimed, result } of news.results) recordResult(world, claimed, result);
  await collect(session, world, news.ownRunner);
  const heard = await hearComments(session, world);
  const isHeardOut = (request: HumanRequest): boolean => heard.has(request) || request.openedMs === world.nowMs;

  const outcomes: Outcome[] = [];
  if (news.requests?.length) await runSteps(session, world, isHeardOut);
  for (const request of news.requests ?? []) outcomes.push(await handleRequest(session, world, request));
  await runSteps(session, world, isHeardOut);
  return { outcomes, leased: planWorkloads(world) };
}

async function runSteps(session: Session, world: World, isHeardOut: (request: HumanRequest) => boolean): Promise<void> {
  const postponed = new Set<TaskInstance>();
  for (let round = 0; round < MAX_STEP_ROUNDS; round++) {
    const ready = advance(world, isHeardOut).filter(({ instance }) => !postponed.has(instance));
    if (ready.length === 0 && !failUnplaceable(world)) return;
    const renderer = new StepRenderer(session, world);
    for (const step of ready) {
      const rendered = await session.attempt(`prepare ${step.instance.taskId}`, () => renderer.render(step));
      if (rendered) beginStep(world, step.run, step.instance, rendered);
      else postponed.add(step.instance);
    }
  }
  session.isIncomplete = true;
}
