import { Module } from '@nestjs/common';
import { AuditModule } from '../audit/audit.module.js';
import { CreationsModule } from '../creations/creations.module.js';
import { SecretsModule } from '../secrets/secrets.module.js';
import { UsageModule } from '../usage/usage.module.js';
import { DeliveriesRepository } from './deliveries.repository.js';
import { Dispatcher } from './delivery/dispatcher.js';
import { Sender } from './delivery/sender.js';
import { WebhooksController } from './webhooks.controller.js';
import { WebhooksRepository } from './webhooks.repository.js';
import { WebhooksService } from './webhooks.service.js';
import { MemberRecordsModule } from '../member-records/member-records.module.js';
import { ProxyModule } from '../proxy/proxy.module.js';
import { TenantLookupModule } from '../tenant-records/tenant-lookup.module.js';
import { EventRecorder } from './event-recorder.js';
import { MailBound } from './mail/mail-bound.js';
import { MailCountsRepository } from './mail/mail-counts.repository.js';
import { MailMetrics } from './mail/mail-metrics.js';
import { Mailer } from './mail/mailer.js';

@Module({
  imports: [
    AuditModule,
    CreationsModule,
    MemberRecordsModule,
    ProxyModule,
    SecretsModule,
    TenantLookupModule,
    UsageModule,
  ],
  controllers: [WebhooksController],
  providers: [
    WebhooksService,
    WebhooksRepository,
    DeliveriesRepository,
    EventRecorder,
    Sender,
    Dispatcher,
    Mailer,
    MailBound,
    MailCountsRepository,
    MailMetrics,
  ],
})
export class WebhooksModule {}
