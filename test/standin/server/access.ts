import { Refusal, type Identity, type Role } from '../model.js';
import type { Repository } from '../repository.js';

const ROLES: Role[] = ['read', 'triage', 'write', 'maintain', 'admin'];

/** A scope of `permissions` and its level. No job can have `administration`. */
export type Need = `${string}:${'read' | 'write'}`;

export function hasRole(repository: Repository, login: string, least: Role): boolean {
  return ROLES.indexOf(repository.roleOf(login)) >= ROLES.indexOf(least);
}

export function requireAccess(repository: Repository | undefined, identity: Identity | undefined, need: Need): void {
  const [scope, level] = need.split(':');
  const job = identity?.job;
  const isInsider = job ? job.run.repository === repository?.name : identity && repository?.roleOf(identity.login);
  if (!repository || (repository.isPrivate && !isInsider)) throw new Refusal(404, 'Not Found');
  if (level === 'read' && scope !== 'administration' && (!repository.isPrivate || scope === 'metadata')) return;
  if (!identity) throw new Refusal(401, 'Requires authentication');
  if (job) {
    if (isInsider && [level, 'write'].includes(job.permissions[scope])) return;
    throw new Refusal(403, 'Resource not accessible by integration');
  }
  const least = scope === 'administration' ? 'admin' : level === 'read' || scope === 'issues' ? 'read' : 'write';
  if (!hasRole(repository, identity.login, least)) throw new Refusal(403, `Must have ${least} rights to Repository.`);
}
