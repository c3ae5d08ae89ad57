import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { FUTURE_DAYS } from '../calls/days.js';
import type { MemberRoutes } from '../members/member-routes.js';
import { MemberFilter } from '../members/MemberInput.js';
import type { Schemas } from '../shared/api.js';
import { addDays, type DateRange, DateRangeFields, localDate, useDateRange } from '../shared/DateRange.js';
import { useFilter } from '../shared/filters.js';
import { formatAmount, formatMeter, formatNumber } from '../shared/format.js';
import { Select } from '../shared/forms/Field.js';
import { Card } from '../shared/Layout.js';
import { Empty, Loaded } from '../shared/Loaded.js';
import { Table } from '../shared/Table.js';
import { DailyChart, MAX_SERIES } from './DailyChart.js';
import { countDays, dateOf, eachDay, seriesOf, type Share, sharesOf } from './history-series.js';
import { useKeyNames } from './use-key-names.js';

const USUAL_DAYS = 30;
/** A longer range has a bar for each billing period. */
const MAX_DAILY_BARS = 93;
const MAX_ROWS = 100;

interface HistoryQuery {
  from: string;
  to: string;
  interval: 'day' | 'month';
  group_by: 'feature' | 'key' | 'member';
  member?: string;
}

interface Props {
  members: MemberRoutes;
  /** Whether it can be split by member. */
  offersMembers: boolean;
  /** A member's sign-in may see colleagues whose history it cannot read, so it is offered no search. */
  isBound?: boolean;
  timezone: string;
  read: (query: HistoryQuery) => Promise<Schemas['History']>;
  actions?: (range: DateRange, members: Pick<HistoryQuery, 'member'> & { group_by?: 'member' }) => ReactNode;
}

/** Its filters are `from`, `to`, `by`, `member` and `meter` in the page's address. */
export function UsageHistory({ members, offersMembers, isBound, timezone, read, actions }: Props): ReactNode {
  const { tenantId } = members;
  const [member] = useFilter('member');
  const range = useDateRange(USUAL_DAYS, timezone);
  const [now] = useState(Date.now);
  const [by, setBy] = useFilter('by');
  const [chosenMeter, setMeter] = useFilter('meter');
  const isDaily = countDays(range) <= MAX_DAILY_BARS;
  const isByKey = by === 'key';
  const query: HistoryQuery = {
    from: range.from,
    to: addDays(range.to, 1),
    interval: isDaily ? 'day' : 'month',
    group_by: isByKey || by === 'member' ? by : 'feature',
    member,
  };
  const history = useQuery({ queryKey: ['history', tenantId, query], queryFn: () => read(query) });
  const all = history.data?.data ?? [];
  const meters = [...new Set(all.map(({ meter }) => meter))];
  const meter =
    [chosenMeter, 'requests'].find((name) => name && meters.includes(name)) ?? meters[0] ?? chosenMeter ?? '';
  const entries = all.filter((entry) => entry.meter === meter);
  const shares = sharesOf(entries);
  const keyIds = isByKey ? shares.slice(0, MAX_ROWS).flatMap(({ id }) => id ?? []) : [];
  const nameOfKey = useKeyNames(tenantId, keyIds, members.keys.list);
  const nameOf = ({ id, entries: [first] }: Share): string =>
    id === null ? `No ${query.group_by}` : isByKey ? nameOfKey(id) : (first?.member_name ?? id);

  const dates = isDaily ? eachDay(range) : [...new Set(entries.map((entry) => dateOf(entry, timezone)))];
  const named = shares.length > MAX_SERIES ? shares.slice(0, MAX_SERIES - 1) : shares;
  const others = shares.slice(named.length);
  const series = named.map((share) => seriesOf(nameOf(share), [share], dates, timezone));
  if (others.length > 0) series.push(seriesOf('All others', others, dates, timezone));
  const subject = `${formatMeter(meter)} by ${query.group_by}`;

  return (
    <Card title="History" actions={actions?.(range, { member, group_by: by === 'member' ? by : undefined })}>
      <div className="filters">
        <DateRangeFields range={range} />
        <Select label="Split by" value={query.group_by} onChange={({ target }) => setBy(target.value)}>
          <option value="feature">Feature</option>
          <option value="key">Key</option>
          {(offersMembers || by === 'member') && <option value="member">Member</option>}
        </Select>
        <MemberFilter routes={members} canSearch={offersMembers && !isBound} />
        <Select label="Meter" value={meter} onChange={({ target }) => setMeter(target.value)}>
          {(meters.length > 0 ? meters : [meter]).map((name) => (
            <option key={name} value={name}>
              {formatMeter(name) || 'Any'}
            </option>
          ))}
        </Select>
      </div>
      <Loaded query={history}>
        {() =>
          shares.length === 0 ? (
            <Empty>
              {range.from > localDate(now, timezone) ? FUTURE_DAYS : 'No usage was counted on these days.'}
            </Empty>
          ) : (
            <>
              <DailyChart
                label={`${isDaily ? 'Daily' : 'Monthly'} ${subject}`}
                meter={meter}
                days={dates}
                series={series}
              />
              {!isDaily && <small>Each bar is a billing period, as far as it lies within these days.</small>}
              {others.length > 0 && (
                <Totals label={`Total ${subject}`} meter={meter} shares={shares} nameOf={nameOf} />
              )}
            </>
          )
        }
      </Loaded>
    </Card>
  );
}

interface TotalsProps {
  label: string;
  meter: string;
  shares: Share[];
  nameOf: (share: Share) => string;
}

function Totals({ label, meter, shares, nameOf }: TotalsProps): ReactNode {
  return (
    <details>
      <summary>
        {shares.length > MAX_ROWS ? `The largest ${MAX_ROWS} of` : 'All'} {formatNumber(shares.length)}
      </summary>
      <Table
        label={label}
        rows={shares.slice(0, MAX_ROWS)}
        keyOf={({ id }) => id ?? ''}
        columns={[
          { title: 'Name', cell: nameOf },
          { title: 'Total', align: 'end', cell: ({ total }) => formatAmount(total, meter) },
        ]}
      />
    </details>
  );
}
