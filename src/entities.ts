import { ApiKeyEntity } from './api-keys/api-key.entity.js';
import { AuditEntryEntity } from './audit/audit-entry.entity.js';
import { CallEntity } from './calls/call.entity.js';
import { CostTotalEntity, CostTotalsProgressEntity } from './calls/costs/cost-total.entity.js';
import { CallTotalEntity, CallTotalsProgressEntity } from './calls/report/call-total.entity.js';
import { CatalogEntity } from './catalog/catalog.entity.js';
import { CreationRecordEntity } from './creations/creation-record.entity.js';
import { CreditGrantEntity } from './credits/credit-grant.entity.js';
import { GatewayRulesEntity } from './gateway/rules/gateway-rules.entity.js';
import { IdentityProviderEntity } from './identity-providers/identity-provider.entity.js';
import { OperatorEntity } from './operators/operator.entity.js';
import { PlanEntity } from './plans/plan.entity.js';
import { UpstreamSeatsEntity } from './proxy/concurrency/upstream-seats.entity.js';
import { BackgroundResponseEntity } from './proxy/background/background-response.entity.js';
import { PlanPriceEntity } from './plans/plan-price.entity.js';
import { UpstreamEntity } from './upstreams/upstream.entity.js';
import { UpstreamDocumentEntity } from './reference/upstream-document.entity.js';
import { DailyTotalEntity } from './reports/summary/daily-total.entity.js';
import { SessionEntity } from './sessions/session.entity.js';
import { PackPurchaseEntity } from './stripe/checkout/packs/pack-purchase.entity.js';
import { CheckoutEntity } from './stripe/checkout/checkout.entity.js';
import { StripeComparisonEntity } from './stripe/overage/comparison/stripe-comparison.entity.js';
import { StripeFindingEntity } from './stripe/overage/comparison/stripe-finding.entity.js';
import { StripeReceiptEntity } from './stripe/overage/comparison/stripe-receipt.entity.js';
import { StripeOverageEntity } from './stripe/overage/stripe-overage.entity.js';
import { StripeSubmissionEntity } from './stripe/overage/stripe-submission.entity.js';
import { StripeCustomerEntity } from './stripe/subscriptions/stripe-customer.entity.js';
import { StripeEventEntity } from './stripe/subscriptions/stripe-event.entity.js';
import { StripeSyncEntity } from './stripe/subscriptions/stripe-sync.entity.js';
import { TenantEntity } from './tenant-records/tenant.entity.js';
import { UsageHistoryEntity } from './usage/history/usage-history.entity.js';
import { RefusalCountEntity } from './usage/refusals/refusal-count.entity.js';
import { IdempotencyRecordEntity } from './usage/store/idempotency-record.entity.js';
import { KeyCountersEntity } from './usage/store/key-counters.entity.js';
import { ReservationEntity } from './usage/store/reservation.entity.js';
import { WebhookDeliveryEntity } from './webhooks/webhook-delivery.entity.js';
import { WebhookEntity } from './webhooks/webhook.entity.js';
import { MemberEntity } from './member-records/member.entity.js';
import { MemberHistoryEntity } from './usage/history/member-history.entity.js';
import { MailCountEntity } from './webhooks/mail/mail-count.entity.js';
import { OutageEntity } from './proxy/health/outage.entity.js';
import { ProviderObjectEntity } from './proxy/routing/provider-object.entity.js';
import { RouterEntity } from './upstreams/routers/router.entity.js';
import { FormerPlanEntity } from './plans/former-plan.entity.js';
import { EndedPeriodEntity } from './usage/store/ended-period.entity.js';

/** Listed, not found by a pattern, which would also load what an earlier build left in `dist/`. */
export const ENTITIES = [
  ApiKeyEntity,
  AuditEntryEntity,
  CallEntity,
  CallTotalEntity,
  CallTotalsProgressEntity,
  BackgroundResponseEntity,
  UpstreamSeatsEntity,
  CatalogEntity,
  CheckoutEntity,
  CostTotalEntity,
  CostTotalsProgressEntity,
  CreationRecordEntity,
  CreditGrantEntity,
  DailyTotalEntity,
  EndedPeriodEntity,
  FormerPlanEntity,
  GatewayRulesEntity,
  IdempotencyRecordEntity,
  IdentityProviderEntity,
  RefusalCountEntity,
  KeyCountersEntity,
  MemberEntity,
  MemberHistoryEntity,
  OperatorEntity,
  PackPurchaseEntity,
  PlanEntity,
  PlanPriceEntity,
  ProviderObjectEntity,
  ReservationEntity,
  RouterEntity,
  SessionEntity,
  StripeCustomerEntity,
  StripeEventEntity,
  StripeComparisonEntity,
  StripeFindingEntity,
  StripeOverageEntity,
  StripeReceiptEntity,
  StripeSubmissionEntity,
  StripeSyncEntity,
  TenantEntity,
  UpstreamDocumentEntity,
  UpstreamEntity,
  UsageHistoryEntity,
  WebhookDeliveryEntity,
  MailCountEntity,
  OutageEntity,
  WebhookEntity,
];
