import fc from 'fast-check';
import { openAccount } from '../../src/limits/account.js';
import { ALGORITHMS, NO_LIMITS } from '../../src/limits/effective-limits.js';
import { readRate } from '../../src/limits/rates/read-rate.js';
import { BatchState } from '../../src/usage/decide/batch-state.js';
import { decide } from '../../src/usage/decide/decide.js';
import { expireReservations } from '../../src/usage/decide/reservations.js';
import { Leases } from '../../src/usage/leases.js';
import { forAll } from './property.js';

const START = Date.parse('2027-01-10T12:00:00Z');
const key = { id: 'key', countersId: 'key', keyVersion: 0, limits: NO_LIMITS };
const quota = (meter, limit) => ({ name: meter, meter, period: 'month', limit });
const rate = (algorithm) => ({
  name: 'rate',
  meter: 'tokens',
  limit: 1000,
  window_seconds: 60,
  per: 'tenant',
  algorithm,
});

function tenantWith(limits) {
  const batch = new BatchState();
  const account = openAccount({ timezone: 'UTC', anchorDay: 1, anchorSecond: 0 }, START);
  const tenantLimits = { ...NO_LIMITS, monthly_usage_limit: null, ...limits };
  const tenant = { tenantId: 't', keyVersion: 0, now: START, tenantLimits, account, history: [] };
  batch.tenants.set('t', tenant);
  const run = (command, key?, member?) =>
    decide(batch, {
      tenantId: 't',
      caller: key ? { kind: 'key', key, member } : { kind: 'system' },
      command,
    });
  const meters = ['tokens', 'usd_micros'];
  const proxied = {
    ttlSeconds: 45,
    optionalMeters: meters,
    needsOneOf: meters,
    call: { requestId: 'r', upstream: 'u' },
  };
  const reserve = (reservationId, amounts, more?) =>
    run({ kind: 'reserve', reservationId, cost: { amounts }, ...proxied, ...more }, key);
  const settle = (reservationId, actual, caller?) =>
    run({ kind: 'settle', reservationId, actual, result: { outcome: 'ok' } }, caller);
  return { batch, tenant, run, reserve, settle };
}

test('a budget in dollars alone sizes the call, and a second call is told to retry soon', () => {
  const { reserve, settle, tenant } = tenantWith({ quotas: [quota('usd_micros', 1000)] });
  const perUnit = {
    tokens: { numerator: 1n, denominator: 1n },
    usd_micros: { numerator: 3n, denominator: 5n },
  };
  const ask = (id) =>
    reserve(id, { tokens: 50, usd_micros: 100 }, { flexible: { min: 256, max: 64_000, perUnit } });
  expect(ask('a').held).toEqual({ amounts: { usd_micros: 1000 }, units: 1500 });
  expect(ask('b')).toMatchObject({
    isRetryable: true,
    amounts: { usd_micros: 1000 },
    violations: [{ admitsAt: START + 2000 }],
  });
  expect(settle('a', { usd_micros: 0 }, key).refusal).toBe('reservation_unknown');
  settle('a', { tokens: 70, usd_micros: 900 });
  expect(tenant.account.counters.month.used).toEqual({ usd_micros: 900 });
  expect(ask('c')).toMatchObject({ refusal: 'over_limit', isRetryable: false });
});

test('a call is charged even if the tenant has meanwhile limited its member on a meter outside the plan', () => {
  const { batch, tenant, run, settle } = tenantWith({ quotas: [quota('tokens', 1000)] });
  const optionalMeters = ['tokens', 'usd_micros'];
  const cost = { amounts: { tokens: 50, usd_micros: 100 } };
  const call = { requestId: 'r', upstream: 'u' };
  const command = { kind: 'reserve', reservationId: 'a', ttlSeconds: 45, cost, optionalMeters, call };
  run(command, key, 'ada');
  const ada = batch.members.find('t', 'ada');
  ada.limits = { quotas: [quota('usd_micros', 5000)], rate_limits: [] };
  expect(settle('a', { tokens: 70, usd_micros: 900 }).refusal).toBeUndefined();
  expect(tenant.account.counters.month.used.tokens).toBe(70);
  expect(ada.counters.month.used).toEqual({ tokens: 70, usd_micros: 900 });
});

test.each([
  [[quota('usd_micros', 5)], 'model_not_priced'],
  [[quota('usd_micros', null)], undefined],
  [[quota('tokens', 5)], undefined],
  [[], 'meter_not_in_plan'],
])('a model without a price, under %j, gets %s', (quotas, refusal) => {
  expect(tenantWith({ quotas }).reserve('a', { tokens: 1 }, { unpriced: 'new' }).refusal).toBe(refusal);
});

test('calls that use up to their worst case pass a quota by at most one call’s unseen part, in any order', () => {
  const step = fc.record({
    seen: fc.integer({ min: 1, max: 60 }),
    unseen: fc.nat(700),
    percent: fc.constantFrom(0, 5, 100),
    closes: fc.option(fc.nat(5), { freq: 2 }),
    keyLimit: fc.option(fc.nat(200), { freq: 2 }),
  });
  forAll({ steps: fc.array(step, { minLength: 60, maxLength: 80 }) }, ({ steps }) => {
    const { run, settle, tenant, batch } = tenantWith({ quotas: [quota('tokens', 2000)] });
    const open = [];
    let used = 0;
    const close = (index) => {
      const [{ id, tokens }] = open.splice(index, 1);
      settle(id, { tokens });
      used += tokens;
    };
    for (const [index, { seen, unseen, percent, closes, keyLimit }] of steps.entries()) {
      const id = `${index}`;
      const limits = {
        ...NO_LIMITS,
        quotas: keyLimit === null ? [] : [{ ...quota('tokens', keyLimit), name: 'key' }],
      };
      const command = {
        kind: 'reserve',
        reservationId: id,
        ttlSeconds: 45,
        cost: { amounts: { tokens: seen } },
        unseen: { tokens: unseen },
        call: { requestId: id, upstream: 'u' },
      };
      if (closes !== null && closes < open.length) close(closes);
      else if (!run(command, { id, countersId: id, keyVersion: 0, limits }).refusal)
        open.push({ id, tokens: seen + Math.floor((unseen * percent) / 100) });
    }
    while (open.length > 0) close(0);
    expect(tenant.account.counters.month.used.tokens ?? 0).toBe(Math.min(used, 2000));
    expect(used).toBeLessThanOrEqual(2000 + 700);
    for (const [id, { counters }] of batch.keyCounters)
      expect(counters.month.used.tokens ?? 0).toBeLessThanOrEqual(steps[id].keyLimit);
  });
});

test('a rate limit pays for the estimate of a call, and not for its worst case', () => {
  const { reserve, settle, run } = tenantWith({
    quotas: [quota('tokens', 1e9)],
    rate_limits: [rate('fixed_window')],
  });
  expect(reserve('a', { tokens: 100 }, { unseen: { tokens: 1e6 } }).body.usage.limits[0].held).toBe(100);
  const [held, paid] = run({ kind: 'read' }).body.limits;
  expect([held.held, paid.remaining]).toEqual([1_000_100, 900]);
  expect(settle('a', { tokens: 400 }).body.limits[1].remaining).toBe(600);
});

test('a call that is not renewed is logged as lost and free, until a late settlement replaces that', () => {
  const { reserve, settle, run, batch, tenant } = tenantWith({ quotas: [quota('tokens', 100)] });
  for (const id of ['dead', 'live']) reserve(id, { tokens: 40 });
  tenant.now += 30_000;
  run({ kind: 'renew', reservationIds: ['live'], ttlSeconds: 45 });
  tenant.now += 30_000;
  expireReservations(batch, new Map());
  expect([...batch.callEntries.values()]).toMatchObject([
    { id: 'dead', outcome: 'lost', at: START + 45_000 },
  ]);
  expect(tenant.account.counters.held).toEqual({ tokens: 40 });
  expect(tenant.history).toEqual([]);
  batch.callEntries.clear();
  settle('dead', { tokens: 7 });
  expect(batch.callEntries.get('dead')).toMatchObject({ outcome: 'ok', replacesAt: START + 45_000 });
  batch.callEntries.clear();
  expect([settle('dead', { tokens: 7 }).body.limits[0].used, batch.callEntries.size]).toEqual([7, 0]);
});

describe.each(ALGORITHMS)('%s', (algorithm) => {
  test('gets an unused estimate back', () => {
    const { reserve, settle } = tenantWith({ rate_limits: [rate(algorithm)] });
    reserve('a', { tokens: 640 });
    expect(reserve('b', { tokens: 640 }).isRetryable).toBe(true);
    expect(settle('a', { tokens: 12 }).body.limits[0].remaining).toBe(988);
  });

  test('never has more room than if each closed call had taken only what it used', () => {
    const step = fc.record({
      wait: fc.nat(25_000),
      amount: fc.integer({ min: 1, max: 600 }),
      closes: fc.option(fc.nat(3), { freq: 2 }),
    });
    forAll(
      { steps: fc.array(step, { minLength: 20, maxLength: 40 }) },
      ({ steps }) => {
        const rule = rate(algorithm);
        const { reserve, settle, run, tenant } = tenantWith({ rate_limits: [rule] });
        const calls = [];
        for (const [index, { wait, amount, closes }] of steps.entries()) {
          tenant.now += wait;
          const call = closes === null ? undefined : calls.filter(({ isOpen }) => isOpen)[closes];
          if (call) {
            Object.assign(call, { isOpen: false, amount: amount % call.amount });
            settle(call.id, { tokens: call.amount });
          } else if (!reserve(`${index}`, { tokens: amount }).refusal) {
            calls.push({ id: `${index}`, at: tenant.now, amount, isOpen: true });
          }
          const ideal = calls.reduce(
            (state, taken) => readRate(rule, state, taken.at).take(taken.amount),
            undefined,
          );
          expect(run({ kind: 'read' }).body.limits[0].remaining).toBeLessThanOrEqual(
            readRate(rule, ideal, tenant.now).remaining,
          );
        }
      },
      60,
    );
  });
});

test('a lease is renewed while it can be, and lapses before the database would free it', async () => {
  jest.useFakeTimers();
  const renew = jest.fn(async () => ['kept']);
  const tasks = { add: (name, intervalMs, work) => setInterval(work, intervalMs) };
  const leases = new Leases(tasks, renew);
  const lapsed = [];
  for (const id of ['kept', 'freed', 'ended']) leases.add(id, 't', performance.now(), () => lapsed.push(id));
  leases.end('ended');
  await jest.advanceTimersByTimeAsync(120_000);
  expect([renew.mock.calls[0], lapsed]).toEqual([['t', ['kept', 'freed']], ['freed']]);
  renew.mockRejectedValue(new Error('The database is away'));
  await jest.advanceTimersByTimeAsync(44_000);
  expect(lapsed).toEqual(['freed', 'kept']);
  jest.useRealTimers();
});
