import { type ReactNode, useState } from 'react';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { Action } from '../../shared/forms/Action.js';
import { Input, numberOf, textOf } from '../../shared/forms/Field.js';
import { formatNumber, formatTime } from '../../shared/format.js';
import { Card } from '../../shared/Layout.js';
import { PagedList } from '../../shared/PagedList.js';
import { type Column, Table } from '../../shared/Table.js';
import { reasonHeader, ReasonInput } from '../audit/Reason.js';
import { AdminOnly } from '../role.js';

const COLUMNS: Column<Schemas['CreditGrant']>[] = [
  { title: 'Granted', cell: ({ created_at }) => formatTime(created_at) },
  { title: 'Meter', cell: ({ meter }) => meter },
  { title: 'Expires', cell: ({ expires_at }) => (expires_at ? formatTime(expires_at) : 'Never') },
  { title: 'Amount', align: 'end', cell: ({ amount }) => formatNumber(amount) },
  { title: 'Left', align: 'end', cell: ({ remaining }) => formatNumber(remaining) },
];

export function Credits({ tenantId: id }: { tenantId: string }): ReactNode {
  const grant = (form: FormData): Promise<unknown> => {
    const expiry = textOf(form, 'expiry');
    return unwrap(
      api.POST('/v1/tenants/{id}/credits', {
        params: {
          path: { id },
          header: { ...reasonHeader(form), 'Idempotency-Key': textOf(form, 'attempt') },
        },
        body: {
          amount: numberOf(form, 'amount') ?? 0,
          meter: textOf(form, 'meter'),
          expires_at: expiry && new Date(expiry).toISOString(),
        },
      }),
    );
  };
  const action = (
    <AdminOnly>
      <Action label="Grant credits" title="Grant credits" confirm="Grant" run={grant}>
        <p>Credits are spent after the monthly allowance. A grant cannot be taken back.</p>
        <Input label="Amount" name="amount" type="number" min={1} required />
        <Input label="Meter" name="meter" placeholder="requests" />
        <Input
          label="Expires"
          name="expiry"
          type="datetime-local"
          hint="Leave it empty for credits that do not expire."
        />
        <ReasonInput />
        <IdempotencyKey />
      </Action>
    </AdminOnly>
  );
  return (
    <Card title="Credits" actions={action}>
      <PagedList
        queryKey={['credits', id]}
        read={(cursor) =>
          unwrap(api.GET('/v1/tenants/{id}/credits', { params: { path: { id }, query: { cursor } } }))
        }
        empty="No credits were granted."
      >
        {(grants) => <Table label="Credits" rows={grants} columns={COLUMNS} keyOf={(row) => row.id} />}
      </PagedList>
    </Card>
  );
}

/** One for each opening of the dialog, so that trying again after a lost answer grants once. */
function IdempotencyKey(): ReactNode {
  // `randomUUID` is missing on a page served over plain HTTP.
  const [key] = useState(() => crypto.getRandomValues(new Uint32Array(4)).join('-'));
  return <input type="hidden" name="attempt" value={key} />;
}
