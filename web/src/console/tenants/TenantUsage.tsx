import { type ReactNode, useState } from 'react';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { Action } from '../../shared/forms/Action.js';
import { Input, Select, textOf } from '../../shared/forms/Field.js';
import { formatQuantity } from '../../shared/format.js';
import { DEFAULT_METER } from '../../shared/limits/sentences.js';
import { Loaded } from '../../shared/Loaded.js';
import { Limits } from '../../usage/Limits.js';
import { UsageHistory } from '../../usage/UsageHistory.js';
import { reasonHeader, ReasonInput } from '../audit/Reason.js';
import { AdminOnly } from '../role.js';
import { AmountFields, readAmount } from './AmountFields.js';
import { nameOf } from './labels.js';
import { attemptHeader } from '../../shared/forms/attempt.js';
import { MemberInput, readMember } from '../../members/MemberInput.js';
import { memberRoutesOf } from './member-routes.js';
import { useHasMembers, useOverageCaps, useUsage } from './use-usage.js';

export function TenantUsage({ tenant }: { tenant: Schemas['Tenant'] }): ReactNode {
  const { id, timezone } = tenant;
  const path = { id };
  const [outcome, setOutcome] = useState('');
  const usage = useUsage(id);
  const caps = useOverageCaps(id).data?.caps;
  const hasMembers = useHasMembers(id);
  return (
    <>
      <AdminOnly>
        <div className="heading">
          <p role="status">{outcome}</p>
          <div className="actions">
            <Adjust tenantId={id} onDone={setOutcome} />
            <Action
              label="Reset usage"
              title={`Reset the usage of ${nameOf(tenant)}?`}
              confirm="Reset usage"
              run={(form) =>
                unwrap(
                  api.POST('/v1/tenants/{id}/usage/reset', { params: { path, header: reasonHeader(form) } }),
                )
              }
              onDone={() => setOutcome('')}
            >
              <p>Usage in this period goes back to zero. History stays. This cannot be undone.</p>
              <ReasonInput />
            </Action>
          </div>
        </div>
      </AdminOnly>
      <Loaded query={usage}>{(data) => <Limits usage={data} caps={caps} />}</Loaded>
      <UsageHistory
        members={memberRoutesOf(id)}
        offersMembers={hasMembers}
        timezone={timezone}
        read={(query) => unwrap(api.GET('/v1/tenants/{id}/usage/history', { params: { path, query } }))}
      />
    </>
  );
}

function Adjust({
  tenantId: id,
  onDone,
}: {
  tenantId: string;
  onDone: (outcome: string) => void;
}): ReactNode {
  const adjust = async (form: FormData): Promise<string> => {
    const { meter, amount } = readAmount(form);
    const isRefund = textOf(form, 'direction') === 'refund';
    const signed = isRefund ? -amount : amount;
    const { applied } = await unwrap(
      api.POST('/v1/tenants/{id}/usage/adjustments', {
        params: { path: { id }, header: attemptHeader(form) },
        body: {
          ...(meter === DEFAULT_METER ? { amount: signed } : { meters: { [meter]: signed } }),
          feature: textOf(form, 'feature'),
          member: readMember(form),
          reason: textOf(form, 'reason') ?? '',
        },
      }),
    );
    const done = Math.abs(applied[meter] ?? 0);
    const sentence = `${isRefund ? 'Took off' : 'Added'} ${formatQuantity(done, meter)}`;
    if (done === amount) return `${sentence}.`;
    const cause = isRefund ? 'no more was used in this period' : 'its quotas allow no more';
    return `${sentence}, not ${formatQuantity(amount, meter)}: ${cause}.`;
  };
  return (
    <Action
      label="Adjust usage"
      title="Adjust this period’s usage"
      confirm="Adjust"
      run={adjust}
      onDone={onDone}
    >
      <Select label="Change" name="direction">
        <option value="refund">Take usage off</option>
        <option value="charge">Add usage, within quotas</option>
      </Select>
      <AmountFields />
      <AdjustedMember tenantId={id} />
      <Input
        label="Feature"
        name="feature"
        maxLength={64}
        hint="Optional. History files it under this label."
      />
      <Input label="Reason" name="reason" maxLength={500} required hint="It is kept in the audit trail." />
    </Action>
  );
}

/** It asks for itself, because the dialog may have been opened before the tenant's usage had loaded. */
function AdjustedMember({ tenantId }: { tenantId: string }): ReactNode {
  if (!useHasMembers(tenantId)) return null;
  return (
    <MemberInput
      routes={memberRoutesOf(tenantId)}
      label="Member"
      name="member"
      hint="Optional. Its usage is corrected too, and that of the members above it."
    />
  );
}
