import { ApiKeyEntity } from './api-key.entity.js';
import { AuditEntryEntity } from './audit-entry.entity.js';
import { CatalogEntity } from './catalog.entity.js';
import { CheckoutEntity } from './checkout.entity.js';
import { GatewayRulesEntity } from './gateway-rules.entity.js';
import { IdempotencyRecordEntity } from './idempotency-record.entity.js';
import { KeyTallyEntity } from './key-tally.entity.js';
import { OperatorEntity } from './operator.entity.js';
import { PlanEntity } from './plan.entity.js';
import { ReservationEntity } from './reservation.entity.js';
import { StripeCustomerEntity } from './stripe-customer.entity.js';
import { StripeEventEntity } from './stripe-event.entity.js';
import { StripeOverageEntity } from './stripe-overage.entity.js';
import { StripeSubmissionEntity } from './stripe-submission.entity.js';
import { TenantEntity } from './tenant.entity.js';
import { UpstreamDocumentEntity } from './upstream-document.entity.js';
import { UpstreamEntity } from './upstream.entity.js';
import { UsageHistoryEntity } from './usage-history.entity.js';
import { CreditGrantEntity } from './credit-grant.entity.js';
import { DailyTotalEntity } from './daily-total.entity.js';
import { WebhookDeliveryEntity } from './webhook-delivery.entity.js';
import { WebhookEntity } from './webhook.entity.js';
import { SessionEntity } from './session.entity.js';

export const ENTITIES = [
  ApiKeyEntity,
  AuditEntryEntity,
  CatalogEntity,
  CheckoutEntity,
  GatewayRulesEntity,
  IdempotencyRecordEntity,
  KeyTallyEntity,
  OperatorEntity,
  PlanEntity,
  ReservationEntity,
  StripeCustomerEntity,
  StripeEventEntity,
  StripeOverageEntity,
  StripeSubmissionEntity,
  TenantEntity,
  UpstreamDocumentEntity,
  UpstreamEntity,
  UsageHistoryEntity,
  CreditGrantEntity,
  DailyTotalEntity,
  WebhookDeliveryEntity,
  WebhookEntity,
  SessionEntity,
];
