import { hash } from 'node:crypto';
import type { Company } from './companies.js';

/** Every company's billing period began this many days ago, so the demo looks alike on any date. */
export const PERIOD_AGE_DAYS = 24;
const DAY_MS = 86_400_000;
const WEEKEND_SHARE = 0.55;
const DAILY_GROWTH = 1.012;
const MICROS_A_TOKEN = 10;

const FEATURES = [
  { feature: 'geocode', weight: 5, tokensEach: 0 },
  { feature: 'routes', weight: 3, tokensEach: 0 },
  { feature: 'address-cleanup', weight: 1.5, tokensEach: 120 },
];

interface Cost {
  amount: number;
  feature: string;
  meters?: { tokens: number; usd_micros?: number };
}

export function dateOf(daysAgo: number): Date {
  return new Date(Date.now() - daysAgo * DAY_MS);
}

/** What a company spends on one day, by feature. */
export function costsOn(company: Company, daysAgo: number): Cost[] {
  const requests = company.requests * shareOn(company.name, daysAgo);

  const mix = FEATURES.filter(({ tokensEach }) => tokensEach === 0 || company.plan !== 'free').map((use) => ({
    ...use,
    weight: use.weight * wobble(company.name, use.feature) * wobble(company.name, use.feature, daysAgo),
  }));
  const totalWeight = mix.reduce((sum, { weight }) => sum + weight, 0);
  return mix.map(({ feature, weight, tokensEach }) => {
    const amount = Math.max(1, Math.round((requests * weight) / totalWeight));
    const tokens = amount * tokensEach;
    const meters = { tokens, ...(company.plan === 'pro' && { usd_micros: tokens * MICROS_A_TOKEN }) };
    return { feature, amount, ...(tokens > 0 && { meters }) };
  });
}

/** What one day is of all that somebody has done so far in the billing period. */
export function shareOn(name: string, daysAgo: number): number {
  let periodActivity = 0;
  for (let day = 0; day <= PERIOD_AGE_DAYS; day++) periodActivity += activity(name, day);
  return activity(name, daysAgo) / periodActivity;
}

function activity(name: string, daysAgo: number): number {
  const isWeekend = dateOf(daysAgo).getUTCDay() % 6 === 0;
  return (isWeekend ? WEEKEND_SHARE : 1) * DAILY_GROWTH ** -daysAgo * wobble(name, daysAgo);
}

/** From 0.75 to 1.25, and the same for the same seed. */
export function wobble(...seed: (string | number)[]): number {
  return 0.75 + hash('sha256', seed.join('/'), 'buffer').readUInt8() / 510;
}
