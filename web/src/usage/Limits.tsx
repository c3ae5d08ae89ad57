import { type ReactNode, useState } from 'react';
import type { Schemas } from '../shared/api.js';
import { formatAmount, formatDate, formatTime, MONEY_METER } from '../shared/format.js';
import { windowPhrase } from '../shared/limits/sentences.js';
import { runsOutAt } from './pace.js';
import './usage.css';

const WARNING_SHARE = 0.8;
/** How a lifetime quota's `resets_at` begins. */
const NEVER = '9999-';

export function Limits({ usage }: { usage: Schemas['Usage'] }): ReactNode {
  const monthly: Schemas['LimitStatus'] = {
    name: 'monthly',
    meter: 'requests',
    limit: usage.monthly_usage_limit,
    used: usage.current_usage,
    remaining: usage.remaining,
    resets_at: usage.period_end,
    credits_remaining: usage.credits_remaining,
    overage_used: usage.overage_used,
    held: usage.held,
  };
  return (
    <ul className="limits">
      {[monthly, ...usage.limits].map((status, index) => (
        <Limit
          key={index}
          status={status}
          periodStart={status.resets_at === usage.period_end ? usage.period_start : undefined}
        />
      ))}
    </ul>
  );
}

function Limit({
  status,
  periodStart,
}: {
  status: Schemas['LimitStatus'];
  periodStart: string | undefined;
}): ReactNode {
  const { name, meter, limit, used, remaining, resets_at, credits_remaining, overage_used, feature } = status;
  const amount = (value: number): string => formatAmount(value, meter);
  const unit = meter === MONEY_METER ? '' : `${meter} `;
  const uncapped = limit === null ? 'Not capped' : 'Unlimited overage beyond that';
  const includesOverage =
    (remaining ?? 0) > Math.max(0, (limit ?? 0) - (used ?? 0)) + (credits_remaining ?? 0);
  return (
    <li>
      <h2>
        {name} {feature && <span className="badge">{feature}</span>}
      </h2>
      {used === undefined ? (
        <>
          <p>
            <strong>{amount(remaining ?? 0)}</strong> {unit}available now
          </p>
          <small>
            A rate limit of {amount(limit ?? 0)}{' '}
            {status.window_seconds && windowPhrase(status.window_seconds)}
            <br />
            Resets {formatTime(resets_at)}
          </small>
        </>
      ) : (
        <>
          <p>
            <strong>{amount(used)}</strong> {limit !== null && `of ${amount(limit)} `}
            {unit}used
          </p>
          {limit !== null && <UsageBar label={name} used={used} limit={limit} />}
          <small>
            {remaining === null ? uncapped : `${amount(remaining)} left`}
            {credits_remaining ? `, with ${amount(credits_remaining)} in credits` : ''}
            {includesOverage && ' (overage included)'}
            {status.held ? `; ${amount(status.held)} held by open reservations` : ''}
            {overage_used ? `; ${amount(overage_used)} charged as overage` : ''}
            <br />
            {resets_at.startsWith(NEVER) ? 'Does not reset' : `Resets ${formatTime(resets_at)}`}
          </small>
          {periodStart && remaining !== null && (
            <Forecast used={used} remaining={remaining} from={periodStart} to={resets_at} />
          )}
        </>
      )}
    </li>
  );
}

export function UsageBar({ label, used, limit }: { label: string; used: number; limit: number }): ReactNode {
  const share = limit === 0 ? 1 : Math.min(1, used / limit);
  const tone = share === 1 ? 'danger' : share >= WARNING_SHARE ? 'warning' : '';
  return (
    <div
      className={`usage-bar ${tone}`}
      role="meter"
      aria-label={`${label} used`}
      aria-valuenow={Math.floor(share * 100)}
    >
      <div style={{ width: `${share * 100}%` }} />
    </div>
  );
}

function Forecast({
  used,
  remaining,
  from,
  to,
}: {
  used: number;
  remaining: number;
  from: string;
  to: string;
}): ReactNode {
  const [now] = useState(Date.now);
  if (remaining === 0) return <p className="notice danger">Used up until it resets.</p>;
  const at = runsOutAt({ used, remaining, periodStart: Date.parse(from), periodEnd: Date.parse(to) }, now);
  if (at === undefined) return <small>At this pace it lasts until then.</small>;
  return <p className="notice warning">At this pace it runs out on {formatDate(at)}.</p>;
}
