import fc from 'fast-check';
import { openAccount } from '../../src/limits/account.js';
import { rollOver } from '../../src/limits/account-rollover.js';
import { followCycle } from '../../src/limits/period-end.js';
import { lowerUse, raiseUse, spanOf, usedIn } from '../../src/limits/counts.js';
import { PERIODS, QUOTA_PERIODS } from '../../src/limits/periods/periods.js';
import { DAY, dayNumber, periodNumber } from '../support/wall-clock.js';
import { forAll } from './property.js';

const PLAN = { planName: 'plain', limits: { monthly_usage_limit: null, quotas: [], rate_limits: [] } };

const calendar = fc.record({
  timezone: fc.constantFrom(
    'UTC',
    'America/Havana',
    'Asia/Beirut',
    'Pacific/Kiritimati',
    'Pacific/Pago_Pago',
  ),
  anchorDay: fc.oneof(fc.constantFrom(1, 29, 31), fc.integer({ min: 1, max: 31 })),
  anchorMonth: fc.integer({ min: 1, max: 12 }),
});
const instant = fc.noBias(fc.integer({ min: Date.UTC(2020, 0), max: Date.UTC(2045, 0) }));

describe.each([
  ['week', 5, 9, (time, { timezone }) => Math.floor((dayNumber(time, timezone) + 3) / 7)],
  ['year', 332, 700, (time, own) => Math.floor((periodNumber(time, own) - own.anchorMonth) / 12)],
])('a %s', (period, fewestDays, mostDays, numberAt) => {
  test('runs from one local boundary to the next', () => {
    forAll({ calendar, instant }, (given) => {
      const { start, end } = PERIODS[period].containing(given.instant, given.calendar);
      const number = numberAt(given.instant, given.calendar);
      const numbers = [start - 1, start, end - 1, end].map((time) => numberAt(time, given.calendar));
      expect(numbers).toEqual([number - 1, number, number, number + 1]);
    });
  });

  test('runs to its end under any change of calendar, and the next is never short', () => {
    forAll(
      { first: calendar, later: fc.array(calendar, { minLength: 1, maxLength: 4 }), instant },
      (given) => {
        const account = openAccount(given.first, given.instant);
        for (const next of given.later) {
          raiseUse(account, account.counters, [{ meter: 'seats', period }], 'seats', 1);
          const { end } = spanOf(account, period);
          rollOver(account, next, end - 1, PLAN);
          expect(usedIn(account.counters, period, 'seats')).toBe(1);
          rollOver(account, next, end, PLAN);
          const span = spanOf(account, period);
          expect([span.start, usedIn(account.counters, period, 'seats')]).toEqual([end, 0]);
          expect(span.end - end).toBeGreaterThan(fewestDays * DAY);
          expect(span.end - end).toBeLessThan(mostDays * DAY);
          expect(numberAt(span.end, next)).toBe(numberAt(span.end - 1, next) + 1);
        }
      },
    );
  });
});

test('a period that a subscription starts afresh zeroes the month alone', () => {
  const [start, now] = [Date.UTC(2028, 0, 10), Date.UTC(2028, 0, 11)];
  const account = openAccount({ timezone: 'UTC', anchorDay: 1 }, start);
  const periods = ['month', 'week', 'year', 'lifetime'];
  raiseUse(
    account,
    account.counters,
    periods.map((period) => ({ meter: 'seats', period })),
    'seats',
    3,
  );
  const paid = { start: now, end: Date.UTC(2028, 1, 11) };
  rollOver(account, account.calendar, now, PLAN);
  followCycle(account, PLAN, { calendar: { timezone: 'UTC', anchorDay: 11 }, paid, freshFrom: now });
  expect(periods.map((period) => usedIn(account.counters, period, 'seats'))).toEqual([0, 3, 3, 3]);
});

test('lowering takes from each period what it has, and starts no count', () => {
  const utc = { timezone: 'UTC', anchorDay: 1 };
  const account = openAccount(utc, Date.UTC(2028, 0, 10));
  const { counters } = account;
  const quotas = [{ meter: 'constructor', period: 'lifetime' }];
  raiseUse(account, counters, quotas, 'constructor', 10);
  rollOver(account, utc, Date.UTC(2028, 1, 10), PLAN);
  raiseUse(account, counters, quotas, 'constructor', 2);

  lowerUse(counters, 'constructor', 5);
  lowerUse(counters, 'other', 5);
  expect(QUOTA_PERIODS.map((period) => counters[period]?.used)).toEqual([
    { constructor: 0 },
    { constructor: 0 },
    undefined,
    undefined,
    { constructor: 7 },
  ]);
});
