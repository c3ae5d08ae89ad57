import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link, useNavigate, useSearchParams } from 'react-router';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { Action } from '../../shared/forms/Action.js';
import { textOf } from '../../shared/forms/Field.js';
import { Form, warningsOf } from '../../shared/forms/Form.js';
import { Page } from '../../shared/Layout.js';
import { Found } from '../Found.js';
import { AdminOnly } from '../role.js';
import { PlanFields, readPlan } from './PlanFields.js';
import { createPlan, savePlan } from './save-plan.js';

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

function PlanForm({ plan }: { plan?: Schemas['Plan'] }): ReactNode {
  const navigate = useNavigate();
  return (
    <Form
      asksBeforeLeaving
      run={(form) =>
        plan ? savePlan(plan.name, readPlan(form)) : createPlan(textOf(form, 'name') ?? '', readPlan(form))
      }
      onDone={(saved) => {
        if (warningsOf(saved).length === 0) void navigate('/plans');
      }}
      actions={({ isPending }) => (
        <AdminOnly>
          {plan && <small>Changes apply at once to every tenant on this plan.</small>}
          <Link className="button" to="/plans">
            Cancel
          </Link>
          <button className="primary" disabled={isPending}>
            Save plan
          </button>
        </AdminOnly>
      )}
    >
      <PlanFields plan={plan} />
    </Form>
  );
}
