import fc from 'fast-check';
import { dayContaining, periodContaining } from '../../src/billing-period/calendar.js';
import { openPeriod, periodAfter } from '../../src/billing-period/rollover.js';
import { DAY, dayNumber, HOUR, periodNumber } from '../support/wall-clock.js';
import { forAll } from './property.js';

const AWKWARD_ZONES = [
  'America/Havana',
  'America/Santiago',
  'Asia/Beirut',
  'Australia/Lord_Howe',
  'Atlantic/Azores',
];
const timezone = fc.oneof(
  fc.constantFrom('UTC', ...AWKWARD_ZONES),
  fc.constantFrom(...Intl.supportedValuesOf('timeZone')),
);
const anchorDay = fc.oneof(fc.constantFrom(29, 30, 31), fc.integer({ min: 1, max: 31 }));
const calendar = fc.record({ timezone, anchorDay });
const instant = fc.noBias(fc.integer({ min: Date.UTC(2020, 0), max: Date.UTC(2045, 0) }));

/** The span holds `time`, and is exactly where `numberAt` has the value that it has then. */
function expectSpan({ start, end }, time, numberAt) {
  const number = numberAt(time);
  expect([start <= time, time < end]).toEqual([true, true]);
  expect([start - 1, start, end - 1, end].map(numberAt)).toEqual([number - 1, number, number, number + 1]);
}

describe('periods', () => {
  test('run from one local anchor day to the next', () => {
    forAll({ calendar, instant }, ({ calendar, instant }) => {
      expectSpan(periodContaining(instant, calendar), instant, (time) => periodNumber(time, calendar));
    });
  });

  test('follow each other without gap or overlap', () => {
    forAll({ calendar, instant }, ({ calendar, instant }) => {
      const period = openPeriod(instant, calendar);
      expect(openPeriod(period.start, calendar)).toEqual(period);
      expect(openPeriod(period.end - 1, calendar)).toEqual(period);
      expect(periodAfter(period, calendar, period.end).start).toBe(period.end);
    });
  });

  test.each([
    [29, '2027-02-28', '2027-03-29'],
    [29, '2028-02-29', '2028-03-29'],
    [30, '2028-02-29', '2028-03-30'],
    [31, '2028-02-29', '2028-03-31'],
    [31, '2028-04-30', '2028-05-31'],
    [31, '2100-02-28', '2100-03-31'],
  ])('anchor %i is clamped to %s and comes back on %s', (anchorDay, from, to) => {
    const [start, end] = [Date.parse(from), Date.parse(to)];
    expect(periodContaining(start + DAY, { timezone: 'UTC', anchorDay })).toEqual({ start, end });
  });
});

describe('days', () => {
  test('run from one local midnight to the next', () => {
    forAll({ timezone, instant }, ({ timezone, instant }) => {
      expectSpan(dayContaining(instant, timezone), instant, (time) => dayNumber(time, timezone));
    });
  });

  test.each(AWKWARD_ZONES)('tile a leap year in %s, through both changes of the clocks', (timezone) => {
    const oddLengths = [];
    let day = dayContaining(Date.UTC(2024, 0), timezone);
    while (day.end < Date.UTC(2025, 0)) {
      const { end } = day;
      day = dayContaining(end, timezone);
      expect(day.start).toBe(end);
      expectSpan(day, end, (time) => dayNumber(time, timezone));
      if (day.end - day.start !== DAY) oddLengths.push(day.end - day.start);
    }
    expect(oddLengths).toHaveLength(2);
  });

  test.each([
    ['skipped', 10, '2024-03-10T05:00Z', 23],
    ['repeated', 3, '2024-11-03T04:00Z', 25],
  ])('a %s midnight starts its day and its period once', (_, anchorDay, first, hours) => {
    const timezone = 'America/Havana';
    const start = Date.parse(first);
    for (const time of [start, start + HOUR, start + 2 * HOUR]) {
      expect(dayContaining(time, timezone)).toEqual({ start, end: start + hours * HOUR });
      expect(periodContaining(time, { timezone, anchorDay }).start).toBe(start);
    }
  });
});

describe('a change of calendar', () => {
  const change = { from: calendar, to: calendar, instant };

  test('is bridged from the old end to a new boundary, by a period of over 26 hours', () => {
    forAll({ ...change, keepsAnchor: fc.boolean() }, ({ from, to, instant, keepsAnchor }) => {
      const next = keepsAnchor ? { ...to, anchorDay: from.anchorDay } : to;
      const ended = openPeriod(instant, from);
      const bridge = periodAfter(ended, next, ended.end);
      expect(bridge).toMatchObject({ ...next, start: ended.end });
      expect(bridge.end - bridge.start).toBeGreaterThan(26 * HOUR);
      const number = periodNumber(ended.end + 26 * HOUR, next);
      expect([periodNumber(bridge.end - 1, next), periodNumber(bridge.end, next)]).toEqual([
        number,
        number + 1,
      ]);
    });
  });

  test('gives an idle tenant the same period as one that saw every rollover', () => {
    forAll({ ...change, idleHours: fc.nat(3000) }, ({ from, to, instant, idleHours }) => {
      const ended = openPeriod(instant, from);
      const now = ended.end + idleHours * HOUR;
      let stepped = ended;
      while (stepped.end <= now) stepped = periodAfter(stepped, to, stepped.end);
      expect(periodAfter(ended, to, now)).toEqual(stepped);
    });
  });
});
