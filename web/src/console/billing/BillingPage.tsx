import type { ReactNode } from 'react';
import { Route, Routes } from 'react-router';
import { useFilter } from '../../shared/filters.js';
import { Page } from '../../shared/Layout.js';
import { Tabs } from '../../shared/Tabs.js';
import { Attention, Refusals } from './Attention.js';
import { CurrentOverage } from './CurrentOverage.js';
import { Reconciliation } from './Reconciliation.js';
import { SetUp } from './SetUp.js';
import { StatementReport } from './StatementReport.js';
import { StripeEvents } from './StripeEvents.js';
import { UsageExport } from './UsageExport.js';

export function BillingPage(): ReactNode {
  const [tenant] = useFilter('tenant');
  const search = tenant ? `?${new URLSearchParams({ tenant })}` : '';
  const tabs = [
    { to: `/billing${search}`, label: 'Overage' },
    { to: '/billing/statements', label: 'Statements' },
    { to: `/billing/reconciliation${search}`, label: 'Sent to Stripe' },
    { to: `/billing/events${search}`, label: 'Stripe’s events' },
    { to: `/billing/set-up${search}`, label: 'Set-up' },
  ];
  const overage = (
    <>
      <Refusals />
      <Attention tenantId={tenant} />
      <CurrentOverage tenantId={tenant} />
      <UsageExport />
    </>
  );
  return (
    <Page title="Billing">
      <Tabs label="Billing" tabs={tabs} />
      <Routes>
        <Route path="statements" element={<StatementReport />} />
        <Route path="reconciliation" element={<Reconciliation tenantId={tenant} />} />
        <Route path="events" element={<StripeEvents />} />
        <Route path="set-up" element={<SetUp />} />
        <Route path="*" element={overage} />
      </Routes>
    </Page>
  );
}
