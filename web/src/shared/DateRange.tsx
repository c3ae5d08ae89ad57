import { type ReactNode, useState } from 'react';
import { TextFilter, useFilter } from './filters.js';

const DAY_MS = 86_400_000;

/** Dates as `YYYY-MM-DD`, both included. */
export interface DateRange {
  from: string;
  to: string;
}

export function localDate(time: number, timeZone?: string): string {
  // Swedish writes dates as YYYY-MM-DD.
  return new Date(time).toLocaleDateString('sv', { timeZone });
}

export function addDays(date: string, days: number): string {
  return localDate(Date.parse(date) + days * DAY_MS, 'UTC');
}

/** The address can hold anything. */
function completeDate(text: string | undefined): string | undefined {
  return text && /^2\d{3}-\d\d-\d\d$/.test(text) && !Number.isNaN(Date.parse(text)) ? text : undefined;
}

/** The range in the page's address, or else the last `days` days in that zone, which is the browser's by default. */
export function useDateRange(days: number, timeZone?: string): DateRange {
  const [now] = useState(Date.now);
  const [first] = useFilter('from');
  const [last] = useFilter('to');
  const to = completeDate(last) ?? localDate(now, timeZone);
  const from = completeDate(first) ?? addDays(to, 1 - days);
  return from <= to ? { from, to } : { from: to, to: from };
}

/** Belongs in a `.filters` box. */
export function DateRangeFields({ range }: { range: DateRange }): ReactNode {
  return (
    <>
      <TextFilter name="from" label="First day" type="date" fallback={range.from} />
      <TextFilter name="to" label="Last day" type="date" fallback={range.to} />
    </>
  );
}
