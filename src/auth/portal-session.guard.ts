import { Injectable } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { ApiKeyGuard } from './api-key.guard.js';
import { BoundCallerGuard } from './bound-caller.guard.js';
import { lookUpInTime } from './look-up-in-time.js';
import { presentedKey } from './presented-key.js';
import type { KeyRule } from '../access/access.js';
import { ProblemError } from '../http/problems/problem.js';
import { KEY_MISSING, TENANT_SUSPENDED } from '../api-keys/key-problems.js';
import { SessionCookies } from '../sessions/session-cookies.js';
import { SessionsService } from '../sessions/sessions.service.js';

/**
 * Admits a browser that signed in to the portal, with the rights of a key that has the `manage` scope. A request
 * that brings a key is judged by that key alone.
 */
@Injectable()
export class PortalSessionGuard {
  constructor(
    private readonly apiKey: ApiKeyGuard,
    private readonly cookies: SessionCookies,
    private readonly sessions: SessionsService,
    private readonly boundCaller: BoundCallerGuard,
  ) {}

  admit(request: FastifyRequest, rule: KeyRule): true | Promise<true> {
    if (presentedKey(request.headers) !== undefined) return this.apiKey.admit(request, rule);
    return this.admitByCookie(request, rule);
  }

  private async admitByCookie(request: FastifyRequest, rule: KeyRule): Promise<true> {
    const secret = this.cookies.read(request, 'portal');
    if (secret === undefined) throw ProblemError.from(KEY_MISSING);
    const caller = await lookUpInTime(request, this.sessions.portalCaller(secret));
    if (!caller) throw new ProblemError('unauthenticated', 'The sign-in has ended. Sign in again.');
    if (caller.isSuspended && !rule.evenSuspended) throw ProblemError.from(TENANT_SUSPENDED);
    if (caller.member !== undefined)
      request.memberUid = await this.boundCaller.admit(request, rule, caller.tenantId, caller.member);
    request.portal = caller;
    return true;
  }
}
