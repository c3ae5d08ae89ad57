import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { useParams } from 'react-router';
import { Page } from '../../shared/Layout.js';
import { Facts } from '../../shared/Facts.js';
import { Found } from '../Found.js';
import { AdminOnly } from '../role.js';
import { Deliveries } from './Deliveries.js';
import { HealthBadge } from './Health.js';
import { WebhookActions } from './WebhookActions.js';
import { FORMATS } from './WebhookFields.js';
import { getWebhook } from './webhook-editor.js';

export function WebhookPage(): ReactNode {
  const { id = '' } = useParams();
  const query = useQuery({
    queryKey: ['webhook', id],
    queryFn: () => getWebhook(id),
  });
  return (
    <Found kind="webhook" query={query}>
      {(webhook) => (
        <Page
          title="Webhook"
          actions={
            <AdminOnly>
              <WebhookActions webhook={webhook} />
            </AdminOnly>
          }
        >
          <div className="card">
            <Facts
              facts={[
                ['URL', webhook.url],
                ['Format', FORMATS[webhook.format]],
                ['Events', webhook.events?.join(', ') ?? 'All'],
                ['Status', <HealthBadge webhook={webhook} />],
              ]}
            />
          </div>
          <Deliveries webhookId={id} />
        </Page>
      )}
    </Found>
  );
}
