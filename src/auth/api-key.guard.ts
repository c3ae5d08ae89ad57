import { Injectable } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import type { KeyRule } from '../access/access.js';
import { BoundCallerGuard } from './bound-caller.guard.js';
import { lookUpInTime } from './look-up-in-time.js';
import { presentedKey } from './presented-key.js';
import { ProblemError } from '../http/problems/problem.js';
import { KEY_INVALID, KEY_MISSING, TENANT_SUSPENDED } from '../api-keys/key-problems.js';
import { KeyActivity } from '../api-keys/key-activity.js';
import { ApiKeyLookupService, type LiveKey } from '../api-keys/api-key-lookup.service.js';
import { JwtLookupService } from '../identity-providers/jwt-lookup.service.js';
import type { ResolvedKey } from '../access/credentials.js';
import { digestOf } from '../secrets/generated-secrets.js';

/** Admits an API key, or else an identity provider's JWT. A key that was imported may look like one. */
@Injectable()
export class ApiKeyGuard {
  constructor(
    private readonly keys: ApiKeyLookupService,
    private readonly jwts: JwtLookupService,
    private readonly activity: KeyActivity,
    private readonly boundCaller: BoundCallerGuard,
  ) {}

  /** Synchronous for a cached key, which is nearly every spending call. */
  admit(request: FastifyRequest, rule: KeyRule): true | Promise<true> {
    const secret = presentedKey(request.raw.headers);
    if (secret === undefined) throw ProblemError.from(KEY_MISSING);
    const digest = digestOf(secret);
    const cached = rule.confirmedByUsage ? (this.keys.cached(digest) ?? this.jwts.cached(digest)) : undefined;
    if (!cached || !hasScope(cached, rule) || needsMemberCheck(cached, rule))
      return this.admitFromDatabase(request, rule, secret);
    request.recheckCredential = this.recheck;
    return this.accept(request, cached);
  }

  /** A malformed call never reaches the batch, which is what notices that a cached key is out of date. */
  private readonly recheck = async (request: FastifyRequest): Promise<ProblemError | undefined> => {
    const found = await lookUpInTime(request, this.lookUp(request, presentedKey(request.raw.headers) ?? ''));
    if (!found) return ProblemError.from(KEY_INVALID);
    return found.isSuspended ? ProblemError.from(TENANT_SUSPENDED) : undefined;
  };

  private async admitFromDatabase(request: FastifyRequest, rule: KeyRule, secret: string): Promise<true> {
    const found = await lookUpInTime(request, this.lookUp(request, secret));
    if (!found) throw ProblemError.from(KEY_INVALID);
    if (found.isSuspended && !rule.evenSuspended) throw ProblemError.from(TENANT_SUSPENDED);
    if (!hasScope(found.key, rule)) {
      throw new ProblemError(
        'forbidden',
        `This route needs a key with the scope ${rule.scopes.join(' or ')}.`,
      );
    }
    if (needsMemberCheck(found.key, rule))
      await this.boundCaller.admit(request, rule, found.key.tenantId, found.key.member);
    return this.accept(request, found.key);
  }

  private async lookUp(request: FastifyRequest, secret: string): Promise<LiveKey | undefined> {
    return (await this.keys.lookUp(digestOf(secret))) ?? this.jwts.lookUp(secret, request.ip);
  }

  private accept(request: FastifyRequest, key: ResolvedKey): true {
    this.activity.note(key);
    request.key = key;
    return true;
  }
}

/** `UsageService` looks at the member itself, and lets a disabled one settle and release. */
function needsMemberCheck(key: ResolvedKey, rule: KeyRule): key is ResolvedKey & { member: string } {
  return key.member !== undefined && !(rule.allowsMembers && rule.confirmedByUsage);
}

function hasScope(key: ResolvedKey, rule: KeyRule): boolean {
  return rule.scopes.some((scope) => key.scopes.includes(scope));
}
