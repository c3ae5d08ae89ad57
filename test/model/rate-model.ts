/** What a rate limit has left at `now`, worked out afresh from every `{at, amount, rule}` that it was ever paid. */
export function rateRoom(rule, payments, now) {
  const window = rule.window_seconds * 1000;
  const paidSince = (time) => sum(payments.filter(({ at }) => at >= time).map(({ amount }) => amount));
  const windowStart = Math.floor(now / window) * window;

  switch (rule.algorithm) {
    case 'fixed_window':
      return Math.max(0, rule.limit - paidSince(windowStart));
    case 'sliding_log':
      return Math.max(0, rule.limit - paidSince(now - window + 1));
    case 'sliding_window': {
      const current = paidSince(windowStart);
      const previous = paidSince(windowStart - window) - current;
      const carried = Math.ceil((previous * (windowStart + window - now)) / window);
      return Math.max(0, rule.limit - current - carried);
    }
    default:
      return tokensLeft(rule, [...payments, { at: now, amount: 0, rule }], window);
  }
}

export const capacityOf = (rule) => rule.burst ?? rule.limit;
export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

/** Tokens are scaled by the window, to stay whole. The gap before a payment refills by that payment's rule. */
function tokensLeft(currentRule, payments, window) {
  let missing = 0;
  let last = 0;
  for (const { at, amount, rule } of payments) {
    const refill = (at - last) * rule.limit;
    missing = Math.max(0, Math.min(missing, capacityOf(rule) * window) - refill) + amount * window;
    last = at;
  }
  return capacityOf(currentRule) - Math.ceil(missing / window);
}
