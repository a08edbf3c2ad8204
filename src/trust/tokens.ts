import { createHmac, type KeyObject } from 'node:crypto';
import { errors, jwtVerify, SignJWT, type JWTPayload } from 'jose';
import { importPublicKey, type RootKeys } from './keys.js';

export const EXECUTION_TOKEN_MS = 10 * 60_000;
const ISSUER = 'dagwright';

export class TokenError extends Error {}

export interface WorkloadClaims {
  repository: string;
  workloadId: string;
}

export interface Lifetime {
  nowMs: number;
  lifetimeMs: number;
}

/** Good for starting one workload, in the one workflow run that signed state names. */
export function issueWorkloadToken(keys: RootKeys, claims: WorkloadClaims, lifetime: Lifetime): Promise<string> {
  return new SignJWT(payloadOf('workload', claims.workloadId, lifetime))
    .setAudience(claims.repository)
    .setProtectedHeader({ alg: 'EdDSA', kid: keys.publicKeys[0] })
    .sign(keys.signingKey);
}

/** Gives the workload's id. */
export async function verifyWorkloadToken(
  token: string,
  expected: { publicKeys: string[]; repository: string; nowMs: number },
): Promise<string> {
  const keyFor = ({ kid }: { kid?: string }): KeyObject => {
    if (kid === undefined || !expected.publicKeys.includes(kid)) throw new errors.JWSSignatureVerificationFailed();
    return importPublicKey(kid);
  };
  const payload = await verified('workload', () =>
    jwtVerify(token, keyFor, { algorithms: ['EdDSA'], issuer: ISSUER, currentDate: new Date(expected.nowMs) }),
  );
  if (payload.aud !== expected.repository) throw new TokenError('The workload token is for another repository.');
  return String(payload.sub);
}

/** Good for one try, at the endpoint of the supervisor that holds the secret. */
export function issueExecutionToken(secret: Uint8Array, tryId: string, nowMs: number): string {
  // Every try waits for this, and jose would take a millisecond over it in WebCrypto.
  const signed = [{ alg: 'HS256' }, payloadOf('execution', tryId, { nowMs, lifetimeMs: EXECUTION_TOKEN_MS })]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.');
  return `${signed}.${createHmac('sha256', secret).update(signed).digest('base64url')}`;
}

/** Gives the try's id. */
export async function verifyExecutionToken(token: string, secret: Uint8Array, nowMs: number): Promise<string> {
  const payload = await verified('execution', () =>
    jwtVerify(token, secret, { algorithms: ['HS256'], issuer: ISSUER, currentDate: new Date(nowMs) }),
  );
  return String(payload.sub);
}

type Scope = 'workload' | 'execution';

function payloadOf(scope: Scope, sub: string, { nowMs, lifetimeMs }: Lifetime): JWTPayload {
  return { scope, iss: ISSUER, sub, iat: Math.floor(nowMs / 1000), exp: Math.floor((nowMs + lifetimeMs) / 1000) };
}

async function verified(scope: Scope, verify: () => Promise<{ payload: JWTPayload }>): Promise<JWTPayload> {
  const { payload } = await verify().catch((cause: unknown) => {
    if (!(cause instanceof errors.JOSEError)) throw cause;
    const fault = cause instanceof errors.JWTExpired ? 'has expired' : 'is altered, or was not issued for this use';
    throw new TokenError(`The ${scope} token ${fault}.`, { cause });
  });
  if (payload.scope !== scope) throw new TokenError(`The token's scope is not "${scope}".`);
  return payload;
}
