import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api, type Schemas, unwrap } from '../shared/api.js';
import { Page } from '../shared/Layout.js';
import { Loaded } from '../shared/Loaded.js';
import { UsageHistory } from '../usage/UsageHistory.js';
import { Limits } from '../usage/Limits.js';
import { DownloadUsage } from './DownloadUsage.js';
import { KEY_ROUTES } from './KeysPage.js';

export function Overview({ tenant }: { tenant: Schemas['PortalSession'] }): ReactNode {
  const usage = useQuery({
    queryKey: ['usage', tenant.tenant_id],
    queryFn: () => unwrap(api.GET('/v1/usage')),
  });
  return (
    <Page
      title="Usage"
      actions={
        <span className="muted">
          Your plan: <strong>{tenant.plan_name}</strong>
        </span>
      }
    >
      <Loaded query={usage}>{(data) => <Limits usage={data} />}</Loaded>
      <UsageHistory
        tenantId={tenant.tenant_id}
        timezone={tenant.timezone}
        read={(query) => unwrap(api.GET('/v1/usage/history', { params: { query } }))}
        listKeys={KEY_ROUTES.list}
        actions={(range) => <DownloadUsage range={range} />}
      />
    </Page>
  );
}
