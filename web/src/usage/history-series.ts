import type { Schemas } from '../shared/api.js';
import { addDays, type DateRange, localDate } from '../shared/DateRange.js';
import type { DailySeries } from './DailyChart.js';

type Entry = Schemas['HistoryEntry'];

/** The usage of one feature, key or member. `id` is `null` for what was spent with none. */
export interface Share {
  id: string | null;
  total: number;
  entries: Entry[];
}

export function countDays({ from, to }: DateRange): number {
  return (Date.parse(to) - Date.parse(from)) / 86_400_000 + 1;
}

export function eachDay(range: DateRange): string[] {
  return Array.from({ length: countDays(range) }, (_, index) => addDays(range.from, index));
}

/** An entry's day, or the first day of its billing period. */
export function dateOf({ date, start }: Entry, timezone: string): string {
  return date ?? localDate(Date.parse(start), timezone);
}

/** The largest first. */
export function sharesOf(entries: Entry[]): Share[] {
  const shares = new Map<string | null, Share>();
  for (const entry of entries) {
    const id = entry.feature ?? entry.key_id ?? entry.member ?? null;
    const share = shares.get(id) ?? { id, total: 0, entries: [] };
    share.total += entry.amount;
    share.entries.push(entry);
    shares.set(id, share);
  }
  return [...shares.values()].sort((one, other) => other.total - one.total);
}

export function seriesOf(name: string, shares: Share[], dates: string[], timezone: string): DailySeries {
  const amounts = new Map<string, number>();
  for (const entry of shares.flatMap(({ entries }) => entries)) {
    const date = dateOf(entry, timezone);
    amounts.set(date, (amounts.get(date) ?? 0) + entry.amount);
  }
  return { name, amounts: dates.map((date) => amounts.get(date) ?? 0) };
}
