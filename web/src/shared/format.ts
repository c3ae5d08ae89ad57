const whole = new Intl.NumberFormat();
const compact = new Intl.NumberFormat(undefined, { notation: 'compact' });
const WINDOW_NAMES: Record<number, string> = { 1: 'second', 60: 'minute', 3600: 'hour', 86_400: 'day' };

export function formatNumber(value: number): string {
  return whole.format(value);
}

export function formatCompact(value: number): string {
  return compact.format(value);
}

export function formatLimit(limit: number | null): string {
  return limit === null ? 'Unlimited' : formatNumber(limit);
}

/** To follow an amount: "per minute", "per 90 seconds". */
export function formatWindow(seconds: number): string {
  return `per ${WINDOW_NAMES[seconds] ?? `${formatNumber(seconds)} seconds`}`;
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
    .replace(/s?\.(\d+)\./, (_, index: string) => ` ${Number(index) + 1}: `)
    .replace(/[._]/g, ' ');
  return words.charAt(0).toUpperCase() + words.slice(1);
}
