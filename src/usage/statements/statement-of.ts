import { isoTime } from '../../billing-period/iso-time.js';
import type { BilledPeriod } from '../../limits/account.js';
import { billOfPeriod, LATE_USAGE_MS } from '../../limits/period-end.js';
import type { StoredPeriod } from './statements.repository.js';
import type { Statement, TenantStatement } from './statements.dto.js';

/** Nothing if the period has no pricing. The clock closes it, whether or not that has been stored yet. */
export function statementOf(tenantId: string, period: BilledPeriod, now: number): Statement | undefined {
  const bill = billOfPeriod(period);
  return (
    bill && {
      tenant_id: tenantId,
      plan_name: period.planName,
      period_start: isoTime(period.start),
      period_end: isoTime(period.end),
      timezone: period.timezone,
      status: now < period.end + LATE_USAGE_MS ? 'open' : 'closed',
      ...bill,
    }
  );
}

export function storedStatement(
  { tenant_id, state, statement }: StoredPeriod,
  now: number,
): Statement | undefined {
  return state ? statementOf(tenant_id, state, now) : (statement ?? undefined);
}

/** Names are looked up each time and never stored with a statement, so those of a deleted tenant are gone. */
export function withNames(
  statement: Statement,
  tenants: Map<string, Pick<TenantStatement, 'name' | 'external_id'>>,
): TenantStatement {
  const { name = null, external_id = null } = tenants.get(statement.tenant_id) ?? {};
  return { ...statement, name, external_id };
}
