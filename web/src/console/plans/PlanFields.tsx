import { type ReactNode, use } from 'react';
import type { Schemas } from '../../shared/api.js';
import { Input, numberOf, Select, textOf } from '../../shared/forms/Field.js';
import { Card } from '../../shared/Layout.js';
import { readRules } from '../../shared/limits/drafts.js';
import { entitlementRows, ENTITLEMENTS, readEntitlements } from '../../shared/limits/entitlement-rows.js';
import { ConcurrencyInput, LimitsEditor, readLimits } from '../../shared/limits/LimitsEditor.js';
import { OVERAGE } from '../../shared/limits/rule-kinds.js';
import { RuleList } from '../../shared/limits/RuleList.js';
import { PricingFields, readPricing } from '../pricing/PricingFields.js';
import { CanChange } from '../role.js';
import { CREDIT_PACKS, PRICES } from './sale-kinds.js';
import { FEATURE_COSTS, featureCostRows, readFeatureCosts, ROLLOVER } from './spending-kinds.js';
import { MemberFields, readMemberSettings } from './MemberFields.js';

const PRIORITIES = ['high', 'normal', 'low'] as const;

/** A field that the API gains fails the type check until the form has it. */
export function readPlan(form: FormData): Schemas['PutPlan'] & Record<keyof Schemas['PutPlan'], unknown> {
  return {
    monthly_usage_limit: numberOf(form, 'monthly_usage_limit') ?? null,
    ...readLimits(form),
    max_concurrent: numberOf(form, 'max_concurrent'),
    priority: PRIORITIES.find((priority) => priority === textOf(form, 'priority')),
    max_waiting: numberOf(form, 'max_waiting'),
    alert_thresholds: readThresholds(form),
    ...readMemberSettings(form),
    entitlements: readEntitlements(form),
    overage: readRules(form, OVERAGE),
    feature_costs: readFeatureCosts(form),
    rollover: unlessEmpty(readRules(form, ROLLOVER)),
    pricing: readPricing(form),
    stripe_price_id: textOf(form, 'stripe_price_id') ?? null,
    stripe_prices: unlessEmpty(readRules(form, PRICES)),
    trial_days: numberOf(form, 'trial_days'),
    credit_packs: unlessEmpty(readRules(form, CREDIT_PACKS)),
  };
}

function readThresholds(form: FormData): number[] | undefined {
  const text = textOf(form, 'alert_thresholds');
  return text === undefined ? undefined : (text.match(/\d+/g) ?? []).map(Number);
}

function unlessEmpty<Item>(list: Item[]): Item[] | undefined {
  return list.length > 0 ? list : undefined;
}

export function PlanFields({ plan, isNamed }: { plan?: Schemas['Plan']; isNamed: boolean }): ReactNode {
  const readOnly = !use(CanChange);
  return (
    <fieldset className="stack" disabled={readOnly}>
      <div className="card">
        <div className="filters">
          {!plan && (
            <Input
              label="Plan name"
              name="name"
              readOnly={isNamed}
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
          <ConcurrencyInput value={plan?.max_concurrent} />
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
            defaultValue={plan?.max_waiting}
          />
          <Input
            label="Alerts at"
            name="alert_thresholds"
            pattern="\s*[Nn]one\s*|\s*\d[\d\s,%]*"
            title="Whole percentages with commas between them, or none"
            placeholder="80, 100"
            hint="Percentages of a quota, or “none”."
            defaultValue={plan?.alert_thresholds && (plan.alert_thresholds.join(', ') || 'none')}
          />
        </div>
      </div>
      <LimitsEditor limits={plan} readOnly={readOnly} />
      <RuleList kind={FEATURE_COSTS} rules={featureCostRows(plan?.feature_costs)} readOnly={readOnly} />
      <RuleList kind={ROLLOVER} rules={plan?.rollover} readOnly={readOnly} />
      <RuleList kind={OVERAGE} rules={plan?.overage} readOnly={readOnly} />
      <Card title="Pricing">
        <p className="muted">
          Tenants that Stripe does not bill get a statement for each month. A change prices the whole of the
          running month, and none that has ended.
        </p>
        <div className="stack pricing">
          <PricingFields pricing={plan?.pricing} choices={['None', 'At these prices']} />
        </div>
      </Card>
      <RuleList kind={ENTITLEMENTS} rules={entitlementRows(plan?.entitlements)} readOnly={readOnly} />
      <MemberFields plan={plan} readOnly={readOnly} />
      <Card title="On sale">
        <div className="filters">
          <Input
            label="Stripe price"
            name="stripe_price_id"
            placeholder="price_…"
            hint="Optional. Its subscribers get this plan."
            defaultValue={plan?.stripe_price_id ?? ''}
          />
          <Input
            label="Trial days"
            name="trial_days"
            type="number"
            min={0}
            placeholder="No trial"
            defaultValue={plan?.trial_days}
          />
        </div>
      </Card>
      <RuleList kind={PRICES} rules={plan?.stripe_prices} readOnly={readOnly} />
      <RuleList kind={CREDIT_PACKS} rules={plan?.credit_packs} readOnly={readOnly} />
    </fieldset>
  );
}
