import { type ReactNode, useState } from 'react';
import type { Schemas } from '../shared/api.js';
import { formatAmount, formatDate, formatTime, MONEY_METER } from '../shared/format.js';
import { windowPhrase } from '../shared/limits/sentences.js';
import { runsOutAt } from './pace.js';
import { NEVER } from './Refusal.js';
import './usage.css';

const WARNING_SHARE = 0.8;
const LONGEST_DAY_MS = 25 * 3_600_000;

type Status = Schemas['LimitStatus'];

interface LimitProps {
  status: Status;
  /** For a quota that resets with the billing period. */
  periodStart: string | undefined;
  /** Of its meter, for a quota of the tenant that resets with the billing period. */
  cap?: Schemas['OverageCap'];
}

interface Props {
  usage: Schemas['Usage'];
  /** If the viewer may read them. */
  caps?: Schemas['OverageCap'][];
}

/** The limits of the tenant, and of the key that read them. */
export function Limits({ usage, caps }: Props): ReactNode {
  const monthly: Status = {
    name: 'monthly',
    meter: 'requests',
    limit: usage.monthly_usage_limit,
    used: usage.current_usage,
    remaining: usage.remaining,
    resets_at: usage.period_end,
    rolled_in: usage.rolled_in,
    rolled_over: usage.rolled_over,
    credits_remaining: usage.credits_remaining,
    overage_used: usage.overage_used,
    held: usage.held,
  };
  // Every tenant has a count of requests, even on a plan that sells something else.
  const isIdle = monthly.limit === null && monthly.used === 0 && !monthly.held && usage.limits.length > 0;
  const ofAccount = usage.limits.filter(({ member }) => member === undefined);
  return <LimitCards usage={usage} caps={caps} statuses={isIdle ? ofAccount : [monthly, ...ofAccount]} />;
}

export function LimitCards({ usage, caps, statuses }: Props & { statuses: Status[] }): ReactNode {
  if (statuses.length === 0) return null;
  return (
    <ul className="limits">
      {statuses.map((status, index) => {
        const { limit, rolled_in = 0, meter, resets_at } = status;
        const isMonthly = resets_at === usage.period_end;
        return (
          <Limit
            key={index}
            // What has rolled over is part of this period's allowance, for the bar and for all that is said of it.
            status={{ ...status, limit: limit === null ? null : limit + rolled_in }}
            periodStart={isMonthly ? usage.period_start : undefined}
            cap={isMonthly ? caps?.find((cap) => cap.meter === meter) : undefined}
          />
        );
      })}
    </ul>
  );
}

function Limit({ status, periodStart, cap }: LimitProps): ReactNode {
  const { name, meter, limit, used, remaining, resets_at, credits_remaining, overage_used, feature } = status;
  const { rolled_in, rolled_over } = status;
  const whose = status.member_name ?? status.member;
  const title = whose === undefined ? name : `${whose}: ${name}`;
  const amount = (value: number): string => formatAmount(value, meter);
  const unit = meter === MONEY_METER ? '' : `${meter} `;
  const uncapped = limit === null ? 'Not capped' : `Unlimited overage${limit > 0 ? ' beyond that' : ''}`;
  const includesOverage =
    remaining !== null &&
    remaining > 0 &&
    remaining + (status.held ?? 0) > Math.max(0, (limit ?? 0) - (used ?? 0)) + (credits_remaining ?? 0);
  return (
    <li>
      <h2>
        {title} {feature && <span className="badge">{feature}</span>}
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
            <strong>{amount(used)}</strong> {limit ? `of ${amount(limit)} ` : ''}
            {used === 1 && !limit && meter === 'requests' ? 'request ' : unit}used
          </p>
          {limit !== null && limit > 0 && (
            <UsageBar label={title} used={used} limit={limit} goesOn={remaining !== 0} />
          )}
          <small>
            {remaining === null ? uncapped : `${amount(remaining)} left`}
            {credits_remaining ? `, with ${amount(credits_remaining)} in credits` : ''}
            {includesOverage && ' (overage included)'}
            {status.held ? `; ${amount(status.held)} held by open reservations` : ''}
            {overage_used ? `; ${amount(overage_used)} charged as overage` : ''}
            <br />
            {limit !== null && rolled_in && (
              <>
                The {amount(limit)} includes {amount(rolled_in)} rolled over
                {rolled_over ? `, with ${amount(rolled_over)} of that unspent` : ', which is spent'}
                <br />
              </>
            )}
            {resets_at.startsWith(NEVER)
              ? 'Does not reset'
              : `${limit === 0 ? 'The count resets' : 'Resets'} ${formatTime(resets_at)}`}
          </small>
          <Outlook {...{ status, periodStart, cap }} />
        </>
      )}
    </li>
  );
}

interface BarProps {
  label: string;
  used: number;
  /** Above 0. */
  limit: number;
  /** Credits or overage admit calls beyond the limit. */
  goesOn?: boolean;
}

export function UsageBar({ label, used, limit, goesOn }: BarProps): ReactNode {
  const share = Math.min(1, used / limit);
  const tone = share === 1 && !goesOn ? 'danger' : share >= WARNING_SHARE ? 'warning' : '';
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

/** Says what stands in the way of the next call, or else when something will. */
function Outlook({ status, periodStart, cap }: LimitProps): ReactNode {
  const [now] = useState(Date.now);
  const { limit, used = 0, remaining, held = 0, resets_at, credits_remaining } = status;
  if (limit === null) return null;
  if (remaining === 0)
    return <p className={`notice ${held ? 'warning' : 'danger'}`}>{whyNoneIsLeft(status, cap)}</p>;
  const periodEnd = Date.parse(resets_at);
  // On a period's last day a daily quota ends with it, and would be given the pace of a whole month.
  const isForecast =
    periodStart !== undefined && remaining !== null && used > 0 && periodEnd - now > LONGEST_DAY_MS;
  // Most of what is held comes back, so it does not bring the end nearer.
  const at = isForecast
    ? runsOutAt({ used, remaining: remaining + held, periodStart: Date.parse(periodStart), periodEnd }, now)
    : undefined;
  return (
    <>
      {limit > 0 && used >= limit && (
        <p className="notice">
          The limit is reached, but more can be used{credits_remaining ? ' from credits' : ''}.
        </p>
      )}
      {at !== undefined && <p className="notice warning">At this pace it runs out on {formatDate(at)}.</p>}
      {isForecast && at === undefined && <small>At this pace it lasts until then.</small>}
    </>
  );
}

function whyNoneIsLeft(status: Status, cap: LimitProps['cap']): string {
  const { limit, used = 0, held, resets_at, credits_remaining, overage_used = 0 } = status;
  if (held && (used < (limit ?? 0) || credits_remaining))
    return 'The rest is held for calls in progress. What they do not use comes back.';
  // What is held may be overage, or the limit may have been lowered. The figures do not tell which.
  if (held) return 'Nothing is free at the moment, and calls are still in progress.';
  if (cap && cap.own_cap !== null && cap.own_cap <= overage_used && overage_used < (cap.allowed ?? Infinity))
    return 'Used up until it resets, or until the spending cap is raised.';
  if (limit === 0 && !overage_used)
    return used > 0 ? 'Nothing is left, and a reset adds none.' : 'The limit is 0, so none can be used.';
  return resets_at.startsWith(NEVER) ? 'Used up.' : 'Used up until it resets.';
}
