import type { ReactNode } from 'react';
import { pricingSentences } from '../../pricing/sentences.js';
import { PERIOD_COLUMN, StatementTable } from '../../pricing/Statements.js';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { Card } from '../../shared/Layout.js';
import { PagedList } from '../../shared/PagedList.js';
import { PricingFields, readPricing } from '../pricing/PricingFields.js';
import { EditCard } from './EditCard.js';

type Props = { tenant: Schemas['Tenant'] };

export function TenantPricing({ tenant }: Props): ReactNode {
  const pricing = tenant.pricing ?? tenant.overrides.pricing;
  return (
    <EditCard
      tenant={tenant}
      title="Pricing"
      subject="pricing"
      fields={(stored) => (
        <>
          <p>
            Its own prices replace all of the plan’s, for the whole of the running period. They are dropped if
            it moves to another plan.
          </p>
          <PricingFields
            pricing={stored.overrides.pricing}
            template={stored.pricing}
            choices={['As the plan', 'At its own prices']}
          />
        </>
      )}
      read={(form) => ({ pricing: readPricing(form) ?? null })}
    >
      <p className="muted">{sourceOf(tenant)}</p>
      {pricing && (
        <div>
          {pricingSentences(pricing).map((sentence) => (
            <p key={sentence} className="sentence">
              {sentence}
            </p>
          ))}
        </div>
      )}
    </EditCard>
  );
}

function sourceOf({ pricing, overrides, subscription_status }: Schemas['Tenant']): string {
  if (pricing) return overrides.pricing ? 'It has prices of its own.' : 'It has the prices of its plan.';
  if (overrides.pricing) return 'Stripe bills this tenant, so its own prices are not used.';
  return subscription_status
    ? 'Stripe bills this tenant, so it gets no statements.'
    : 'Neither it nor its plan has prices, so it gets no statements.';
}

export function TenantStatements({ tenant: { id } }: Props): ReactNode {
  return (
    <Card title="Statements">
      <PagedList
        queryKey={['statements', id]}
        read={(cursor) =>
          unwrap(api.GET('/v1/tenants/{id}/statements', { params: { path: { id }, query: { cursor } } }))
        }
        empty="It has no statements."
      >
        {(statements) => <StatementTable statements={statements} first={[PERIOD_COLUMN]} />}
      </PagedList>
    </Card>
  );
}
