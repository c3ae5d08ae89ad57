import { type ReactNode, useState } from 'react';
import type { Schemas } from '../../shared/api.js';
import { quotaSentence, rateSentence } from '../../shared/limits/sentences.js';
import { amountOf, overageText, priceText, termsOf } from './price-text.js';

interface Props {
  offer: Schemas['Offer'];
  isCurrent: boolean;
  /** The price that the tenant pays, which may be one that is no longer on sale. */
  paidPriceId?: string | null;
  canHaveTrial: boolean;
  disabled: boolean;
  onChoose: (priceId: string) => void;
}

export function OfferCard(props: Props): ReactNode {
  const { offer, isCurrent, paidPriceId, canHaveTrial, disabled, onChoose } = props;
  const { name, prices, overage, trial_days, monthly_usage_limit, quotas, rate_limits } = offer;
  const [picked, pick] = useState<string>();
  const price = prices.find(({ id }) => id === (picked ?? paidPriceId)) ?? offer.price;
  const isHeld = isCurrent && price.id === (paidPriceId ?? offer.price.id);
  return (
    <section className={isCurrent ? 'card offer current' : 'card offer'}>
      <h2>{name}</h2>
      <div className="stack">
        <p>
          <strong>{amountOf(price)}</strong> <span className="muted">{termsOf(price)}</span>
        </p>
        {prices.length > 1 && (
          <select
            aria-label={`Price of ${name}`}
            value={price.id}
            onChange={({ target }) => pick(target.value)}
          >
            {prices.map((one) => (
              <option key={one.id} value={one.id}>
                {priceText(one)}
              </option>
            ))}
          </select>
        )}
      </div>
      <ul>
        {canHaveTrial && trial_days ? <li>{trial_days}-day free trial</li> : null}
        {monthly_usage_limit !== 0 && (
          <li>{quotaSentence({ limit: monthly_usage_limit, period: 'month' })}</li>
        )}
        {quotas.map((quota) => (
          <li key={quota.name}>{quotaSentence(quota)}</li>
        ))}
        {overage.map((rule) => (
          <li key={rule.meter}>{overageText(rule)}</li>
        ))}
        {rate_limits.map((rule) => (
          <li key={rule.name}>Up to {rateSentence(rule)}</li>
        ))}
      </ul>
      {isHeld ? (
        <p className="notice good">Your plan</p>
      ) : (
        <button type="button" className="primary" disabled={disabled} onClick={() => onChoose(price.id)}>
          {isCurrent ? 'Switch to this price' : `Choose ${name}`}
        </button>
      )}
    </section>
  );
}
