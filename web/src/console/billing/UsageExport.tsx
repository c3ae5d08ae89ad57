import type { ReactNode } from 'react';
import { PATH_PREFIX } from '../../shared/addresses.js';
import { addDays, DateRangeFields, useDateRange } from '../../shared/DateRange.js';
import { Card } from '../../shared/Layout.js';

/** The browser streams the file to disk, so it may be of any size. `to` is exclusive. */
export function ExportLink({ days }: { days: { from: string } | { from: string; to: string } }): ReactNode {
  return (
    <a className="button" href={`${PATH_PREFIX}/v1/reports/usage.csv?${new URLSearchParams(days)}`} download>
      Download CSV
    </a>
  );
}

export function UsageExport(): ReactNode {
  const range = useDateRange(62);
  return (
    <Card
      title="Export for invoicing"
      actions={<ExportLink days={{ from: range.from, to: addDays(range.to, 1) }} />}
    >
      <p className="muted">
        Usage and overage of all tenants by day, meter and billing period, also for periods that have ended.
      </p>
      <div className="filters">
        <DateRangeFields range={range} />
      </div>
    </Card>
  );
}
