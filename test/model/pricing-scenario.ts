import { DAY, firstPassing, HOUR, periodNumber } from '../support/wall-clock.js';
import { KEYLESS } from './model.js';
import { diceOf } from './scenario.js';

const METERS = ['requests', 'tokens'];
const MINUTE = 60_000;

/** Adds prices, caps, credits and recorded usage to a scenario, and makes its clock stop around the ends of periods. */
export function withPricing({ plan, keys, steps, ...rest }) {
  const { seed, start, calendar } = rest;
  const { int, pick, oneIn } = diceOf(`pricing ${seed}`);
  const size = (meter, most) => int(0, meter === 'tokens' ? 3 * most : most);
  const onSomeMeters = (make) => METERS.filter(() => !oneIn(4)).map((meter) => ({ meter, ...make(meter) }));
  const someAmounts = (make) =>
    Object.fromEntries(METERS.filter(() => !oneIn(3)).map((meter) => [meter, make(meter)]));
  // Rate limits refuse so much that few months would be used up.
  const keepsRates = oneIn(3);

  function priced({ monthly_usage_limit, quotas, rate_limits, ...definition }) {
    const cost = () => ({ requests: pick([0, 1, int(2, 5)]), ...(oneIn(2) && { tokens: int(0, 6) }) });
    const tokens = { name: 'tokens-a-month', meter: 'tokens', period: 'month', limit: size('tokens', 40) };
    // A spent lifetime would leave the rest of the scenario nothing to charge.
    const eased = (quota) =>
      quota.period === 'lifetime' && quota.limit ? { ...quota, limit: 20 * quota.limit } : quota;
    return {
      ...definition,
      monthly_usage_limit: monthly_usage_limit && Math.ceil(monthly_usage_limit / 3),
      quotas: [...quotas.filter(() => !oneIn(3)).map(eased), ...(oneIn(4) ? [] : [tokens])],
      rate_limits: keepsRates ? rate_limits : [],
      feature_costs: oneIn(5)
        ? undefined
        : { chat: cost(), ...(oneIn(3) && { search: { tokens: int(1, 4) } }) },
      overage: onSomeMeters((meter) => ({ limit: oneIn(4) ? null : size(meter, 40) })),
      rollover: oneIn(5)
        ? undefined
        : onSomeMeters((meter) => ({ max: 1 + size(meter, 80), periods: pick([undefined, 2, 3]) })),
      pricing: oneIn(3) ? { currency: 'USD', fee: '1' } : undefined,
    };
  }

  let now = start;
  const periodEnd = () =>
    firstPassing(now, now + 32 * DAY, (time) => periodNumber(time, calendar) > periodNumber(now, calendar));
  /** The end of the period that the clock was last moved close to. */
  let boundary = start;
  function jump(planned) {
    if (!oneIn(3)) return now + planned;
    if (oneIn(3)) return now + int(HOUR, 2 * DAY);
    boundary = periodEnd();
    const before = boundary - pick([1, MINUTE, int(1, 2 * DAY)]);
    return before > now + DAY && oneIn(2)
      ? before
      : boundary + pick([0, MINUTE, int(1, DAY), int(1, 3 * DAY)]);
  }

  const retriable = [];
  function record() {
    if (retriable.length > 0 && oneIn(10)) return pick(retriable.slice(-3));
    const edges = [now - 3 * DAY, now - 3 * DAY - 1, now, now + 5 * MINUTE, now + 5 * MINUTE + 1];
    const aroundBoundary = Math.abs(now - boundary) < 3 * DAY ? [boundary - 1, boundary - 1, boundary] : [];
    const time = pick([
      undefined,
      pick(edges),
      now - int(1, DAY),
      now - int(1, 3 * DAY),
      now - int(1, 3 * DAY),
      ...aroundBoundary,
    ]);
    const body = {
      record: true,
      occurred_at: time && new Date(time).toISOString(),
      amount: pick([undefined, 0, int(1, 5), int(1, 10), int(1, 40)]),
      meters: pick([undefined, undefined, {}, { [oneIn(15) ? 'images' : 'tokens']: int(0, 60) }]),
      feature: pick([undefined, 'chat', 'search']),
    };
    const by = pick(['api_key', 'api_key', 'tenant_id', 'external_id']);
    const call = { kind: 'spend', body, by, key: by === 'api_key' ? int(0, keys.length - 1) : KEYLESS };
    if (!oneIn(5)) return call;
    retriable.push({ ...call, idempotencyKey: `retry-${int(1, 12)}` });
    return retriable.at(-1);
  }
  const records = () => Array.from({ length: pick([1, int(1, 6)]) }, record);

  const grant = () => {
    const meter = pick(METERS);
    const expiry = pick([undefined, now + MINUTE, now + int(1, 3 * DAY), periodEnd()]);
    return {
      kind: 'grant',
      body: { meter, amount: 1 + size(meter, 25), expires_at: expiry && new Date(expiry).toISOString() },
    };
  };
  const ownCaps = () => ({ kind: 'own caps', caps: { [pick(METERS)]: pick([null, 0, int(0, 30)]) } });
  let promises = 0;
  /** With no allowance left, the tenant reserves, lowers its cap, and then settles. */
  function promise() {
    const call = { key: 0, hold: `promise-${promises++}` };
    return [
      { kind: 'override', limit: 0 },
      { kind: 'own caps', caps: { requests: pick([null, int(10, 40)]) } },
      { kind: 'batch', calls: [{ ...call, kind: 'hold', body: { amount: int(1, 30) } }] },
      { kind: 'own caps', caps: { requests: int(0, 5) } },
      { kind: 'batch', calls: [{ ...call, kind: 'settle', body: pick([{}, { amount: int(1, 40) }]) }] },
      { kind: 'own caps', caps: { requests: null } },
      { kind: 'override', limit: null },
    ];
  }
  const changes = [
    ...[grant, grant, ownCaps, ownCaps, promise],
    () => ({ kind: 'caps', caps: oneIn(3) ? null : someAmounts((meter) => size(meter, 30)) }),
    () => ({ kind: 'plan', plan: priced(plan) }),
    () => ({ kind: 'read', key: 0 }),
  ];

  const scenario = { ...rest, keys, plan: priced(plan), steps: [] };
  let plannedNow = start;
  for (const step of steps) {
    if (step.kind === 'clock') {
      now = jump(step.now - plannedNow);
      plannedNow = step.now;
      scenario.steps.push({ ...step, now });
    } else if (step.calls) {
      scenario.steps.push({
        ...step,
        calls: step.calls.flatMap((call) => (oneIn(8) ? [call, ...records()] : call)),
      });
    } else {
      scenario.steps.push(step.plan ? { ...step, plan: priced((plan = step.plan)) } : step);
    }
    if (oneIn(3)) scenario.steps.push(...[pick(changes)()].flat());
    if (oneIn(4)) scenario.steps.push({ kind: 'bulk', calls: records() });
  }
  return scenario;
}
