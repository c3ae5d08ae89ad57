import { DateTime } from 'luxon';
import { USD_MICROS } from '../../limits/amounts.js';
import type { QuotaEvent } from '../events.js';

const MAX_NAME_LENGTH = 100;
const MICROS_PER_CENT = 10_000;
const MICROS_PER_DOLLAR = 1_000_000;

/** The first that is not blank, as one short line. Nothing in it can reorder the text around it. */
export function nameOf(...candidates: unknown[]): string | undefined {
  for (const candidate of candidates) {
    if (typeof candidate !== 'string') continue;
    const characters = Array.from(candidate.replace(/[\s\p{Cc}\p{Bidi_Control}]+/gu, ' ').trim());
    if (characters.length > MAX_NAME_LENGTH) return `${characters.slice(0, MAX_NAME_LENGTH).join('')}…`;
    if (characters.length > 0) return characters.join('');
  }
  return undefined;
}

/** "$400" or "1,500". Money is rounded down, so that a budget never looks spent before it is. */
export function figureOf(amount: number, meter: string): string {
  if (meter !== USD_MICROS) return amount.toLocaleString('en-US');
  const micros = amount < MICROS_PER_DOLLAR ? amount : amount - (amount % MICROS_PER_CENT);
  const fraction = micros % MICROS_PER_DOLLAR;
  const dollars = `$${((micros - fraction) / MICROS_PER_DOLLAR).toLocaleString('en-US')}`;
  if (fraction === 0) return dollars;
  return `${dollars}.${String(fraction)
    .padStart(6, '0')
    .replace(/0{1,4}$/, '')}`;
}

/** "$400" or "1,500 tokens". */
export function amountOf(amount: number, meter: string): string {
  const figure = figureOf(amount, meter);
  if (meter === USD_MICROS) return figure;
  return `${figure} ${amount === 1 ? unitsOf(meter).replace(/\b(request|token)s$/, '$1') : unitsOf(meter)}`;
}

/** "$100 in credits" or "100 credits for tokens". */
export function creditsOf(amount: number, meter: string): string {
  const figure = figureOf(amount, meter);
  if (meter === USD_MICROS) return `${figure} in credits`;
  return `${figure} ${amount === 1 ? 'credit' : 'credits'} for ${unitsOf(meter)}`;
}

export function unitsOf(meter: string): string {
  return meter.replaceAll('_', ' ');
}

/** What follows "for", in the tenant's time zone. */
export function spanOf({ period, period_start, period_end, timezone }: QuotaEvent['data']): string {
  const [start, end] = [inZone(period_start, timezone), inZone(period_end, timezone)];
  const last = end.minus(1);
  if (period === 'day') return last.toFormat('MMMM d');
  if (period === 'week') return `the week of ${start.toFormat('MMMM d')}`;
  const unit = period === 'year' ? 'year' : 'month';
  if (start.hasSame(last, unit) && !end.hasSame(last, unit))
    return start.toFormat(unit === 'year' ? 'yyyy' : 'MMMM');
  const format = unit === 'year' ? 'MMMM d, yyyy' : 'MMMM d';
  return `${start.toFormat(format)} to ${last.toFormat(format)}`;
}

export function momentOf(time: string, timezone = 'UTC'): string {
  return `${inZone(time, timezone).toFormat("MMMM d, yyyy 'at' HH:mm")} (${timezone})`;
}

export function durationOf(ms: number): string {
  const minutes = Math.floor(ms / 60_000);
  if (minutes < 1) return 'less than a minute';
  if (minutes === 1) return 'a minute';
  return minutes < 120 ? `${minutes} minutes` : `${Math.round(minutes / 60)} hours`;
}

function inZone(time: string, zone = 'UTC'): DateTime {
  return DateTime.fromISO(time, { zone, locale: 'en-US' });
}
