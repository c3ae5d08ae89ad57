import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { Action } from '../../shared/forms/Action.js';
import { formatDate } from '../../shared/format.js';
import { Page } from '../../shared/Layout.js';
import { PagedList } from '../../shared/PagedList.js';
import { type Column, Table } from '../../shared/Table.js';
import { AdminOnly } from '../role.js';
import { HealthBadge } from './Health.js';
import { showSecret } from './show-secret.js';
import { readWebhook, WebhookFields } from './WebhookFields.js';
import { webhookEditor } from './webhook-editor.js';
import { attemptHeader } from '../../shared/forms/attempt.js';
import { editsIn } from '../../shared/forms/edits.js';

const COLUMNS: Column<Schemas['Webhook']>[] = [
  { title: 'URL', cell: ({ id, url }) => <Link to={`/webhooks/${id}`}>{url}</Link> },
  { title: 'Events', cell: ({ events }) => events?.join(', ') ?? 'All' },
  { title: 'Status', cell: (webhook) => <HealthBadge webhook={webhook} /> },
  { title: 'Created', align: 'end', cell: ({ created_at }) => formatDate(created_at) },
];

async function create(
  form: FormData,
): Promise<Schemas['Webhook'] & Pick<Schemas['CreatedWebhook'], 'warnings'>> {
  const { webhook, secret, warnings } = await unwrap(
    api.POST('/v1/webhooks', { params: { header: attemptHeader(form) }, body: readWebhook(form) }),
  );
  // Slack checks no signature.
  if (secret && webhook.format !== 'slack') showSecret({ secret });
  return { ...webhook, warnings };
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
        editor={webhookEditor(editsIn(readWebhook))}
      >
        <WebhookFields />
      </Action>
    </AdminOnly>
  );
  return (
    <Page title="Webhooks" actions={add}>
      <div className="card">
        <PagedList
          queryKey={['webhooks']}
          read={(cursor) => unwrap(api.GET('/v1/webhooks', { params: { query: { cursor } } }))}
          empty="There are no webhooks yet. A webhook tells your own service, or Slack, when a tenant changes or nears a quota."
        >
          {(webhooks) => <Table label="Webhooks" rows={webhooks} columns={COLUMNS} keyOf={({ id }) => id} />}
        </PagedList>
      </div>
    </Page>
  );
}
