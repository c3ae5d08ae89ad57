import type { ReactNode } from 'react';
import { Route, Routes, useLocation } from 'react-router';
import { addDays, DateRangeFields, useDateRange } from '../../shared/DateRange.js';
import { useFilter } from '../../shared/filters.js';
import { Card, Page } from '../../shared/Layout.js';
import { Tabs } from '../../shared/Tabs.js';
import { CallGroups } from './CallGroups.js';
import { CallLog } from './CallLog.js';
import { ChoiceFilter, useChoice } from './choices.js';
import { CostFile } from './CostFile.js';
import { RefusalGroups } from './RefusalGroups.js';
import { RefusalList } from './RefusalList.js';
import { TenantFilter } from './TenantFilter.js';
import { MemberFilter } from '../../members/MemberInput.js';
import { memberRoutesOf } from '../tenants/member-routes.js';
import { useHasMembers } from '../tenants/use-usage.js';

const GROUPINGS = { feature: 'Feature', tenant: 'Tenant', model: 'Model' };

export function CallsPage(): ReactNode {
  const { search, pathname } = useLocation();
  const [tenant_id] = useFilter('tenant');
  const [chosenMember] = useFilter('member');
  // An id names a member only within its tenant, and neither refusals nor the cost file can be narrowed to one.
  const member = tenant_id && chosenMember;
  const takesMember = !/^\/calls\/(file|refusals)/.test(pathname);
  const hasMembers = useHasMembers(tenant_id);
  const by = useChoice('by', GROUPINGS);
  const range = useDateRange(30, 'UTC');
  const scope = { tenant_id, from: range.from, to: addDays(range.to, 1) };
  const tabs = [
    { to: `/calls${search}`, label: 'Log' },
    { to: `/calls/cost${search}`, label: 'Cost and latency' },
    { to: `/calls/file${search}`, label: 'Cost file' },
    { to: `/calls/refusals${search}`, label: 'Refusals' },
  ];
  const refusals = (
    <Card
      title="Refusals"
      actions={<ChoiceFilter label="Group by" name="by" fallback="Day and limit" choices={GROUPINGS} />}
    >
      <p className="muted">
        Calls of any kind that a limit turned away. The counts are approximate, and a call that several limits
        refuse counts for each.
      </p>
      {by ? <RefusalGroups scope={scope} by={by} /> : <RefusalList scope={scope} />}
    </Card>
  );
  return (
    <Page title="Calls">
      <Tabs label="Calls" tabs={tabs} />
      <div className="card">
        <div className="filters" role="search" aria-label="Tenant and days">
          <TenantFilter />
          {tenant_id && takesMember && (
            <MemberFilter routes={memberRoutesOf(tenant_id)} canSearch={hasMembers} />
          )}
          <DateRangeFields range={range} />
        </div>
        <small>Days are counted in UTC.</small>
      </div>
      <Routes>
        <Route path="cost" element={<CallGroups scope={{ ...scope, member }} offersMembers={hasMembers} />} />
        <Route path="file" element={<CostFile scope={scope} />} />
        <Route path="refusals" element={refusals} />
        <Route path="*" element={<CallLog scope={{ ...scope, member }} />} />
      </Routes>
    </Page>
  );
}
