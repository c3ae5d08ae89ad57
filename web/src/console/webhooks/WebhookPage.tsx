import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { useNavigate, useParams } from 'react-router';
import { api, unwrap } from '../../shared/api.js';
import { Action } from '../../shared/forms/Action.js';
import { formatTime } from '../../shared/format.js';
import { Page } from '../../shared/Layout.js';
import { Facts } from '../Facts.js';
import { Found } from '../Found.js';
import { AdminOnly } from '../role.js';
import { Deliveries } from './Deliveries.js';

export function WebhookPage(): ReactNode {
  const navigate = useNavigate();
  const { id = '' } = useParams();
  const params = { path: { id } };
  const query = useQuery({
    queryKey: ['webhook', id],
    queryFn: () => unwrap(api.GET('/v1/webhooks/{id}', { params })),
  });
  const actions = (
    <AdminOnly>
      {query.data?.status === 'disabled' && (
        <Action
          label="Enable"
          title="Enable this webhook?"
          confirm="Enable webhook"
          run={() => unwrap(api.POST('/v1/webhooks/{id}/enable', { params }))}
        >
          <p>New events are sent to it again.</p>
        </Action>
      )}
      <Action
        label="Delete"
        title="Delete this webhook?"
        confirm="Delete webhook"
        tone="danger"
        run={() => unwrap(api.DELETE('/v1/webhooks/{id}', { params }))}
        onDone={() => void navigate('/webhooks')}
      >
        <p>Nothing more is sent to it. This cannot be undone.</p>
      </Action>
    </AdminOnly>
  );
  return (
    <Found kind="webhook" query={query}>
      {({ url, events, disabled_at }) => (
        <Page title="Webhook" actions={actions}>
          {disabled_at && <p className="notice danger">Disabled since {formatTime(disabled_at)}.</p>}
          <div className="card">
            <Facts
              facts={[
                ['URL', url],
                ['Events', events?.join(', ') ?? 'All'],
              ]}
            />
          </div>
          <Deliveries webhookId={id} />
        </Page>
      )}
    </Found>
  );
}
