import type { ReactNode } from 'react';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { Action } from '../../shared/forms/Action.js';
import { Input, numberOf, textOf } from '../../shared/forms/Field.js';
import { PlanChoice } from '../plans/PlanChoice.js';

function create(form: FormData): Promise<Schemas['CreatedTenant']> {
  const body = {
    name: textOf(form, 'name'),
    external_id: textOf(form, 'external_id'),
    plan_name: textOf(form, 'plan_name') ?? '',
    monthly_usage_limit: numberOf(form, 'limit'),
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
      <Input label="Name" name="name" />
      <Input
        label="External ID"
        name="external_id"
        hint="Optional. What your own system calls this customer."
      />
      <PlanChoice />
      <Input
        label="Requests a month"
        name="limit"
        type="number"
        min={0}
        hint="Leave it empty to follow the plan."
      />
    </Action>
  );
}
