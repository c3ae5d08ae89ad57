import { Tenants1797724800000 } from './1797724800000-tenants.js';
import { PlansAndReservations1797724801000 } from './1797724801000-plans-and-reservations.js';
import { GatewayRules1797724804100 } from './1797724804100-gateway-rules.js';
import { Upstreams1797724805000 } from './1797724805000-upstreams.js';
import { Credits1797724810000 } from './1797724810000-credits.js';
import { Stripe1797724811000 } from './1797724811000-stripe.js';
import { Webhooks1797724812000 } from './1797724812000-webhooks.js';
import { Reports1797724813000 } from './1797724813000-reports.js';
import { Sessions1797724820000 } from './1797724820000-sessions.js';
import { Checkouts1797724821000 } from './1797724821000-checkouts.js';
import { UpstreamDocuments1797724822000 } from './1797724822000-upstream-documents.js';
import { SpendingBounds1797811201000 } from './1797811201000-spending-bounds.js';
import { HistoryDates1797811202000 } from './1797811202000-history-dates.js';
import { Operating1797811203000 } from './1797811203000-operating.js';
import { ProxyBudgets1797811204000 } from './1797811204000-proxy-budgets.js';
import { CallLog1797811205000 } from './1797811205000-call-log.js';
import { StripeSubscriptions1797811206000 } from './1797811206000-stripe-subscriptions.js';
import { CreditPacks1797811207000 } from './1797811207000-credit-packs.js';
import { StripeReconciliation1797811208000 } from './1797811208000-stripe-reconciliation.js';
import { ServiceTokens1797811209000 } from './1797811209000-service-tokens.js';
import { QuotaPeriods1797811210000 } from './1797811210000-quota-periods.js';
import { Adjustments1797811211000 } from './1797811211000-adjustments.js';
import { EditableKeys1797811212000 } from './1797811212000-editable-keys.js';
import { UpstreamSeats1797811213000 } from './1797811213000-upstream-seats.js';
import { RefusalCounts1797811214000 } from './1797811214000-refusal-counts.js';
import { TenantList1797811218000 } from './1797811218000-tenant-list.js';
import { FormatNumber1798156800000 } from './1798156800000-format-number.js';
import { CostTotals1798243200000 } from './1798243200000-cost-totals.js';
import { RepeatedRefusals1798329600000 } from './1798329600000-repeated-refusals.js';
import { SafeEditing1798416000000 } from './1798416000000-safe-editing.js';
import { Members1798502400000 } from './1798502400000-members.js';
import { Alerts1798588800000 } from './1798588800000-alerts.js';
import { MemberAccess1798675200000 } from './1798675200000-member-access.js';
import { MemberCalls1798761600000 } from './1798761600000-member-calls.js';
import { IdentityProviders1798848000000 } from './1798848000000-identity-providers.js';
import { Routers1798934400000 } from './1798934400000-routers.js';
import { Pricing1799020800000 } from './1799020800000-pricing.js';

/** A released migration is never edited: add another. */
export const MIGRATIONS = [
  Tenants1797724800000,
  PlansAndReservations1797724801000,
  GatewayRules1797724804100,
  Upstreams1797724805000,
  Credits1797724810000,
  Stripe1797724811000,
  Webhooks1797724812000,
  Reports1797724813000,
  Sessions1797724820000,
  Checkouts1797724821000,
  UpstreamDocuments1797724822000,
  SpendingBounds1797811201000,
  HistoryDates1797811202000,
  Operating1797811203000,
  ProxyBudgets1797811204000,
  CallLog1797811205000,
  StripeSubscriptions1797811206000,
  CreditPacks1797811207000,
  StripeReconciliation1797811208000,
  ServiceTokens1797811209000,
  QuotaPeriods1797811210000,
  Adjustments1797811211000,
  EditableKeys1797811212000,
  UpstreamSeats1797811213000,
  RefusalCounts1797811214000,
  TenantList1797811218000,
  FormatNumber1798156800000,
  CostTotals1798243200000,
  RepeatedRefusals1798329600000,
  SafeEditing1798416000000,
  Members1798502400000,
  Alerts1798588800000,
  MemberAccess1798675200000,
  MemberCalls1798761600000,
  IdentityProviders1798848000000,
  Routers1798934400000,
  Pricing1799020800000,
];
