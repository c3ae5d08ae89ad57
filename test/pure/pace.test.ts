import fc from 'fast-check';
import { runsOutAt } from '../../web/src/usage/pace.js';
import { forAll } from './property.js';

const HOUR = 3_600_000;
const periodStart = Date.UTC(2028, 1, 1);
const periodEnd = Date.UTC(2028, 2, 1);
const amount = fc.oneof(fc.nat(1000), fc.maxSafeNat());
const now = fc.integer({ min: periodStart, max: periodEnd - 1 });
const forecast = (used, remaining, at) => runsOutAt({ used, remaining, periodStart, periodEnd }, at);

test('a forecast lies between now and the end of the period', () => {
  forAll({ used: amount, remaining: amount, now }, ({ used, remaining, now }) => {
    const at = forecast(used, remaining, now);
    expect(at === undefined || (at >= now && at < periodEnd)).toBe(true);
  });
});

test('having used more never puts the date off', () => {
  forAll({ used: amount, more: amount, remaining: amount, now }, ({ used, more, remaining, now }) => {
    expect(forecast(used + more, remaining, now) ?? Infinity).toBeLessThanOrEqual(
      forecast(used, remaining, now) ?? Infinity,
    );
  });
});

test('at a steady pace it names the hour in which the quota does run out', () => {
  const hours = fc.integer({ min: 1, max: 600 });
  forAll(
    { perHour: fc.integer({ min: 1, max: 1e6 }), past: hours, left: hours },
    ({ perHour, past, left }) => {
      const end = periodStart + (past + left) * HOUR;
      expect(forecast(perHour * past, perHour * left, periodStart + past * HOUR)).toBe(
        end < periodEnd ? end : undefined,
      );
    },
  );
});

test('no use, or a few calls in the first second, predict nothing', () => {
  expect(forecast(0, 10, periodStart + HOUR)).toBeUndefined();
  expect(forecast(5, 10_000, periodStart + 1000)).toBeUndefined();
});
