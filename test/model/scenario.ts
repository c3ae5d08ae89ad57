import { createHash } from 'node:crypto';
import { DAY, HOUR } from '../support/wall-clock.js';
import { KEYLESS } from './model.js';

const ALGORITHMS = ['token_bucket', 'sliding_window', 'sliding_log', 'fixed_window'];
const TIMEZONES = ['UTC', 'America/New_York', 'America/Havana', 'Asia/Kathmandu', 'Pacific/Kiritimati'];
const METERS = ['requests', 'requests', 'tokens'];
const PERIODS = ['day', 'week', 'month', 'year', 'lifetime'];
const KINDS = ['spend', 'spend', 'hold', 'hold', 'settle', 'settle', 'release', 'adjust'];
const KEYS = 3;

/** The same seed always gives the same tenant, and the same steps to put it through. */
export function scenarioOf(seed, length) {
  const dice = diceOf(seed);
  const limits = limitMaker(dice);
  const calls = callMaker(dice);
  const start = Date.UTC(2028, dice.int(0, 11), dice.int(1, 28)) + dice.int(0, DAY);
  const scenario = {
    seed,
    start,
    calendar: {
      timezone: dice.pick(TIMEZONES),
      anchorDay: dice.pick([1, 1, 15, 29, 30, 31]),
      anchorMonth: dice.pick([1, 2, dice.int(1, 12)]),
    },
    plan: limits.plan([]),
    keys: Array.from({ length: KEYS }, (_, key) => limits.ofKey(key)),
    steps: [],
  };

  let now = start;
  let plan = scenario.plan;
  const batch = () => ({ kind: 'batch', calls: calls.batch() });
  const bulk = () => ({ kind: 'bulk', calls: calls.bulk() });
  const clock = () => ({ kind: 'clock', now: (now += jumpOf(dice, now)) });
  const rareSteps = [
    () => ({ kind: 'plan', plan: (plan = limits.plan(plan.rate_limits)) }),
    () => ({ kind: 'override', limit: dice.pick([null, dice.int(0, 150)]) }),
    () => ({ kind: 'concurrency', limit: dice.pick([null, dice.int(1, 6)]) }),
    () => ({ kind: 'reset' }),
    () => ({ kind: 'read', key: dice.int(0, KEYS - 1) }),
  ];
  while (scenario.steps.length < length) {
    scenario.steps.push(
      dice.pick([batch, batch, dice.pick([batch, bulk]), clock, clock, dice.pick(rareSteps)])(),
    );
  }
  return scenario;
}

export function diceOf(seed) {
  let throws = 0;
  const int = (min, max) =>
    min + (createHash('sha256').update(`${seed}:${throws++}`).digest().readUIntBE(0, 6) % (max - min + 1));
  return {
    int,
    pick: (choices) => choices[int(0, choices.length - 1)],
    oneIn: (count) => int(1, count) === 1,
    some: (most, make) => Array.from({ length: int(0, most) }, make),
  };
}

/** Round jumps land exactly on expiries and on the edges of windows and days. */
function jumpOf({ int, pick }, now) {
  const short = [1, int(1, 3000), 1000, 5000, 60_000, int(1, 60_000), 60_000 - (now % 60_000)];
  const long = [
    DAY,
    DAY - 1,
    DAY - (now % DAY),
    int(HOUR, DAY),
    int(DAY, 9 * DAY),
    int(DAY, 70 * DAY),
    int(DAY, 400 * DAY),
  ];
  return pick(pick([short, short, short, long]));
}

export function limitMaker({ int, pick, oneIn, some }, prefix = '') {
  let serial = 0;
  let windows = 0;
  const sizeOn = (meter, most) => int(1, meter === 'tokens' ? 4 * most : most);

  const quota = () => {
    const meter = pick(METERS);
    const period = pick(PERIODS);
    const limit = oneIn(6) ? null : sizeOn(meter, period === 'lifetime' ? 200 : 60) - 1;
    return { name: `${prefix}quota-${serial++}`, meter, period, limit };
  };
  /** Every new rule has a window of its own, so it cannot inherit from a rule that was dropped. */
  const measure = (per?) => ({
    algorithm: pick(ALGORITHMS),
    window_seconds: pick([1, 60, 3600]) + windows++,
    meter: pick(METERS),
    feature: oneIn(4) ? 'chat' : undefined,
    per,
  });
  const rate = (rule) => ({
    ...rule,
    name: `${prefix}rate-${serial++}`,
    limit: sizeOn(rule.meter, 25),
    burst: rule.algorithm === 'token_bucket' && oneIn(2) ? sizeOn(rule.meter, 25) : undefined,
  });

  return {
    quota,
    measure,
    rate,
    plan(earlierRates) {
      const kept = earlierRates.filter(() => !oneIn(3));
      const added = some(3 - kept.length, () => measure(pick(['tenant', 'tenant', 'key'])));
      return {
        monthly_usage_limit: oneIn(5) ? null : int(10, 200),
        quotas: [...some(2, quota), ...(oneIn(4) ? [] : [{ ...quota(), meter: 'tokens' }])],
        max_concurrent: oneIn(3) ? int(1, 6) : undefined,
        rate_limits: [...kept, ...added].map(rate),
      };
    },
    /** The first key comes with the tenant, and has no limits. */
    ofKey: (key) => ({
      quotas: some(key, quota),
      rate_limits: some(Math.min(key, 1), () => rate(measure('tenant'))),
    }),
  };
}

function callMaker({ int, pick, oneIn }) {
  let holds = 0;
  const retriable = [];
  const cost = (scale) => ({
    amount: pick([undefined, 1, 0, int(1, 4 * scale), int(1, 10 * scale)]),
    meters: oneIn(3) ? { [oneIn(15) ? 'images' : 'tokens']: int(0, 25 * scale) } : undefined,
  });

  const spendOrHold = (kind) => {
    const earlier = retriable.filter((call) => call.kind === kind).slice(-4);
    if (earlier.length > 0 && oneIn(5)) return pick(earlier);
    const body = {
      ...cost(1),
      feature: pick([undefined, 'chat', 'search']),
      ttl_seconds: kind === 'hold' ? pick([undefined, 1, 5, 60, 3600]) : undefined,
    };
    if (!oneIn(3)) return { kind, body };
    retriable.push({ kind, body, idempotencyKey: `retry-${int(1, 12)}` });
    return retriable.at(-1);
  };

  const adjustment = () => {
    const earlier = retriable.filter(({ kind }) => kind === 'adjust').slice(-2);
    if (earlier.length > 0 && oneIn(6)) return pick(earlier);
    const signed = (most) => pick([int(-most, most), int(-most, -1), int(-10 * most, 5 * most)]);
    const meters = oneIn(2) ? { [oneIn(15) ? 'images' : 'tokens']: signed(25) } : undefined;
    const amount = meters && oneIn(2) ? undefined : signed(8);
    const body = { amount, meters, feature: pick([undefined, 'chat']), reason: 'A correction' };
    if (!oneIn(3)) return { kind: 'adjust', body };
    // Spends use the same keys, and must not be mistaken for these.
    retriable.push({ kind: 'adjust', body, idempotencyKey: `retry-${int(1, 12)}` });
    return retriable.at(-1);
  };

  return {
    /** The calls of one `POST /v1/usage/batch`. Each names the tenant `by` one of three fields. */
    bulk: () =>
      Array.from({ length: int(1, 12) }, () => {
        const by = pick(['api_key', 'tenant_id', 'external_id']);
        return { ...spendOrHold('spend'), by, key: by === 'api_key' ? int(0, KEYS - 1) : KEYLESS };
      }),
    /** A caller learns a hold's id from the answer, so calls name only the holds of earlier batches. */
    batch() {
      const lastHold = holds - 1;
      let kind;
      return Array.from({ length: pick([1, 2, int(1, 12)]) }, () => {
        if (!kind || oneIn(3)) kind = pick(KINDS);
        if (kind === 'adjust') return adjustment();
        const key = int(0, KEYS - 1);
        if (kind === 'spend') return { ...spendOrHold(kind), key };
        if (kind === 'hold') return { ...spendOrHold(kind), key, hold: holds++ };
        const body = kind === 'release' ? undefined : oneIn(3) ? {} : cost(3);
        return { kind, body, key, hold: lastHold - int(0, 4) };
      });
    },
  };
}
