import { Module } from '@nestjs/common';
import { AuditModule } from '../audit/audit.module.js';
import { TenantsModule } from '../tenants/tenants.module.js';
import { UsageModule } from '../usage/usage.module.js';
import { StripeEventsController } from './in/events.controller.js';
import { StripeEventsService } from './in/events.service.js';
import { SubscribersService } from './in/subscribers.service.js';
import { BacklogMetrics } from './out/backlog-metrics.js';
import { MeterReporter } from './out/meter-reporter.js';
import { OverageController } from './out/overage.controller.js';
import { OverageService } from './out/overage.service.js';
import { StripeClient } from './stripe-client.js';

@Module({
  imports: [AuditModule, TenantsModule, UsageModule],
  controllers: [StripeEventsController, OverageController],
  providers: [
    StripeClient,
    StripeEventsService,
    SubscribersService,
    OverageService,
    MeterReporter,
    BacklogMetrics,
  ],
  exports: [StripeClient, StripeEventsService],
})
export class StripeModule {}
