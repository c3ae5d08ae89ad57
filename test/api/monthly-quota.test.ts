import { countStatuses, expectProblem, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';

const cluster = useCluster({ replicas: 2 });
const withLimit = (limit) => cluster.createTenant({ plan_name: 'test', monthly_usage_limit: limit });
const burst = (count, { key }) => inParallel(count, (i) => cluster.replicaFor(i).spend(key));
const usageOf = async ({ key }) => (await cluster.second.withKey(key).get('/v1/usage').expect(200)).body;
const setLimit = ({ id }, limit) =>
  cluster.first.admin.patch(`/v1/tenants/${id}`).send({ monthly_usage_limit: limit }).expect(200);

describe('exactness on two replicas', () => {
  test('exactly 100 of 500 parallel calls pass, each with a count of its own', async () => {
    const tenant = await withLimit(100);
    const answers = await burst(500, tenant);

    expect(countStatuses(answers)).toEqual({ 200: 100, 429: 400 });
    const counts = answers.filter(({ ok }) => ok).map(({ body }) => body.current_usage);
    expect(counts.sort((a, b) => a - b)).toEqual(Array.from({ length: 100 }, (_, i) => i + 1));
    expect(await usageOf(tenant)).toMatchObject({ current_usage: 100, remaining: 0 });
  });

  test('interleaved tenants with mixed amounts are each charged what they were granted', async () => {
    const tenants = await inParallel(5, () => withLimit(50));
    const calls = await inParallel(200, async (i) => {
      const [tenant, amount] = [tenants[i % 5], (i % 7) + 1];
      return { tenant, amount, status: (await cluster.replicaFor(i).spend(tenant.key, { amount })).status };
    });

    expect(Object.keys(countStatuses(calls))).toEqual(['200', '429']);
    for (const tenant of tenants) {
      const amounts = (status) =>
        calls.filter((call) => call.tenant === tenant && call.status === status).map(({ amount }) => amount);
      const granted = amounts(200).reduce((sum, amount) => sum + amount, 0);
      expect((await usageOf(tenant)).current_usage).toBe(granted);
      expect(granted).toBeLessThanOrEqual(50);
      expect(Math.min(...amounts(429))).toBeGreaterThan(50 - granted);
    }
  });

  test('raising a limit from 10 to 20 admits exactly 10 more, however many were refused', async () => {
    const tenant = await withLimit(10);
    expect(countStatuses(await burst(20, tenant))).toEqual({ 200: 10, 429: 10 });
    await setLimit(tenant, 20);
    expect(countStatuses(await burst(20, tenant))).toEqual({ 200: 10, 429: 10 });
  });

  test('a limit lowered below the usage leaves nothing, and never less', async () => {
    const tenant = await withLimit(10);
    await cluster.second.spend(tenant.key, { amount: 8 }).expect(200);
    await setLimit(tenant, 5);

    await cluster.second.spend(tenant.key).expect(429).expect('X-RateLimit-Remaining', '0');
    expect(await usageOf(tenant)).toMatchObject({ current_usage: 8, remaining: 0 });
  });
});

describe('amounts', () => {
  test('9 and 1 make the number 10, and reading spends nothing', async () => {
    const tenant = await withLimit(100);
    await cluster.first.spend(tenant.key, { amount: 9 }).expect(200);
    const { body } = await cluster.second.spend(tenant.key).expect(200);

    expect(body).toEqual({
      tenant_id: tenant.id,
      plan_name: 'test',
      monthly_usage_limit: 100,
      current_usage: 10,
      remaining: 90,
      period_start: tenant.period_start,
      period_end: tenant.period_end,
      limits: [],
    });
    expect([await usageOf(tenant), await usageOf(tenant)]).toEqual([body, body]);
  });

  test('an amount that does not fit spends nothing, and one that just fits passes', async () => {
    const { key } = await withLimit(10);
    const refused = await cluster.first.spend(key, { amount: 11 });
    expectProblem(refused, 429, 'quota_exceeded');
    expect(refused.body['violated-policies']).toEqual(['monthly']);

    expect((await cluster.first.spend(key, { amount: 0 })).body.current_usage).toBe(0);
    expect((await cluster.first.spend(key, { amount: 10 })).body.current_usage).toBe(10);
  });

  test('a limit of zero admits nothing', async () => {
    expectProblem(await cluster.first.spend((await withLimit(0)).key), 429, 'quota_exceeded');
  });

  test('counting stays exact up to 2^53 - 1', async () => {
    const most = Number.MAX_SAFE_INTEGER;
    const tenant = await withLimit(most);
    await cluster.first.spend(tenant.key, { amount: most - 2 }).expect(200);
    await cluster.first.spend(tenant.key, { amount: most }).expect(429);

    expect(countStatuses(await burst(5, tenant))).toEqual({ 200: 2, 429: 3 });
    expect(await usageOf(tenant)).toMatchObject({ current_usage: most, remaining: 0 });
  });
});

describe('limit headers', () => {
  const PERIOD_END = String(Date.parse('2027-02-01T00:00:00Z') / 1000);
  const JANUARY_SECONDS = 31 * 86_400;
  beforeEach(() => cluster.db.setClock('2027-01-31T23:00:00Z'));

  test('an accepted call shows what is left after it', async () => {
    const { headers } = await cluster.first.spend((await withLimit(10)).key, { amount: 3 }).expect(200);
    expect(headers).toMatchObject({
      'x-ratelimit-limit': '10',
      'x-ratelimit-remaining': '7',
      'x-ratelimit-reset': PERIOD_END,
      ratelimit: '"monthly";r=7;t=3600',
      'ratelimit-policy': `"monthly";q=10;w=${JANUARY_SECONDS}`,
    });
    expect(headers).not.toHaveProperty('retry-after');
  });

  test('a refusal shows what is still left, and the wait until the period ends', async () => {
    const { key } = await withLimit(10);
    await cluster.first.spend(key, { amount: 7 }).expect(200);
    expect((await cluster.second.spend(key, { amount: 4 }).expect(429)).headers).toMatchObject({
      'x-ratelimit-limit': '10',
      'x-ratelimit-remaining': '3',
      'x-ratelimit-reset': PERIOD_END,
      ratelimit: '"monthly";r=3;t=3600',
      'retry-after': '3600',
    });
  });

  test('a wait of 200 ms is rounded up to a second, and waiting that long works', async () => {
    const { key } = await withLimit(1);
    await cluster.db.setClock('2027-01-31T23:59:59.800Z');
    await cluster.first.spend(key).expect(200);
    await cluster.first.spend(key).expect(429).expect('Retry-After', '1');
    await cluster.db.setClock('2027-02-01T00:00:00.800Z');
    await cluster.first.spend(key).expect(200);
  });

  test('the warning starts at 80% of the quota', async () => {
    const { key } = await withLimit(1000);
    expect((await cluster.first.spend(key, { amount: 799 })).headers).not.toHaveProperty('x-quota-warning');
    await cluster.first.spend(key).expect('X-Quota-Warning', /monthly/);
  });
});
