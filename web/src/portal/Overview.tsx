import type { ReactNode } from 'react';
import { api, type Schemas, unwrap } from '../shared/api.js';
import { Page } from '../shared/Layout.js';
import { usedPhrase } from '../shared/limits/sentences.js';
import { Loaded } from '../shared/Loaded.js';
import { LimitCards, Limits } from '../usage/Limits.js';
import { Refusal } from '../usage/Refusal.js';
import { UsageHistory } from '../usage/UsageHistory.js';
import { DownloadUsage } from './DownloadUsage.js';
import { routesOf } from './routes.js';
import { SpendingCap } from './SpendingCap.js';
import { useHasMembers, useOverageCaps, useOwnMember, useUsage } from './use-usage.js';

type Tenant = Schemas['PortalSession'];

export function Overview({ tenant }: { tenant: Tenant }): ReactNode {
  const usage = useUsage(tenant);
  const caps = useOverageCaps(tenant).data?.caps;
  return (
    <Page
      title="Usage"
      actions={
        <span className="muted">
          Your plan: <strong>{tenant.plan_name}</strong>
        </span>
      }
    >
      <Loaded query={usage}>
        {(data) =>
          tenant.member ? <MemberLimits tenant={tenant} usage={data} /> : <Limits usage={data} caps={caps} />
        }
      </Loaded>
      <SpendingCap tenant={tenant} />
      <UsageHistory
        members={routesOf(tenant)}
        offersMembers={useHasMembers(tenant)}
        isBound={tenant.member !== undefined}
        timezone={tenant.timezone}
        read={(query) => unwrap(api.GET('/v1/usage/history', { params: { query } }))}
        actions={({ from, to }, members) => <DownloadUsage from={from} to={to} {...members} />}
      />
    </Page>
  );
}

/** The member's own limits come first, then those above it, and last the ones that the whole account shares. */
function MemberLimits({ tenant, usage }: { tenant: Tenant; usage: Schemas['Usage'] }): ReactNode {
  const used = useOwnMember(tenant).data?.usage;
  const own = usage.limits.filter(({ member }) => member === usage.member);
  const above = usage.limits.filter(({ member }) => member !== undefined && member !== usage.member);
  const amounts = Object.entries(used ?? {}).map(([meter, amount]) => usedPhrase(amount, meter));
  return (
    <>
      <Refusal usage={usage} />
      {used && own.length === 0 && (
        <p>You have no limit of your own, and have used {amounts.join(', ') || 'nothing'} this month.</p>
      )}
      <LimitCards usage={usage} statuses={[...own, ...above]} />
      <details className="account-limits" open={own.length + above.length === 0 || isAccountUsedUp(usage)}>
        <summary>Limits that all of {tenant.name ?? 'the account'} shares</summary>
        <Limits usage={usage} />
      </details>
    </>
  );
}

function isAccountUsedUp(usage: Schemas['Usage']): boolean {
  return [usage, ...usage.limits.filter(({ member }) => member === undefined)].some(
    ({ remaining }) => remaining === 0,
  );
}
