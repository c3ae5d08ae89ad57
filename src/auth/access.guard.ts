import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { ACCESS_RULE, type AccessRule } from '../http/access.js';
import { ProblemError } from '../http/problem.js';
import { AdminTokenGuard } from './admin-token.guard.js';
import { ApiKeyGuard } from './api-key.guard.js';
import { requestOf } from './caller.js';

/** Runs before every route, and hands it to the one guard that its rule names. */
@Injectable()
export class AccessGuard implements CanActivate {
  constructor(
    private readonly reflector: Reflector,
    private readonly adminToken: AdminTokenGuard,
    private readonly apiKey: ApiKeyGuard,
  ) {}

  canActivate(context: ExecutionContext): boolean | Promise<boolean> {
    const rule = this.reflector.get<AccessRule | undefined>(ACCESS_RULE, context.getHandler());
    switch (rule?.kind) {
      case 'key':
        return this.apiKey.admit(requestOf(context), rule);
      case 'admin':
        return this.adminToken.admit(requestOf(context));
      case 'open':
        return true;
      case undefined:
        throw new ProblemError('forbidden', 'This route declares no access rule, so it is closed.');
    }
  }
}
