const whole = new Intl.NumberFormat();
const compact = new Intl.NumberFormat(undefined, { notation: 'compact' });

export function formatNumber(value: number): string {
  return whole.format(value);
}

export function formatCompact(value: number): string {
  return compact.format(value);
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
