import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { Action } from '../../shared/forms/Action.js';
import { Input, textOf } from '../../shared/forms/Field.js';
import { formatDate } from '../../shared/format.js';
import { Page } from '../../shared/Layout.js';
import { PagedList } from '../../shared/PagedList.js';
import { Secret, showOnce } from '../../shared/ShownOnce.js';
import { type Column, Table } from '../../shared/Table.js';
import { AdminOnly } from '../role.js';

type EventType = NonNullable<Schemas['CreateWebhook']['events']>[number];

const EVENTS: Record<EventType, string> = {
  'quota.threshold_reached': 'A quota reaches 80% or 100%',
  'tenant.created': 'A tenant is created',
  'tenant.updated': 'A tenant is changed',
  'tenant.usage_reset': 'A tenant’s usage is reset',
  'tenant.deleted': 'A tenant is deleted',
  'key.created': 'A key is created',
  'key.updated': 'A key is edited, disabled or enabled',
  'key.rotated': 'A key is rotated',
  'key.revoked': 'A key is revoked',
  'credits.granted': 'Credits are granted',
  'credits.voided': 'Credits are voided',
  'tenant.past_due': 'A tenant’s payment is past due',
};

const COLUMNS: Column<Schemas['Webhook']>[] = [
  { title: 'URL', cell: ({ id, url }) => <Link to={`/webhooks/${id}`}>{url}</Link> },
  { title: 'Events', cell: ({ events }) => events?.join(', ') ?? 'All' },
  {
    title: 'Status',
    cell: ({ status }) =>
      status === 'active' ? (
        <span className="badge good">Active</span>
      ) : (
        <span className="badge danger">Disabled</span>
      ),
  },
  { title: 'Created', align: 'end', cell: ({ created_at }) => formatDate(created_at) },
];

function create(form: FormData): Promise<Schemas['CreatedWebhook']> {
  const events = form.getAll('events') as EventType[];
  const body = { url: textOf(form, 'url') ?? '', events: events.length > 0 ? events : null };
  return unwrap(api.POST('/v1/webhooks', { body }));
}

function showSecret({ secret }: { secret: string }): void {
  showOnce(
    'The signing secret',
    <Secret label="signing secret" secret={secret}>
      Copy the secret now. It is not shown again.
    </Secret>,
  );
}

export function WebhooksPage(): ReactNode {
  const add = (
    <AdminOnly>
      <Action
        label="Add webhook"
        title="Add a webhook"
        confirm="Add"
        tone="primary"
        run={create}
        onDone={showSecret}
      >
        <Input label="URL" name="url" type="url" required placeholder="https://" />
        <fieldset className="choices">
          <legend>Events (all, if you choose none)</legend>
          {Object.entries(EVENTS).map(([type, meaning]) => (
            <label key={type}>
              <input type="checkbox" name="events" value={type} /> {meaning}
            </label>
          ))}
        </fieldset>
      </Action>
    </AdminOnly>
  );
  return (
    <Page title="Webhooks" actions={add}>
      <div className="card">
        <PagedList
          queryKey={['webhooks']}
          read={(cursor) => unwrap(api.GET('/v1/webhooks', { params: { query: { cursor } } }))}
          empty="There are no webhooks yet. A webhook tells your own service when a tenant changes or nears a quota."
        >
          {(webhooks) => <Table label="Webhooks" rows={webhooks} columns={COLUMNS} keyOf={({ id }) => id} />}
        </PagedList>
      </div>
    </Page>
  );
}
