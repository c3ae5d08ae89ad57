import { Injectable } from '@nestjs/common';
import { ConfigService } from '@nestjs/config';
import type { FastifyRequest } from 'fastify';
import { ADMIN_ACTOR_NAME } from '../audit/actor.js';
import type { Settings } from '../config/settings.js';
import { AddressList } from '../http/address-list.js';
import { bearerToken } from '../http/header-text.js';
import { ProblemError } from '../http/problem.js';
import { AdminTokenVerifier } from './admin-token-verifier.js';
import type { AdminCaller } from './caller.js';
import { OperatorsService } from './operators/operators.service.js';

const READING_METHODS = new Set(['GET', 'HEAD']);

@Injectable()
export class AdminTokenGuard {
  private readonly allowedAddresses: AddressList;

  constructor(
    config: ConfigService<Settings, true>,
    private readonly adminToken: AdminTokenVerifier,
    private readonly operators: OperatorsService,
  ) {
    this.allowedAddresses = new AddressList(config.get('adminAllowedIps'));
  }

  async admit(request: FastifyRequest): Promise<true> {
    if (!this.allowedAddresses.isEmpty && !this.allowedAddresses.includes(request.ip)) {
      throw new ProblemError('forbidden', 'Admin routes are closed to this address. See ADMIN_ALLOWED_IPS.');
    }
    const token = bearerToken(request.headers.authorization);
    if (token === undefined)
      throw unauthenticated('Send the admin token as "Authorization: Bearer <token>".');
    const admin = await this.identify(token, request.ip);
    if (!admin) throw unauthenticated('The token is neither the admin token nor an operator’s.');
    if (admin.role === 'viewer' && !READING_METHODS.has(request.method)) {
      throw new ProblemError('forbidden', 'A viewer can only read. Use a token with the admin role.');
    }
    request.admin = admin;
    return true;
  }

  private async identify(token: string, address: string): Promise<AdminCaller | undefined> {
    const operator = await this.operators.identify(token);
    if (operator) return operator;
    const isAdmin = await this.adminToken.matches(token, address);
    return isAdmin ? { name: ADMIN_ACTOR_NAME, id: null, role: 'admin' } : undefined;
  }
}

function unauthenticated(detail: string): ProblemError {
  return new ProblemError('unauthenticated', detail, { headers: { 'www-authenticate': 'Bearer' } });
}
