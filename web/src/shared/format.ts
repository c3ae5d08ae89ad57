const whole = new Intl.NumberFormat();
const compact = new Intl.NumberFormat(undefined, { notation: 'compact' });
const dollars = new Intl.NumberFormat(undefined, { style: 'currency', currency: 'USD' });
const smallChange = new Intl.NumberFormat(undefined, {
  style: 'currency',
  currency: 'USD',
  maximumFractionDigits: 6,
});

export function formatNumber(value: number): string {
  return whole.format(value);
}

export function formatCompact(value: number): string {
  return compact.format(value);
}

/** The meter on which the proxy charges cost, in millionths of a dollar. */
export const MONEY_METER = 'usd_micros';

/** Below a dollar every digit is kept, because one call often costs less than a cent. */
export function formatMoney(micros: number): string {
  return Math.abs(micros) < 1e6 ? formatExactMoney(micros) : dollars.format(micros / 1e6);
}

/** For a limit or a correction, where rounding would make two amounts look alike. */
export function formatExactMoney(micros: number): string {
  // Adding 0 turns -0 into 0, which has no sign.
  return smallChange.format(micros / 1e6 + 0);
}

/** "1,200", or "$1.20" on the meter of money. */
export function formatAmount(amount: number, meter: string): string {
  return meter === MONEY_METER ? formatMoney(amount) : formatNumber(amount);
}

/** The same, for a bound that somebody set. It does not round. */
export function formatExactAmount(amount: number, meter: string): string {
  return meter === MONEY_METER ? formatExactMoney(amount) : formatNumber(amount);
}

/** "1,200 tokens", or "$1.20". It does not round. */
export function formatQuantity(amount: number, meter: string): string {
  return meter === MONEY_METER ? formatExactMoney(amount) : `${formatNumber(amount)} ${meter}`;
}

export function formatMeter(meter: string): string {
  return meter === MONEY_METER ? 'cost' : meter;
}

export function plainText(value: unknown): string {
  return typeof value === 'string' ? value : JSON.stringify(value);
}

export function formatSentence(text: string): string {
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}${/[.?]$/.test(text) ? '' : '.'}`;
}

export function formatLimit(limit: number | null): string {
  return limit === null ? 'Unlimited' : formatNumber(limit);
}

export function formatDate(time: string | number, timeZone?: string): string {
  return new Date(time).toLocaleDateString(undefined, { dateStyle: 'medium', timeZone });
}

export function formatTime(time: string | number): string {
  return new Date(time).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });
}

/** A name from the API in words: `rate_limits.0.window_seconds` is "Rate limit 1: window seconds". */
export function formatField(path: string): string {
  const words = path
    .replace(/s?\.(\d+)(\.|$)/g, (_, index: string, dot: string) => ` ${Number(index) + 1}${dot && ': '}`)
    .replace(/[._]/g, ' ');
  return words.charAt(0).toUpperCase() + words.slice(1);
}
