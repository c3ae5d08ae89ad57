import type { Calendar } from '../../billing-period/calendar.js';
import { calendarIn } from '../../billing-period/rollover.js';
import { CATALOG_VERSION } from '../../catalog/catalog-version.js';
import type { TenantEntity } from '../../tenant-records/tenant.entity.js';
import type { Account } from '../../limits/account.js';
import { rollOver } from '../../limits/account-rollover.js';
import { amountOf, DEFAULT_METER } from '../../limits/amounts.js';
import {
  type EffectiveLimits,
  effectiveLimits,
  type Overrides,
  type PlanLimits,
  withOneBiller,
} from '../../limits/effective-limits.js';
import { type OverageCaps, withOverageCaps } from '../../limits/overage-caps.js';
import type { TenantPlan } from '../../limits/period-end.js';
import type { Plans } from '../../plans/plan-cache.js';

/** An account as the tenant's row keeps it. Times are epoch milliseconds, and the names are part of the data format. */
export interface StoredAccount {
  id: string;
  current_usage: number;
  period_start: number;
  period_end: number;
  /** `calendar` is the one in force; the tenant's own columns take over when the period ends. */
  counters: Pick<Account, 'today' | 'features' | 'credits' | 'lapsedCredits' | 'headcount'> & {
    calendar: Calendar;
    tally: Account['counters'];
    holds?: Account['reservations'];
  };
}

export type CalendarColumns = Pick<
  TenantEntity,
  'timezone' | 'billing_anchor_day' | 'billing_anchor_second' | 'billing_anchor_month'
>;

/** What deciding needs of a tenant's row, with the clock and the catalog's version from the same statement. */
export interface AccountRow
  extends
    StoredAccount,
    Overrides,
    OverageCaps,
    CalendarColumns,
    Pick<TenantEntity, 'external_id' | 'plan_name' | 'status' | 'key_version'> {
  /** Stripe has said something about a subscription of its customer. */
  is_subscribed: boolean | null;
  paid_until?: number | null;
  now: number;
  catalog_version: number;
}

export const ACCOUNT_COLUMNS = `
  id, external_id, plan_name, status, key_version, monthly_usage_limit, quotas, rate_limits, max_concurrent, entitlements, max_members,
  pricing, overage_caps, own_overage_caps, subscription ->> 'customerId' = stripe_customer_id AS is_subscribed,
  CASE WHEN status = 'suspended' THEN (subscription ->> 'paidUntil')::bigint END AS paid_until,
  timezone, billing_anchor_day, billing_anchor_second, billing_anchor_month,
  current_usage, epoch_ms(period_start) AS period_start, epoch_ms(period_end) AS period_end, counters,
  (SELECT epoch_ms(tallygate_now())) AS now, ${CATALOG_VERSION} AS catalog_version`;

/** A new tenant's account, as values for the columns of its row. */
export type AccountColumns = Pick<
  TenantEntity,
  'id' | 'current_usage' | 'period_start' | 'period_end' | 'counters'
>;

export function calendarOf(row: CalendarColumns): Calendar {
  return {
    timezone: row.timezone,
    anchorDay: row.billing_anchor_day,
    anchorSecond: row.billing_anchor_second,
    anchorMonth: row.billing_anchor_month ?? undefined,
  };
}

export function planOf(row: AccountRow, plans: Plans): TenantPlan {
  const plan = plans.get(row.plan_name);
  const former = row.period_end <= row.now ? plan?.former : undefined;
  return {
    planName: row.plan_name,
    limits: limitsOf(row, plan?.definition),
    former: former?.map(({ until, definition }) => ({
      until,
      limits: limitsOf(row, definition ?? undefined),
    })),
    paidUntil: row.paid_until ?? undefined,
  };
}

function limitsOf(row: AccountRow, plan: PlanLimits | undefined): EffectiveLimits {
  return withOverageCaps(withOneBiller(effectiveLimits(plan, row), row.is_subscribed === true), row);
}

/** The account as of the row's `now`. It takes over the row's counters, so call it once for each row. */
export function currentAccount(row: AccountRow, plan: TenantPlan): Account {
  const {
    calendar,
    today,
    tally: counters,
    holds: reservations,
    features,
    credits,
    lapsedCredits,
    headcount,
  } = row.counters;
  counters.month.used[DEFAULT_METER] = row.current_usage;
  const period = {
    start: row.period_start,
    end: row.period_end,
    timezone: calendar.timezone,
    anchorDay: calendar.anchorDay,
    anchorSecond: calendar.anchorSecond,
  };
  const account = {
    period,
    today,
    counters,
    reservations,
    features,
    credits,
    lapsedCredits,
    headcount,
    calendar: calendarOf(row),
    asOf: row.now,
  };
  rollOver(account, account.calendar, row.now, plan);
  return account;
}

export function storeAccount(id: string, account: Account): StoredAccount {
  const { period, today, counters, reservations, features, credits, lapsedCredits, headcount } = account;
  return {
    id,
    current_usage: amountOf(counters.month.used, DEFAULT_METER),
    period_start: period.start,
    period_end: period.end,
    counters: {
      calendar: calendarIn(period),
      today,
      tally: counters,
      holds: reservations,
      features,
      credits,
      lapsedCredits,
      headcount,
    },
  };
}
