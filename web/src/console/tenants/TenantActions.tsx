import type { ReactNode } from 'react';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { Action } from '../../shared/forms/Action.js';
import { editsIn } from '../../shared/forms/edits.js';
import { numberOf, textOf } from '../../shared/forms/Field.js';
import { PortalLink } from '../../shared/PortalLink.js';
import { ReasonInput } from '../audit/Reason.js';
import { PlanChoice } from '../plans/PlanChoice.js';
import { usePlans } from '../plans/use-plans.js';
import { nameOf } from './labels.js';
import { MonthlyLimitField } from './tenant-fields.js';
import { tenantEditor } from './tenant-editor.js';

const PLAN_CHANGE = tenantEditor((form, opened) => {
  const edits = editsIn(readPlanChoice)(form, opened);
  // A move drops the limit in the field unless it is restated.
  return edits.plan_name ? readPlanChoice(form) : edits;
});

export function TenantActions({ tenant }: { tenant: Schemas['Tenant'] }): ReactNode {
  // Loaded ahead, so that the choice of plan is there to take the focus when its dialog opens.
  usePlans();
  const name = nameOf(tenant);
  const isActive = tenant.status === 'active';
  const statusVerb = isActive ? 'Suspend' : 'Reactivate';

  return (
    <>
      <Action
        label="Change plan"
        title="Change plan or limit"
        confirm="Save"
        stored={tenant}
        editor={PLAN_CHANGE}
      >
        {(stored) => (
          <>
            {' '}
            <PlanChoice current={stored.plan_name} />
            <MonthlyLimitField tenant={stored} />
            {Object.keys(stored.overrides).length > 0 && (
              <p className="notice warning">
                On another plan, a number in the field above still replaces the plan’s. Any other limits,
                entitlements and prices of this tenant’s own are dropped.
              </p>
            )}
            <ReasonInput />
          </>
        )}
      </Action>
      <PortalLink
        signsInAs="this tenant"
        create={() =>
          unwrap(api.POST('/v1/tenants/{id}/portal-links', { params: { path: { id: tenant.id } } }))
        }
      />
      <Action
        label={statusVerb}
        title={`${statusVerb} ${name}?`}
        confirm={`${statusVerb} tenant`}
        stored={tenant}
        editor={tenantEditor(() => ({ status: isActive ? 'suspended' : 'active' }))}
      >
        <p>{effectOfStatusChange(tenant)}</p>
        <ReasonInput />
      </Action>
    </>
  );
}

function readPlanChoice(form: FormData): Schemas['UpdateTenant'] {
  return {
    plan_name: textOf(form, 'plan_name'),
    monthly_usage_limit: numberOf(form, 'monthly_usage_limit') ?? null,
  };
}

function effectOfStatusChange({ status, suspended_by, subscription_status }: Schemas['Tenant']): string {
  if (status === 'active') return 'Its calls are refused until you reactivate it.';
  if (suspended_by === 'stripe')
    return 'Its subscription has lapsed, so it stays suspended until it pays or loses its Stripe customer.';
  return subscription_status
    ? 'Its calls are accepted again, unless its subscription has lapsed.'
    : 'Its calls are accepted again.';
}
