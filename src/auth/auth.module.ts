import { Module } from '@nestjs/common';
import { AuditModule } from '../audit/audit.module.js';
import { AccessGuard } from './access.guard.js';
import { AdminTokenVerifier } from './admin-token-verifier.js';
import { AdminTokenGuard } from './admin-token.guard.js';
import { ApiKeyGuard } from './api-key.guard.js';
import { KeyActivity } from './keys/key-activity.js';
import { KeyDirectory } from './keys/key-directory.js';
import { KeysService } from './keys/keys.service.js';
import { OwnKeysController } from './keys/own-keys.controller.js';
import { TenantKeysController } from './keys/tenant-keys.controller.js';
import { OperatorsController } from './operators/operators.controller.js';
import { OperatorsService } from './operators/operators.service.js';
import { PortalSessionGuard } from './portal-session.guard.js';
import { SessionCookies } from './sessions/session-cookies.js';
import { SessionsService } from './sessions/sessions.service.js';

@Module({
  imports: [AuditModule],
  controllers: [TenantKeysController, OwnKeysController, OperatorsController],
  providers: [
    AccessGuard,
    AdminTokenGuard,
    AdminTokenVerifier,
    ApiKeyGuard,
    KeyActivity,
    KeyDirectory,
    KeysService,
    OperatorsService,
    PortalSessionGuard,
    SessionCookies,
    SessionsService,
  ],
  exports: [ApiKeyGuard, KeyDirectory, KeysService, SessionCookies, SessionsService],
})
export class AuthModule {}
