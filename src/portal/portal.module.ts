import { Module } from '@nestjs/common';
import { MemberRecordsModule } from '../member-records/member-records.module.js';
import { SessionsModule } from '../sessions/sessions.module.js';
import { TenantsModule } from '../tenants/tenants.module.js';
import { BillingModule } from '../stripe/checkout/billing.module.js';
import { ConsoleSessionController } from './console-session.controller.js';
import { PortalSessionController } from './portal-session.controller.js';
import { SiteController } from './site.controller.js';

@Module({
  imports: [SessionsModule, BillingModule, MemberRecordsModule, TenantsModule],
  controllers: [ConsoleSessionController, PortalSessionController, SiteController],
})
export class PortalModule {}
