// Finds out who someone is, when they act and not before, so that a revoked right counts at once.
import type { HumanRequest, Run } from '../../core/state/run.js';
import type { World } from '../../core/world/world.js';
import { isSameLogin, refuseAnswer, type Permission, type Person } from '../../trust/authorise.js';
import { PermanentError } from '../context/ports.js';
import type { WakeUp } from '../context/wake-up.js';

export function isAllowedBot(world: World, login: string): boolean {
  const bare = (name: string): string => name.replace(/\[bot\]$/i, '');
  return world.settings.allowedBots.some((allowed) => isSameLogin(bare(allowed), bare(login)));
}

export interface Identified extends Person {
  /** Why the permission could not be read. It may be higher, so it is no ground for a refusal. */
  doubt?: Error;
}

/** The collaborator API knows no bots, so the caller says what a bot's permission is. */
export async function identify(
  wakeUp: WakeUp,
  world: World,
  login: string,
  known?: Permission,
  atLeast?: Permission,
): Promise<Identified> {
  const access = known ? { permission: known } : await permissionOf(wakeUp, world, login, atLeast);
  const teams: string[] = [];
  for (const { name, members } of world.settings.teams) {
    let isMember = members.some((member) => isSameLogin(member, login));
    for (const [organisation = '', slug] of members.map((member) => member.split('/'))) {
      if (!isMember && slug !== undefined)
        isMember = (await inOrganisationTeam(wakeUp, organisation, slug, login)) === true;
    }
    if (isMember) teams.push(name);
  }
  return { login, ...access, teams };
}

async function permissionOf(
  wakeUp: WakeUp,
  { state }: World,
  login: string,
  atLeast: Permission | undefined,
): Promise<Pick<Identified, 'permission' | 'doubt'>> {
  const { hub } = wakeUp.ports;
  try {
    return { permission: hub ? await wakeUp.once(`permission ${login}`, () => hub.permission(login)) : 'none' };
  } catch (error) {
    if (!wakeUp.isSpent(state.restBudget)) throw error;
    // The allowance may be back by the next round.
    wakeUp.forget(`permission ${login}`);
    if (atLeast === undefined) throw error;
    return { permission: atLeast, doubt: error as Error };
  }
}

/** The reason why this person may not answer, if there is one. */
export async function barrierToAnswering(
  wakeUp: WakeUp,
  world: World,
  { run, request }: { run: Run; request: HumanRequest },
  { login, isBot, atLeast }: { login: string; isBot: boolean; atLeast?: Permission },
): Promise<string | undefined> {
  if (isBot && !isAllowedBot(world, login)) return `${login} is a bot, and the settings do not allow it to answer.`;
  // Whoever is assigned needs no permission, which saves the call.
  const person = await identify(
    wakeUp,
    world,
    login,
    isBot ? 'write' : request.assignees.length > 0 ? 'none' : undefined,
    atLeast,
  );
  const lookups: (boolean | string)[] = [];
  for (const assignee of request.assignees) {
    if (assignee.kind !== 'organisation_team') continue;
    lookups.push(await inOrganisationTeam(wakeUp, assignee.organisation, assignee.slug, login));
  }
  const refusal = refuseAnswer(person, request, {
    team: run.team,
    isInAssignedOrganisationTeam: lookups.includes(true),
  });
  if (refusal && person.doubt) throw person.doubt;
  return refusal && [refusal, ...lookups.filter((lookup) => typeof lookup === 'string')].join(' ');
}

/** Text says why the team could not be read, which counts as "no". */
function inOrganisationTeam(
  wakeUp: WakeUp,
  organisation: string,
  slug: string,
  login: string,
): Promise<boolean | string> {
  return wakeUp.once(`member ${organisation}/${slug} ${login}`, async () => {
    try {
      return (await wakeUp.ports.hub?.isInOrganisationTeam(organisation, slug, login)) ?? false;
    } catch (error) {
      if (!(error instanceof PermanentError)) throw error;
      wakeUp.say('warning', error.message);
      return error.message;
    }
  });
}
