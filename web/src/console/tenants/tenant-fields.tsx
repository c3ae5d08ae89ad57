import { type ReactNode, useId } from 'react';
import type { Schemas } from '../../shared/api.js';
import { Input, numberOf, Select, textOf } from '../../shared/forms/Field.js';

/** The fields that creating and editing a tenant have in common. */

type Props = { tenant?: Schemas['Tenant'] };

export const MONTHS = Array.from({ length: 12 }, (_, month) =>
  new Date(2000, month).toLocaleDateString(undefined, { month: 'long' }),
);

export function NameFields({ tenant }: Props): ReactNode {
  return (
    <>
      <Input label="Name" name="name" maxLength={200} defaultValue={tenant?.name ?? ''} />
      <Input
        label="External ID"
        name="external_id"
        maxLength={255}
        defaultValue={tenant?.external_id ?? ''}
        hint="Optional. What your own system calls this customer."
      />
    </>
  );
}

export function readNames(form: FormData): Pick<Schemas['UpdateTenant'], 'name' | 'external_id'> {
  return { name: textOf(form, 'name') ?? null, external_id: textOf(form, 'external_id') ?? null };
}

export function MonthlyLimitField({ tenant }: Props): ReactNode {
  return (
    <Input
      label="Requests a month"
      name="monthly_usage_limit"
      type="number"
      min={0}
      defaultValue={tenant?.overrides.monthly_usage_limit}
      hint={`Leave it empty to follow the plan.${tenant ? ' Usage so far stays.' : ''}`}
    />
  );
}

export function CustomerField({ tenant }: Props): ReactNode {
  return (
    <Input
      label="Stripe customer"
      name="stripe_customer_id"
      placeholder="cus_…"
      defaultValue={tenant?.stripe_customer_id ?? ''}
      hint="Who pays for the tenant. Its subscription then sets the plan. Empty for none."
    />
  );
}

export function CalendarFields({ tenant }: Props): ReactNode {
  const zones = useId();
  return (
    <>
      <Input
        label="Time zone"
        name="timezone"
        list={zones}
        defaultValue={tenant?.timezone}
        placeholder="UTC"
        hint="Its days start at midnight there."
      />
      <datalist id={zones}>
        {Intl.supportedValuesOf('timeZone').map((zone) => (
          <option key={zone} value={zone} />
        ))}
      </datalist>
      <Input
        label="Billing day"
        name="billing_anchor_day"
        type="number"
        min={1}
        max={31}
        defaultValue={tenant?.billing_anchor_day}
        placeholder="1"
        hint="Monthly quotas start afresh on this day, or on the last day of a shorter month."
      />
      <Select
        label="Yearly quotas start in"
        name="billing_anchor_month"
        defaultValue={tenant?.billing_anchor_month}
      >
        {MONTHS.map((month, index) => (
          <option key={month} value={index + 1}>
            {month}
          </option>
        ))}
      </Select>
    </>
  );
}

type Calendar = Pick<Schemas['UpdateTenant'], 'timezone' | 'billing_anchor_day' | 'billing_anchor_month'>;

export function readCalendar(form: FormData): Calendar {
  return {
    timezone: textOf(form, 'timezone') ?? 'UTC',
    billing_anchor_day: numberOf(form, 'billing_anchor_day') ?? 1,
    billing_anchor_month: numberOf(form, 'billing_anchor_month'),
  };
}
