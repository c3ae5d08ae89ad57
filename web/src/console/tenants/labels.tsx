import type { ReactNode } from 'react';
import { Link } from 'react-router';
import type { Schemas } from '../../shared/api.js';
import { formatAmount } from '../../shared/format.js';
import { DEFAULT_METER } from '../../shared/limits/sentences.js';
import { UsageBar } from '../../usage/Limits.js';

type Named = Pick<Schemas['Tenant'], 'id' | 'name' | 'external_id'>;

export function nameOf({ id, name, external_id }: Named): string {
  return name ?? external_id ?? `Tenant ${id.slice(0, 8)}`;
}

export function TenantLink(tenant: Named): ReactNode {
  return <Link to={`/tenants/${tenant.id}`}>{nameOf(tenant)}</Link>;
}

export function TenantStatus({ tenant }: { tenant: Schemas['Tenant'] }): ReactNode {
  if (tenant.status === 'active' && tenant.past_due_since)
    return <span className="badge warning">Past due</span>;
  if (tenant.status === 'active') return <span className="badge good">Active</span>;
  return <span className="badge danger">Suspended{tenant.suspended_by === 'stripe' && ' by Stripe'}</span>;
}

export function UsedShare({
  label,
  used,
  limit: own,
  rolledIn = 0,
  meter = DEFAULT_METER,
}: {
  label: string;
  used: number;
  limit: number | null;
  rolledIn?: number;
  meter?: string;
}): ReactNode {
  const limit = own === null ? null : own + rolledIn;
  return (
    <div className="used-share">
      <span>
        {formatAmount(used, meter)}{' '}
        <span className="muted">
          {limit ? `of ${formatAmount(limit, meter)}` : `with ${limit === 0 ? 'a limit of 0' : 'no limit'}`}
        </span>
      </span>
      {limit !== null && limit > 0 && <UsageBar label={label} used={used} limit={limit} />}
      {limit !== null && rolledIn > 0 && <small>Includes {formatAmount(rolledIn, meter)} rolled over</small>}
      {limit !== null && used > limit && (
        <small>{formatAmount(used - limit, meter)} over: credits, overage or a lowered limit</small>
      )}
    </div>
  );
}
