import { lifetime } from './lifetime.js';
import type { QuotaPeriod } from './quota-period.js';
import { week } from './week.js';
import { year } from './year.js';

/** The names are part of the data format. */
export const OPTIONAL_PERIODS = ['week', 'year', 'lifetime'] as const;
export const QUOTA_PERIODS = ['day', 'month', ...OPTIONAL_PERIODS] as const;

export type OptionalPeriod = (typeof OPTIONAL_PERIODS)[number];
export type PeriodName = (typeof QUOTA_PERIODS)[number];

export const PERIODS: Record<OptionalPeriod, QuotaPeriod> = { week, year, lifetime };

export function isOptional(period: PeriodName): period is OptionalPeriod {
  return period !== 'day' && period !== 'month';
}
