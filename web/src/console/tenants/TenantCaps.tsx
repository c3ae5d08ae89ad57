import type { ReactNode } from 'react';
import { capOn } from '../../../../src/limits/overage-caps.js';
import { formatPrice } from '../../pricing/sentences.js';
import type { Schemas } from '../../shared/api.js';
import { formatAmount, formatMeter } from '../../shared/format.js';
import { readRules, type RuleKind } from '../../shared/limits/drafts.js';
import { RuleList } from '../../shared/limits/RuleList.js';
import { DEFAULT_METER } from '../../shared/limits/sentences.js';
import { Empty, Loaded } from '../../shared/Loaded.js';
import { type Column, Table } from '../../shared/Table.js';
import { EditCard } from './EditCard.js';
import { useOverageCaps } from './use-usage.js';

const CAPS: RuleKind<{ meter?: string; cap: number }> = {
  list: 'overage_caps',
  title: 'Your caps',
  singular: 'Cap',
  help: 'The most overage in a month. A cap can only lower what the plan allows, and stays on a change of plan. Overage that is already used stays owed.',
  fields: {
    meter: { label: 'Meter', type: 'meter' },
    cap: { label: 'At most', type: 'amount', isRequired: true },
  },
  pathOf: ({ meter }, key) => (key === 'meter' ? `overage_caps.${meter || DEFAULT_METER}` : undefined),
};

function readCaps(form: FormData): Schemas['UpdateTenant'] {
  const entries = readRules(form, CAPS).map(({ meter = DEFAULT_METER, cap }) => [meter, cap] as const);
  const caps = Object.fromEntries(entries);
  if (Object.keys(caps).length < entries.length) throw new Error('Two caps are on one meter. Remove one.');
  return { overage_caps: entries.length > 0 ? caps : null };
}

export function TenantCaps({ tenant }: { tenant: Schemas['Tenant'] }): ReactNode {
  const query = useOverageCaps(tenant.id);
  const currency = query.data?.pricing?.currency;
  const units = (amount: number | null, meter: string, otherwise = 'None'): ReactNode =>
    amount === null ? <span className="muted">{otherwise}</span> : formatAmount(amount, meter);
  const columns: Column<Schemas['OverageCap']>[] = [
    { title: 'Meter', cell: ({ meter }) => formatMeter(meter) },
    { title: 'Your cap', align: 'end', cell: ({ meter }) => units(capOn(tenant.overage_caps, meter), meter) },
    { title: 'The tenant’s own', align: 'end', cell: ({ own_cap, meter }) => units(own_cap, meter) },
    { title: 'In effect', align: 'end', cell: ({ limit, meter }) => units(limit, meter, 'Unlimited') },
    { title: 'Used', align: 'end', cell: ({ overage_used, meter }) => units(overage_used, meter) },
  ];
  if (currency) {
    columns.push({
      title: 'Costs at most',
      align: 'end',
      cell: ({ max_cost }) => max_cost && formatPrice(max_cost, currency),
    });
  }
  return (
    <EditCard
      tenant={tenant}
      title="Overage caps"
      subject="overage caps"
      fields={({ overage_caps = {} }) => (
        <RuleList kind={CAPS} rules={Object.entries(overage_caps).map(([meter, cap]) => ({ meter, cap }))} />
      )}
      read={readCaps}
    >
      <Loaded query={query}>
        {({ caps }) => {
          const idle = Object.keys(tenant.overage_caps ?? {}).filter(
            (meter) => !caps.some((cap) => cap.meter === meter),
          );
          return (
            <>
              {caps.length === 0 ? (
                <Empty>Its plan allows no overage.</Empty>
              ) : (
                <>
                  <p className="muted">
                    The lowest holds: the plan’s limit, your cap, or the one that the tenant sets in the
                    portal.
                  </p>
                  <Table label="Overage caps" rows={caps} columns={columns} keyOf={({ meter }) => meter} />
                </>
              )}
              {idle.length > 0 && (
                <p className="notice warning">
                  You have also capped {idle.map(formatMeter).join(', ')}, on which its plan allows no
                  overage.
                </p>
              )}
            </>
          );
        }}
      </Loaded>
    </EditCard>
  );
}
