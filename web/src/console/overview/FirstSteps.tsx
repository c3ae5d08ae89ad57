import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { NewKey } from '../../keys/NewKey.js';
import { api, unwrap } from '../../shared/api.js';
import { Copyable, curlLine } from '../../shared/Copyable.js';
import { Action } from '../../shared/forms/Action.js';
import { Input, numberOf, textOf } from '../../shared/forms/Field.js';
import { Page } from '../../shared/Layout.js';
import { Failure } from '../../shared/Loaded.js';
import { createPlan } from '../plans/save-plan.js';
import { usePlans } from '../plans/use-plans.js';
import { CreateTenant } from '../tenants/CreateTenant.js';

interface Props {
  hasTenant: boolean;
  hasCall: boolean;
  apiKey: string | undefined;
  onKey: (apiKey: string | undefined) => void;
}

export function FirstSteps({ hasTenant, hasCall, apiKey, onKey }: Props): ReactNode {
  const hasPlan = Boolean(usePlans().data?.length);
  const call = useMutation({
    mutationFn: () => unwrap(api.POST('/v1/usage/increment', { headers: { 'X-API-Key': apiKey } })),
  });
  return (
    <div className="first-steps stack">
      <Page title="Welcome to Tallygate">
        <p className="muted">Three steps lead to your first metered call.</p>
        <ol className="stack">
          <Step title="Create a plan" isDone={hasPlan}>
            <p>A plan is a set of limits that tenants share.</p>
            {!hasPlan && <FirstPlan />}
          </Step>
          <Step title="Create a tenant" isDone={hasTenant}>
            <p>A tenant is one of your customers. It gets an API key.</p>
            {hasPlan && !hasTenant && <CreateTenant onDone={({ api_key }) => onKey(api_key)} />}
          </Step>
          <Step title="Make a call" isDone={hasCall}>
            <p>Each call with the key spends one request of the tenant’s allowance.</p>
            {apiKey && <NewKey secret={apiKey} />}
            {!apiKey && hasTenant && (
              <>
                <Copyable label="curl line" text={curlLine('YOUR_KEY')} />
                <p>
                  If you no longer have the key, create another on the{' '}
                  <Link to="/tenants">tenant’s page</Link>.
                </p>
              </>
            )}
            <Failure error={call.error} />
            {apiKey && (
              <button
                type="button"
                className="primary"
                disabled={call.isPending}
                onClick={() => (hasCall ? onKey(undefined) : call.mutate())}
              >
                {hasCall ? 'Go to the overview' : 'Send it from here'}
              </button>
            )}
          </Step>
        </ol>
      </Page>
    </div>
  );
}

function Step({
  title,
  isDone,
  children,
}: {
  title: string;
  isDone: boolean;
  children: ReactNode;
}): ReactNode {
  return (
    <li className="card">
      <div className="heading">
        <h2>{title}</h2>
        <span role="status">{isDone && <span className="badge good">Done</span>}</span>
      </div>
      {children}
    </li>
  );
}

function FirstPlan(): ReactNode {
  const create = (form: FormData): Promise<unknown> =>
    createPlan(textOf(form, 'name') ?? '', { monthly_usage_limit: numberOf(form, 'limit') });
  return (
    <Action label="Create plan" title="Create a plan" confirm="Create" tone="primary" run={create}>
      <Input label="Plan name" name="name" defaultValue="starter" required pattern=".*\S.*" maxLength={100} />
      <Input
        label="Requests a month"
        name="limit"
        type="number"
        min={0}
        defaultValue={1000}
        hint="You can add quotas and rate limits later, under Plans."
      />
    </Action>
  );
}
