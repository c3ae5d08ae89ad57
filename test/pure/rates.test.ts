import fc from 'fast-check';
import { readRate } from '../../src/limits/rates/read-rate.js';
import { forAll } from './property.js';

const START = Date.UTC(2028, 1, 29);
const MAX = Number.MAX_SAFE_INTEGER;
const total = (takes) => takes.reduce((sum, { amount }) => sum + BigInt(amount), 0n);

/** Each is given a run of consecutive takes, and says whether the algorithm's promise holds for it. */
const BOUNDS = {
  token_bucket: ({ limit, burst = limit }, window, run) =>
    total(run) <= BigInt(burst) + (BigInt(limit) * BigInt(run.at(-1).at - run[0].at)) / BigInt(window),
  sliding_log: ({ limit }, window, run) => run.at(-1).at - run[0].at >= window || total(run) <= limit,
  fixed_window: ({ limit }, window, run) =>
    Math.floor(run.at(-1).at / window) > Math.floor(run[0].at / window) || total(run) <= limit,
  sliding_window({ limit }, window, run) {
    const now = run.at(-1).at;
    const start = now - (now % window);
    const current = total(run.filter(({ at }) => at >= start));
    const previous = total(run.filter(({ at }) => at < start && at >= start - window));
    return previous * BigInt(start + window - now) <= (BigInt(limit) - current) * BigInt(window);
  },
};

function rulesOf(algorithm) {
  const small = fc.integer({ min: 1, max: 30 });
  const large = fc.integer(
    algorithm === 'sliding_log' ? { min: 900, max: 1000 } : { min: 2 ** 40, max: MAX },
  );
  const rules = (size) =>
    fc.record({
      algorithm: fc.constant(algorithm),
      limit: size,
      burst: algorithm === 'token_bucket' ? fc.option(size, { nil: undefined }) : fc.constant(undefined),
      window_seconds: fc.constantFrom(1, 7, 60, 3600, 31 * 86_400),
    });
  return fc.oneof(rules(small), rules(large));
}

/** `wait` is in hundredths of the window and `share` in hundredths of the capacity. */
const attempt = fc.record({
  wait: fc.oneof(fc.constantFrom(0, 100), fc.nat(30), fc.nat(250)),
  jitter: fc.nat(2),
  share: fc.integer({ min: 1, max: 100 }),
});
const attempts = fc.array(attempt, { minLength: 1, maxLength: 25, size: 'max' });
const shareOf = (capacity, share) => Math.max(1, Number((BigInt(capacity) * BigInt(share)) / 100n));

/** Takes as much of each attempt as there is room for, which keeps the limit at its edge. */
function play(rule, attempts) {
  const takes = [];
  let now = START;
  let state;
  for (const { wait, jitter, share } of attempts) {
    now += wait * rule.window_seconds * 10 + jitter;
    const meter = readRate(rule, state, now);
    const amount = Math.min(meter.remaining, shareOf(meter.capacity, share));
    if (amount === 0) continue;
    state = JSON.parse(JSON.stringify(meter.take(amount)));
    takes.push({ at: now, amount, before: meter.remaining, state });
  }
  return { takes, state, now };
}

describe.each(Object.keys(BOUNDS))('%s', (algorithm) => {
  const history = { rule: rulesOf(algorithm), attempts };

  test('never admits more than its bound, over any stretch of time', () => {
    forAll(history, ({ rule, attempts }) => {
      const { takes } = play(rule, attempts);
      const runs = takes.flatMap((_, last) =>
        takes.slice(0, last + 1).map((_, first) => takes.slice(first, last + 1)),
      );
      expect(runs.find((run) => !BOUNDS[algorithm](rule, rule.window_seconds * 1000, run))).toBeUndefined();
    });
  });

  test('starts full, and loses exactly what is taken', () => {
    forAll(history, ({ rule, attempts }) => {
      const { takes } = play(rule, attempts);
      expect(takes[0].before).toBe(rule.burst ?? rule.limit);
      const left = takes.map(({ state, at }) => readRate(rule, state, at).remaining);
      expect(left).toEqual(takes.map(({ before, amount }) => before - amount));
    });
  });

  test('names the first instant at which a refused amount fits, also after the rule is edited', () => {
    const edit = fc.option(rulesOf(algorithm));
    forAll({ ...history, edit, attempt }, ({ rule: original, attempts, edit, attempt }) => {
      const { state, now } = play(original, attempts);
      const rule = { ...(edit ?? original), window_seconds: original.window_seconds };
      const meter = readRate(rule, state, now);
      fc.pre(meter.remaining < meter.capacity);
      const amount = meter.remaining + shareOf(meter.capacity - meter.remaining, attempt.share);
      const at = meter.admitsAt(amount);
      expect(at).toBeGreaterThan(now);
      expect(readRate(rule, state, at).remaining).toBeGreaterThanOrEqual(amount);
      expect(readRate(rule, state, at - 1).remaining).toBeLessThan(amount);
    });
  });

  test('is full again when it says that it resets', () => {
    forAll(history, ({ rule, attempts }) => {
      const { state, now } = play(rule, attempts);
      const { resetsAt, capacity } = readRate(rule, state, now);
      expect(readRate(rule, state, resetsAt).remaining).toBe(capacity);
    });
  });

  test('gives nothing back when the clock goes back, or when it returns', () => {
    forAll({ ...history, back: fc.integer({ min: 1, max: 300 }) }, ({ rule, attempts, back }) => {
      const { at, state, before, amount } = play(rule, attempts).takes.at(-1);
      const behind = readRate(rule, state, at - back * rule.window_seconds * 10);
      expect(behind.remaining).toBeGreaterThanOrEqual(0);
      expect(behind.remaining).toBeLessThanOrEqual(before - amount);
      const drained = behind.remaining > 0 ? behind.take(behind.remaining) : state;
      expect(readRate(rule, drained, at).remaining).toBe(before - amount - behind.remaining);
    });
  });
});
