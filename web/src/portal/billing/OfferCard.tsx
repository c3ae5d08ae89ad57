import type { ReactNode } from 'react';
import type { Schemas } from '../../shared/api.js';
import { formatLimit, formatNumber, formatWindow } from '../../shared/format.js';

interface Props {
  offer: Schemas['Offer'];
  isCurrent: boolean;
  disabled: boolean;
  onChoose: () => void;
}

export function OfferCard({ offer, isCurrent, disabled, onChoose }: Props): ReactNode {
  const { name, price, monthly_usage_limit, quotas, rate_limits } = offer;
  return (
    <section className={isCurrent ? 'card offer current' : 'card offer'}>
      <h2>{name}</h2>
      <p>
        <strong>{amountOf(price)}</strong> <span className="muted">{termsOf(price)}</span>
      </p>
      <ul>
        <li>{formatLimit(monthly_usage_limit)} requests per month</li>
        {quotas.map(({ name, limit, meter, period }) => (
          <li key={name}>
            {formatLimit(limit)} {meter} per {period}
          </li>
        ))}
        {rate_limits.map(({ name, limit, meter, window_seconds, feature }) => (
          <li key={name}>
            Up to {formatNumber(limit)} {meter} {formatWindow(window_seconds)}
            {feature && ` for ${feature}`}
          </li>
        ))}
      </ul>
      {isCurrent ? (
        <p className="notice good">Your plan</p>
      ) : (
        <button type="button" className="primary" disabled={disabled} onClick={onChoose}>
          Choose {name}
        </button>
      )}
    </section>
  );
}

function amountOf({ amount, currency }: Schemas['Price']): string {
  if (amount === null) return 'Tiered';
  return amount.toLocaleString(undefined, {
    style: 'currency',
    currency,
    minimumFractionDigits: Number.isInteger(amount) ? 0 : 2,
    // A metered unit may cost a fraction of a cent.
    maximumFractionDigits: 10,
  });
}

function termsOf({ amount, per_units, interval, interval_count }: Schemas['Price']): string {
  const period = interval_count === 1 ? interval : `${interval_count} ${interval}s`;
  if (amount === null) return `pricing, billed every ${period}`;
  if (per_units === null) return `per ${period}`;
  return `per ${per_units === 1 ? 'unit' : `${formatNumber(per_units)} units`}, billed every ${period}`;
}
