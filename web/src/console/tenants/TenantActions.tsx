import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { useNavigate } from 'react-router';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { Action } from '../../shared/forms/Action.js';
import { Input, numberOf, textOf } from '../../shared/forms/Field.js';
import { formatTime } from '../../shared/format.js';
import { Failure } from '../../shared/Loaded.js';
import { Secret, showOnce } from '../../shared/ShownOnce.js';
import { reasonHeader, ReasonInput } from '../audit/Reason.js';
import { PlanChoice } from '../plans/PlanChoice.js';
import { usePlans } from '../plans/use-plans.js';
import { nameOf } from './labels.js';

export function TenantActions({ tenant }: { tenant: Schemas['Tenant'] }): ReactNode {
  const navigate = useNavigate();
  // Loaded ahead, so that the choice of plan is there to take the focus when its dialog opens.
  usePlans();
  const name = nameOf(tenant);
  const path = { id: tenant.id };
  const isActive = tenant.status === 'active';
  const statusVerb = isActive ? 'Suspend' : 'Reactivate';
  const update = (form: FormData, body: Schemas['UpdateTenant']): Promise<unknown> =>
    unwrap(api.PATCH('/v1/tenants/{id}', { params: { path, header: reasonHeader(form) }, body }));

  return (
    <>
      <Action
        label="Change plan"
        title="Change plan or limit"
        confirm="Save"
        run={(form) =>
          update(form, {
            plan_name: textOf(form, 'plan_name'),
            monthly_usage_limit: numberOf(form, 'limit') ?? null,
          })
        }
      >
        <PlanChoice current={tenant.plan_name} />
        <Input
          label="Requests a month"
          name="limit"
          type="number"
          min={0}
          defaultValue={tenant.overrides.monthly_usage_limit}
          hint="Leave it empty to follow the plan. Usage so far stays."
        />
        {Object.keys(tenant.overrides).some((name) => name !== 'monthly_usage_limit') && (
          <p className="notice warning">Another plan drops this tenant’s own limits and entitlements.</p>
        )}
        <ReasonInput />
      </Action>
      <PortalLink tenantId={tenant.id} />
      <Action
        label="Reset usage"
        title={`Reset the usage of ${name}?`}
        confirm="Reset usage"
        run={(form) =>
          unwrap(api.POST('/v1/tenants/{id}/usage/reset', { params: { path, header: reasonHeader(form) } }))
        }
      >
        <p>Usage in this period goes back to zero. History stays. This cannot be undone.</p>
        <ReasonInput />
      </Action>
      <Action
        label={statusVerb}
        title={`${statusVerb} ${name}?`}
        confirm={`${statusVerb} tenant`}
        run={(form) => update(form, { status: isActive ? 'suspended' : 'active' })}
      >
        <p>{effectOfStatusChange(tenant)}</p>
        <ReasonInput />
      </Action>
      <Action
        label="Delete"
        title={`Delete ${name}?`}
        confirm="Delete tenant"
        tone="danger"
        run={(form) => {
          const query = form.has('cancel_subscription') ? { cancel_subscription: true } : {};
          return unwrap(
            api.DELETE('/v1/tenants/{id}', { params: { path, query, header: reasonHeader(form) } }),
          );
        }}
        onDone={() => void navigate('/tenants')}
      >
        <p>Its keys stop working at once. History and the audit trail stay. This cannot be undone.</p>
        <SubscriptionChoice tenant={tenant} />
        <ReasonInput />
      </Action>
    </>
  );
}

function effectOfStatusChange({ status, suspended_by, subscription_status }: Schemas['Tenant']): string {
  if (status === 'active') return 'Its calls are refused until you reactivate it.';
  if (suspended_by === 'stripe')
    return 'Its subscription has lapsed, so it stays suspended until it pays or loses its Stripe customer.';
  return subscription_status
    ? 'Its calls are accepted again, unless its subscription has lapsed.'
    : 'Its calls are accepted again.';
}

function SubscriptionChoice({ tenant }: { tenant: Schemas['Tenant'] }): ReactNode {
  const { stripe_customer_id: customer, subscription_status: status } = tenant;
  if (!customer || status === 'canceled') return null;
  return (
    <>
      <p className="notice warning">
        {status ? `Its subscription is ${status.replace('_', ' ')}.` : 'It may have a subscription.'} Stripe
        goes on billing {customer} unless that is canceled.
      </p>
      <label>
        <input type="checkbox" name="cancel_subscription" /> Cancel its subscription now, with a last invoice
        and no refund
      </label>
    </>
  );
}

function PortalLink({ tenantId: id }: { tenantId: string }): ReactNode {
  const link = useMutation({
    mutationFn: () => unwrap(api.POST('/v1/tenants/{id}/portal-links', { params: { path: { id } } })),
    onSuccess: ({ url, expires_at }) =>
      showOnce(
        'The portal link',
        <Secret label="portal link" secret={url}>
          It signs in whoever opens it as this tenant, once, until {formatTime(expires_at)}.
        </Secret>,
      ),
  });
  return (
    <>
      <button type="button" onClick={() => link.mutate()}>
        Make portal link
      </button>
      <Failure error={link.error} />
    </>
  );
}
