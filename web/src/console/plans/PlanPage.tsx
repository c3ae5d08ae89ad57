import { useMutation, useQuery } from '@tanstack/react-query';
import { type ReactNode, use } from 'react';
import { Link, useNavigate, useSearchParams } from 'react-router';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { Action } from '../../shared/forms/Action.js';
import { Input, numberOf, Select, textOf } from '../../shared/forms/Field.js';
import { Page } from '../../shared/Layout.js';
import { Failure } from '../../shared/Loaded.js';
import { Found } from '../Found.js';
import { AdminOnly, CanChange } from '../role.js';
import { entitlementRows, ENTITLEMENTS, readEntitlements } from './entitlement-rows.js';
import { CREDIT_PACKS, OVERAGE, PRICES, QUOTAS, RATE_LIMITS, readRules } from './rule-kinds.js';
import { RuleList } from './RuleList.js';
import { createPlan, savePlan } from './save-plan.js';

const PRIORITIES = ['high', 'normal', 'low'] as const;

export function NewPlanPage(): ReactNode {
  return (
    <Page title="New plan">
      <PlanForm />
    </Page>
  );
}

export function EditPlanPage(): ReactNode {
  const navigate = useNavigate();
  const name = useSearchParams()[0].get('name') ?? '';
  const params = { path: { name } };
  const query = useQuery({
    queryKey: ['plan', name],
    queryFn: () => unwrap(api.GET('/v1/plans/{name}', { params })),
    // A form filled from an earlier visit would save stale values.
    gcTime: 0,
  });
  const remove = (
    <AdminOnly>
      <Action
        label="Delete"
        title={`Delete ${name}?`}
        confirm="Delete plan"
        tone="danger"
        run={() => unwrap(api.DELETE('/v1/plans/{name}', { params }))}
        onDone={() => void navigate('/plans')}
      >
        <p>This cannot be undone. A plan that has tenants cannot be deleted.</p>
      </Action>
    </AdminOnly>
  );
  return (
    <Found kind="plan" query={query}>
      {(plan) => (
        <Page title={`Plan: ${name}`} actions={remove}>
          <PlanForm key={name} plan={plan} />
        </Page>
      )}
    </Found>
  );
}

/** Saving replaces the whole plan, so every field has to be named here. */
function readPlan(form: FormData): Schemas['PutPlan'] & Record<keyof Schemas['PutPlan'], unknown> {
  return {
    monthly_usage_limit: numberOf(form, 'monthly_usage_limit') ?? null,
    quotas: readRules(form, QUOTAS),
    rate_limits: readRules(form, RATE_LIMITS),
    max_concurrent: numberOf(form, 'max_concurrent'),
    priority: PRIORITIES.find((priority) => priority === textOf(form, 'priority')),
    max_waiting: numberOf(form, 'max_waiting'),
    entitlements: readEntitlements(form),
    overage: readRules(form, OVERAGE),
    stripe_price_id: textOf(form, 'stripe_price_id') ?? null,
    stripe_prices: unlessEmpty(readRules(form, PRICES)),
    trial_days: numberOf(form, 'trial_days'),
    credit_packs: unlessEmpty(readRules(form, CREDIT_PACKS)),
  };
}

function unlessEmpty<Item>(list: Item[]): Item[] | undefined {
  return list.length > 0 ? list : undefined;
}

function PlanForm({ plan }: { plan?: Schemas['Plan'] }): ReactNode {
  const navigate = useNavigate();
  const save = useMutation({
    mutationFn: (form: FormData) =>
      plan ? savePlan(plan.name, readPlan(form)) : createPlan(textOf(form, 'name') ?? '', readPlan(form)),
    onSuccess: () => navigate('/plans'),
  });
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        save.mutate(new FormData(event.currentTarget));
      }}
    >
      <fieldset className="stack" disabled={!use(CanChange)}>
        <div className="card">
          <div className="filters">
            {!plan && (
              <Input
                label="Plan name"
                name="name"
                required
                pattern=".*\S.*"
                maxLength={100}
                hint="It cannot be changed later."
              />
            )}
            <Input
              label="Requests a month"
              name="monthly_usage_limit"
              type="number"
              min={0}
              placeholder="Unlimited"
              defaultValue={plan?.monthly_usage_limit ?? ''}
            />
            <Input
              label="Calls in flight"
              name="max_concurrent"
              type="number"
              min={1}
              placeholder="Unlimited"
              hint="Open reservations and proxied calls."
              defaultValue={plan?.max_concurrent ?? ''}
            />
            <Select
              label="Priority"
              name="priority"
              hint="At a busy upstream."
              defaultValue={plan?.priority ?? ''}
            >
              <option value="high">High</option>
              <option value={plan?.priority === 'normal' ? 'normal' : ''}>Normal</option>
              <option value="low">Low</option>
            </Select>
            <Input
              label="Calls waiting"
              name="max_waiting"
              type="number"
              min={0}
              placeholder="100"
              hint="Of one tenant, for a busy upstream."
              defaultValue={plan?.max_waiting ?? ''}
            />
            <Input
              label="Stripe price"
              name="stripe_price_id"
              hint="Optional. Its subscribers get this plan."
              defaultValue={plan?.stripe_price_id ?? ''}
            />
            <Input
              label="Trial days"
              name="trial_days"
              type="number"
              min={0}
              placeholder="No trial"
              defaultValue={plan?.trial_days ?? ''}
            />
          </div>
        </div>
        <RuleList kind={QUOTAS} rules={plan?.quotas} />
        <RuleList kind={RATE_LIMITS} rules={plan?.rate_limits} />
        <RuleList kind={ENTITLEMENTS} rules={entitlementRows(plan?.entitlements)} />
        <RuleList kind={OVERAGE} rules={plan?.overage} />
        <RuleList kind={PRICES} rules={plan?.stripe_prices} />
        <RuleList kind={CREDIT_PACKS} rules={plan?.credit_packs} />
      </fieldset>
      <Failure error={save.error} />
      <AdminOnly>
        <div className="actions end">
          {plan && <small>Changes apply at once to every tenant on this plan.</small>}
          <Link className="button" to="/plans">
            Cancel
          </Link>
          <button className="primary" disabled={save.isPending}>
            Save plan
          </button>
        </div>
      </AdminOnly>
    </form>
  );
}
