import type { ReactNode } from 'react';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { Action } from '../../shared/forms/Action.js';
import { editsIn } from '../../shared/forms/edits.js';
import { numberOf, textOf } from '../../shared/forms/Field.js';
import { Folded } from '../../shared/forms/Folded.js';
import { MetadataFields, readMetadata } from '../../shared/forms/Metadata.js';
import { PlanChoice } from '../plans/PlanChoice.js';
import {
  CalendarFields,
  CustomerField,
  MonthlyLimitField,
  NameFields,
  readCalendar,
  readNames,
} from './tenant-fields.js';

function create(form: FormData, opened: FormData): Promise<Schemas['CreatedTenant']> {
  const body = {
    ...readNames(form),
    ...editsIn(readCalendar, form, opened),
    plan_name: textOf(form, 'plan_name') ?? '',
    monthly_usage_limit: numberOf(form, 'monthly_usage_limit'),
    stripe_customer_id: textOf(form, 'stripe_customer_id'),
    metadata: readMetadata(form),
  };
  return unwrap(api.POST('/v1/tenants', { body }));
}

export function CreateTenant({ onDone }: { onDone: (created: Schemas['CreatedTenant']) => void }): ReactNode {
  return (
    <Action
      label="Create tenant"
      title="Create a tenant"
      confirm="Create"
      tone="primary"
      run={create}
      onDone={onDone}
    >
      <NameFields />
      <PlanChoice />
      <MonthlyLimitField />
      <Folded summary="Calendar, Stripe customer and metadata">
        <CalendarFields />
        <CustomerField />
        <MetadataFields />
      </Folded>
    </Action>
  );
}
