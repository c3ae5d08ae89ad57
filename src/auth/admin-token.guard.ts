import { Injectable } from '@nestjs/common';
import { ConfigService } from '@nestjs/config';
import type { FastifyRequest } from 'fastify';
import { ADMIN_ACTOR_NAME } from '../access/actor.js';
import type { Settings } from '../settings/settings.js';
import type { AdminRule } from '../access/access.js';
import { AddressList } from '../http/input/address-list.js';
import { bearerToken } from '../http/input/header-text.js';
import { ProblemError } from '../http/problems/problem.js';
import { AdminTokenVerifier } from './admin-token-verifier.js';
import type { AdminCaller } from '../access/caller.js';
import { lookUpInTime } from './look-up-in-time.js';
import { OperatorsService } from '../operators/operators.service.js';
import { ServiceTokenLookupService } from '../operators/service-token-lookup.service.js';
import { TOKEN_UNKNOWN } from '../operators/token-problems.js';
import { digestOf } from '../secrets/generated-secrets.js';
import { SessionCookies } from '../sessions/session-cookies.js';
import { SessionsService } from '../sessions/sessions.service.js';
import { SERVICE_TOKEN_PREFIX, type ServiceToken } from '../access/credentials.js';

const READING_METHODS = new Set(['GET', 'HEAD']);

@Injectable()
export class AdminTokenGuard {
  private readonly allowedAddresses: AddressList;

  constructor(
    config: ConfigService<Settings, true>,
    private readonly adminToken: AdminTokenVerifier,
    private readonly operators: OperatorsService,
    private readonly serviceTokens: ServiceTokenLookupService,
    private readonly cookies: SessionCookies,
    private readonly sessions: SessionsService,
  ) {
    this.allowedAddresses = new AddressList(config.get('adminAllowedIps'));
  }

  /** Synchronous for a cached service token, which is nearly every spending call without a key. */
  admit(request: FastifyRequest, rule: AdminRule): true | Promise<true> {
    if (!this.allowedAddresses.isEmpty && !this.allowedAddresses.includes(request.ip)) {
      throw new ProblemError('forbidden', 'Admin routes are closed to this address. See ADMIN_ALLOWED_IPS.');
    }
    const token = bearerToken(request.headers.authorization);
    if (!token?.startsWith(SERVICE_TOKEN_PREFIX)) return this.admitOperator(request, rule, token);
    const cached = rule.confirmedByUsage ? this.serviceTokens.cached(digestOf(token)) : undefined;
    if (!cached) return this.admitFromDatabase(request, rule, token);
    request.recheckCredential = this.recheck;
    return acceptService(request, rule, cached);
  }

  /** A malformed call never reaches the batch, which is what notices that a cached token was revoked. */
  private readonly recheck = async (request: FastifyRequest): Promise<ProblemError | undefined> =>
    request.serviceToken &&
    (await lookUpInTime(request, this.serviceTokens.lookUp(request.serviceToken.digest)))
      ? undefined
      : ProblemError.from(TOKEN_UNKNOWN);

  private async admitFromDatabase(request: FastifyRequest, rule: AdminRule, token: string): Promise<true> {
    const found = await lookUpInTime(request, this.serviceTokens.lookUp(digestOf(token)));
    // A chosen admin token may begin with anything.
    return found ? acceptService(request, rule, found) : this.admitOperator(request, rule, token);
  }

  private async admitOperator(
    request: FastifyRequest,
    rule: AdminRule,
    token: string | undefined,
  ): Promise<true> {
    const admin =
      token === undefined ? await this.signedIn(request, rule) : await this.identify(request, token);
    if (admin.role === 'viewer' && !rule.signsIn && !READING_METHODS.has(request.method)) {
      throw new ProblemError('forbidden', 'A viewer can only read. Use a token with the admin role.');
    }
    request.admin = admin;
    return true;
  }

  private async identify(request: FastifyRequest, token: string): Promise<AdminCaller> {
    const operator = await lookUpInTime(request, this.operators.identify(token));
    if (operator) return operator;
    if (await this.adminToken.matches(token, request.ip))
      return { name: ADMIN_ACTOR_NAME, id: null, role: 'admin' };
    throw ProblemError.from(TOKEN_UNKNOWN);
  }

  private async signedIn(request: FastifyRequest, rule: AdminRule): Promise<AdminCaller> {
    const secret = rule.signsIn ? undefined : this.cookies.read(request, 'console');
    if (secret === undefined)
      throw unauthenticated('Send the admin token as "Authorization: Bearer <token>".');
    const admin = await lookUpInTime(request, this.sessions.consoleCaller(secret));
    if (!admin) throw unauthenticated('The sign-in has ended. Sign in again.');
    return admin;
  }
}

function acceptService(request: FastifyRequest, rule: AdminRule, token: ServiceToken): true {
  request.serviceToken = token;
  const isProvisioner = token.role === 'provisioner';
  if (!rule.allowsService && !(isProvisioner && rule.allowsProvisioner)) {
    const rights = isProvisioner
      ? 'A provisioner can only meter and manage tenants.'
      : 'A service token can only meter tenants.';
    throw new ProblemError('forbidden', `${rights} Use a token with the admin role.`);
  }
  request.admin = { name: token.name, id: token.id, role: token.role };
  return true;
}

function unauthenticated(detail: string): ProblemError {
  return new ProblemError('unauthenticated', detail, { headers: { 'www-authenticate': 'Bearer' } });
}
