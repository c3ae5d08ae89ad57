import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { type ReactNode, use, useState } from 'react';
import { PATH_PREFIX } from '../../shared/addresses.js';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { Page } from '../../shared/Layout.js';
import { Loaded } from '../../shared/Loaded.js';
import { useFilter } from '../../shared/filters.js';
import { usePlans } from '../plans/use-plans.js';
import { CanChange } from '../role.js';
import { FirstSteps } from './FirstSteps.js';
import { Report } from './Report.js';

const DEFAULT_METER = 'requests';
const DAY_CHOICES = [7, 30, 90];
/** The summary reads every tenant, so coming back to the page or the window does not always repeat it. */
const FRESH_MS = 30_000;

function isUnused({ meter, tenants, current_usage, growth }: Schemas['Summary']): boolean {
  return (
    meter === DEFAULT_METER &&
    tenants.total <= 1 &&
    current_usage + growth.amount + growth.previous_amount === 0
  );
}

export function OverviewPage(): ReactNode {
  const canChange = use(CanChange);
  const [meter = DEFAULT_METER, setMeter] = useFilter('meter');
  const [chosenDays, setDays] = useFilter('days');
  const days = DAY_CHOICES.find((choice) => String(choice) === chosenDays) ?? 30;
  const [firstKey, setFirstKey] = useState<string>();
  const summary = useQuery({
    queryKey: ['summary', meter, days],
    queryFn: () => unwrap(api.GET('/v1/reports/summary', { params: { query: { meter, days } } })),
    placeholderData: keepPreviousData,
    staleTime: ({ state }) => (state.data && isUnused(state.data) ? 0 : FRESH_MS),
  });
  const limits = usePlans().data?.flatMap((plan) => [...plan.quotas, ...plan.rate_limits]) ?? [];
  const meters = new Set([DEFAULT_METER, meter, ...limits.map((limit) => limit.meter ?? DEFAULT_METER)]);

  // The steps stay while they show the key, which cannot be shown again.
  if (canChange && summary.data && (firstKey ?? (!chosenDays && isUnused(summary.data)))) {
    return (
      <FirstSteps
        hasTenant={summary.data.tenants.total > 0}
        hasCall={!isUnused(summary.data)}
        apiKey={firstKey}
        onKey={setFirstKey}
      />
    );
  }
  const firstDay = summary.data?.daily[0]?.date;
  const actions = (
    <>
      {meters.size > 1 && (
        <select aria-label="Meter" value={meter} onChange={(event) => setMeter(event.target.value)}>
          {[...meters].map((name) => (
            <option key={name}>{name}</option>
          ))}
        </select>
      )}
      <select aria-label="Days shown" value={days} onChange={(event) => setDays(event.target.value)}>
        {DAY_CHOICES.map((choice) => (
          <option key={choice} value={choice}>
            Last {choice} days
          </option>
        ))}
      </select>
      {firstDay && (
        <a className="button" href={`${PATH_PREFIX}/v1/reports/usage.csv?from=${firstDay}`} download>
          Download CSV
        </a>
      )}
    </>
  );
  return (
    <Page title="Overview" actions={actions}>
      <Loaded query={summary}>{(data) => <Report summary={data} />}</Loaded>
    </Page>
  );
}
