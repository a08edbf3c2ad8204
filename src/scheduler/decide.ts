import type { Command } from '../core/commands.js';
import { advance, PASSES, type ReadyStep, registerDags } from '../core/decide/advance.js';
import { recordResult, type EffectResult } from '../core/decide/outbox.js';
import { shrinkToFit, stopOversizedRuns } from '../core/decide/oversized.js';
import { planParses } from '../core/parses/parses.js';
import { failUnplaceable, planWorkloads } from '../core/plan/plan.js';
import { endChains, restBusyDags } from '../core/runs/ration.js';
import { awaitsParse } from '../core/state/python.js';
import type { HumanRequest } from '../core/state/run.js';
import type { Claimed } from '../core/state/state.js';
import type { TaskInstance } from '../core/state/task-instance.js';
import type { Workload } from '../core/state/workload.js';
import { beginStep } from '../core/steps/begin.js';
import type { Rendered } from '../core/steps/rendered.js';
import { triggerMustWait } from '../core/steps/waits.js';
import type { World } from '../core/world/world.js';
import { collect } from './collect.js';
import { recordRefusal } from './context/refusals.js';
import type { Outcome, TickInput } from './context/tick-types.js';
import type { WakeUp } from './context/wake-up.js';
import { dueRequests } from './held.js';
import { hearComments } from './human/answers.js';
import { reopenLostIssues } from './human/lost-issues.js';
import { StepRenderer } from './render-steps.js';
import { releaseHeld, takeRequest } from './requests.js';

export interface News extends TickInput {
  /** What the effects of the last commit came to. */
  results: { claimed: Claimed; result: EffectResult }[];
}

/** Takes in all that has happened, oldest kind of news first, and decides what follows. It performs nothing. */
export async function decide(
  wakeUp: WakeUp,
  world: World,
  news: News,
): Promise<{ outcomes: Outcome[]; leased: Workload[] }> {
  registerDags(world);
  planParses(world);
  for (const { claimed, result } of news.results) recordResult(world, claimed, result);
  await collect(wakeUp, world, news.ownRunner);
  const grown = stopOversizedRuns(world);
  const heard = await hearComments(wakeUp, world);
  // The ticks that end each job are many, and are spared the call.
  if (!news.ownRunner) await reopenLostIssues(wakeUp, world);
  const isHeardOut = (request: HumanRequest): boolean => heard.has(request) || request.openedMs === world.nowMs;

  if (news.unreadable) {
    const { actor, event, reason } = news.unreadable;
    recordRefusal(world, { actor, action: 'request', target: event, reason });
  }
  const outcomes: Outcome[] = [];
  // A request must meet its DAG as it is now. The other DAGs can wait for the pass that follows.
  const named = (news.requests ?? [])
    .filter(({ command }) => !stopsRationedDag(world, command))
    .map(({ command }) => ('dagId' in command ? command.dagId : undefined));
  const isAsked = (dagId: string): boolean => named.some((id) => id === undefined || id === dagId);
  named.push(...dueRequests(world).map(({ dagId }) => dagId));
  if (named.length > 0) await runSteps(wakeUp, world, isHeardOut, isAsked);
  await releaseHeld(wakeUp, world);
  for (const request of news.requests ?? []) outcomes.push(await takeRequest(wakeUp, world, request));
  await runSteps(wakeUp, world, isHeardOut);
  const oversized = stopOversizedRuns(world);
  if (oversized.length > 0) await runSteps(wakeUp, world, isHeardOut);
  const leased = planWorkloads(world);
  for (const run of new Set([...grown, ...oversized])) shrinkToFit(run);
  return { outcomes, leased };
}

/** Whoever stops a DAG that is making runs as fast as it may does not want one more ration first. */
function stopsRationedDag(world: World, command: Command): boolean {
  return (command.kind === 'pause' || command.kind === 'cancel') && world.rationed.has(command.dagId);
}

async function runSteps(
  wakeUp: WakeUp,
  world: World,
  isHeardOut: (request: HumanRequest) => boolean,
  concerns?: (dagId: string) => boolean,
): Promise<void> {
  const postponed = new Set<TaskInstance>();
  for (let round = 0; round < PASSES.most; round++) {
    if (round === PASSES.untilRest) restBusyDags(world);
    const due = advance(world, isHeardOut, concerns);
    const ready = due.filter(({ instance }) => !postponed.has(instance));
    if (ready.length === 0 && !failUnplaceable(world)) {
      if (!concerns && !world.isUnsettled) endChains(world, due);
      return;
    }
    const renderer = new StepRenderer(wakeUp, world);
    for (const step of ready) {
      const rendered = await wakeUp.attempt(`prepare ${step.instance.taskId}`, () => renderer.render(step));
      if (rendered && !mustWait(world, step, rendered)) beginStep(world, step.run, step.instance, rendered);
      else postponed.add(step.instance);
    }
  }
  wakeUp.isIncomplete = world.isUnsettled = true;
}

function mustWait(world: World, { run, instance }: ReadyStep, { handover, dagId }: Rendered): boolean {
  const target = handover?.dagId ?? dagId;
  if (target === undefined) return false;
  const isTrigger = handover !== undefined || world.graph(run).taskOf(instance).action.kind === 'trigger_dag';
  return isTrigger ? triggerMustWait(world, run, target) : awaitsParse(world.ledger, target);
}
