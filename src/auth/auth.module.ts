import { Module } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { ApiKeysModule } from '../api-keys/api-keys.module.js';
import { RowSecurity } from '../database/row-security/row-security.js';
import { IdentityProvidersModule } from '../identity-providers/identity-providers.module.js';
import { OperatorsModule } from '../operators/operators.module.js';
import { SessionsModule } from '../sessions/sessions.module.js';
import { TenantLookupModule } from '../tenant-records/tenant-lookup.module.js';
import { AdminTokenVerifier } from './admin-token-verifier.js';
import { ApiKeyGuard } from './api-key.guard.js';
import { BoundCallerGuard } from './bound-caller.guard.js';
import { MemberRecordsModule } from '../member-records/member-records.module.js';
import { AccessGuard } from './access.guard.js';
import { AdminTokenGuard } from './admin-token.guard.js';
import { PortalSessionGuard } from './portal-session.guard.js';
import { TenantPathGuard } from './tenant-path.guard.js';
import { UnreadInputGuard } from '../http/input/unread-input.guard.js';

@Module({
  imports: [
    ApiKeysModule,
    IdentityProvidersModule,
    MemberRecordsModule,
    OperatorsModule,
    SessionsModule,
    TenantLookupModule,
  ],
  providers: [
    // In this order, so that a 401 comes before a 400.
    { provide: APP_GUARD, useClass: AccessGuard },
    { provide: APP_GUARD, useClass: UnreadInputGuard },
    AdminTokenGuard,
    AdminTokenVerifier,
    ApiKeyGuard,
    BoundCallerGuard,
    PortalSessionGuard,
    TenantPathGuard,
    RowSecurity,
  ],
  // A gateway's check learns only from the request whether it needs a key.
  exports: [ApiKeyGuard],
})
export class AuthModule {}
