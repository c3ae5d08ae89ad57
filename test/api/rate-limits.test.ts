import { countStatuses, expectProblem, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { usageCalls } from '../support/usage.js';

const cluster = useCluster({ replicas: 2 });
const { usageOf } = usageCalls(cluster);
const START = Date.parse('2027-01-10T12:00:00Z');

const at = (seconds) => cluster.db.setClock(START + seconds * 1000);
const limitedTo = (rule, monthly_usage_limit = 1000) =>
  cluster.createTenant({
    plan_name: 'test',
    monthly_usage_limit,
    rate_limits: [{ name: 'rate', limit: 10, window_seconds: 60, ...rule }],
  });

beforeEach(() => at(0));

describe.each([
  { algorithm: 'token_bucket', waitForThree: 18 },
  { algorithm: 'sliding_window', waitForThree: 71 },
  { algorithm: 'sliding_log', waitForThree: 60 },
  { algorithm: 'fixed_window', waitForThree: 53 },
])('$algorithm', ({ algorithm, waitForThree }) => {
  test('admits exactly its limit across replicas', async () => {
    const { key } = await limitedTo({ algorithm });
    const responses = await inParallel(40, (i) => cluster.replicaFor(i).spend(key));
    expect(countStatuses(responses)).toEqual({ 200: 10, 429: 30 });
    expect((await usageOf(key)).current_usage).toBe(10);
  });

  test('waiting for Retry-After works, and a second less does not', async () => {
    const { key } = await limitedTo({ algorithm });
    await at(7);
    await cluster.first.spend(key, { amount: 10 }).expect(200);
    const refused = await cluster.second.spend(key, { amount: 3 });
    expectProblem(refused, 429, 'rate_limited');
    expect(refused.headers['retry-after']).toBe(String(waitForThree));
    await at(7 + waitForThree - 1);
    await cluster.first.spend(key, { amount: 3 }).expect(429).expect('Retry-After', '1');
    await at(7 + waitForThree);
    await cluster.second.spend(key, { amount: 3 }).expect(200);
  });

  test('gives no Retry-After for an amount that it can never admit', async () => {
    const { key } = await limitedTo({ algorithm });
    const refused = await cluster.first.spend(key, { amount: 11 }).expect(429);
    expect(refused.headers).not.toHaveProperty('retry-after');
  });
});

test('a wait of 200 ms is rounded up to a second', async () => {
  const { key } = await limitedTo({ limit: 5, window_seconds: 1, burst: 1 });
  await cluster.first.spend(key).expect(200);
  await cluster.first.spend(key).expect(429).expect('Retry-After', '1');
  await at(1);
  await cluster.first.spend(key).expect(200);
});

test('an idle bucket fills only up to its burst', async () => {
  const { key } = await limitedTo({ burst: 3 });
  await cluster.first.spend(key).expect(200);
  await at(3600);
  expect(countStatuses(await inParallel(8, () => cluster.first.spend(key)))).toEqual({ 200: 3, 429: 5 });
});

test('a per-key limit gives each key its own allowance', async () => {
  const { id, key } = await limitedTo({ per: 'key', limit: 1 });
  const { body: other } = await cluster.first.admin.post(`/v1/tenants/${id}/keys`).expect(201);
  for (const secret of [key, other.api_key]) {
    await cluster.first.spend(secret).expect(200);
    await cluster.second.spend(secret).expect(429);
  }
});

test('a limit on a feature leaves other calls alone', async () => {
  const { key } = await limitedTo({ feature: 'export', limit: 1 });
  await cluster.first.spend(key, { feature: 'search' }).expect(200);
  await cluster.first.spend(key, { feature: 'export' }).expect(200);
  await cluster.second.spend(key, { feature: 'export' }).expect(429);
  await cluster.second.spend(key).expect(200);
});

test('a call that the quota refuses takes nothing from the rate limit', async () => {
  const { key } = await limitedTo({}, 2);
  await cluster.first.spend(key, { amount: 3 }).expect(429);
  expect((await usageOf(key)).limits).toMatchObject([{ name: 'rate', remaining: 10 }]);
});

test('the usage gives the window of a rate limit, and none for a quota', async () => {
  await cluster.putPlan('windowed', {
    quotas: [{ name: 'daily', period: 'day', limit: 5 }],
    rate_limits: [{ name: 'rate', limit: 10, window_seconds: 90, burst: 2 }],
  });
  const { key } = await cluster.createTenant({ plan_name: 'windowed' });
  const { limits } = (await cluster.first.spend(key).expect(200)).body;
  expect(limits.map(({ name, window_seconds }) => [name, window_seconds])).toEqual([
    ['daily', undefined],
    ['rate', 90],
  ]);
});

test('when both kinds refuse, the code is the quota’s and the wait is the longest', async () => {
  const { key, period_end } = await limitedTo({ limit: 1 }, 1);
  await cluster.first.spend(key).expect(200);
  const refused = await cluster.first.spend(key);
  expectProblem(refused, 429, 'quota_exceeded');
  expect(refused.body['violated-policies']).toEqual(['monthly', 'rate']);
  expect(Number(refused.headers['retry-after'])).toBe((Date.parse(period_end) - START) / 1000);
});

test('headers list every limit and single out the tightest', async () => {
  const { key } = await limitedTo({ algorithm: 'fixed_window' });
  const { headers } = await cluster.first.spend(key, { amount: 4 }).expect(200);
  expect(headers).toMatchObject({
    'x-ratelimit-limit': '10',
    'x-ratelimit-remaining': '6',
    'x-ratelimit-reset': String(START / 1000 + 60),
    ratelimit: '"monthly";r=996;t=1857600, "rate";r=6;t=60',
    'ratelimit-policy': '"monthly";q=1000;w=2678400, "rate";q=10;w=60',
  });
});
