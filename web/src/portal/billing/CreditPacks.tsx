import { useMutation, useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { formatQuantity } from '../../shared/format.js';
import { Card } from '../../shared/Layout.js';
import { Failure } from '../../shared/Loaded.js';
import { amountOf } from './price-text.js';

export function CreditPacks({ tenant }: { tenant: Schemas['PortalSession'] }): ReactNode {
  const packs = useQuery({
    queryKey: ['credit-packs', tenant.tenant_id, tenant.plan_name],
    queryFn: async () => (await unwrap(api.GET('/v1/portal/billing/credit-packs'))).data,
  });
  const buy = useMutation({
    mutationFn: (price_id: string) =>
      unwrap(api.POST('/v1/portal/billing/credit-packs', { body: { price_id } })),
    onSuccess: ({ url }) => location.assign(url),
  });
  if (!packs.data?.length) return <Failure error={packs.error} />;
  return (
    <Card title="Credit packs">
      <p className="muted">Credits are spent once the month’s allowance is used up, and do not expire.</p>
      <Failure error={buy.error} />
      <div className="actions packs">
        {packs.data.map(({ price_id, amount, meter, cost, currency }) => (
          <button key={price_id} type="button" disabled={buy.isPending} onClick={() => buy.mutate(price_id)}>
            Buy {formatQuantity(amount, meter)}
            {cost !== null && ` for ${amountOf({ amount: cost, currency })}`}
          </button>
        ))}
      </div>
    </Card>
  );
}
