import { countStatuses, expectProblem, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { startReplica } from '../support/replica.js';
import { usageCalls } from '../support/usage.js';

const cluster = useCluster({ replicas: 2 });
const { usageOf, reserve } = usageCalls(cluster);

const spendOnce = (key, id, body?, replica = cluster.first) =>
  replica.spend(key, body).set('Idempotency-Key', id);

test('50 parallel copies make one charge and 50 equal answers', async () => {
  const { key } = await cluster.createTenant();
  const responses = await inParallel(50, (i) => spendOnce(key, 'job', { amount: 3 }, cluster.replicaFor(i)));
  expect(countStatuses(responses)).toEqual({ 200: 50 });
  expect(new Set(responses.map(({ text }) => text)).size).toBe(1);
  expect(responses.filter(({ headers }) => headers['idempotent-replayed'] === 'true')).toHaveLength(49);
  expect((await usageOf(key)).current_usage).toBe(3);
});

test('a repeat gets the first body, however it is spelled and though the quota is now spent', async () => {
  const { key } = await cluster.createTenant();
  const first = await spendOnce(key, 'job').expect(200);
  await cluster.first.spend(key, { amount: 99 }).expect(200);
  await spendOnce(key, '"job"', { amount: 1 }, cluster.second).expect(200, first.body);
});

test('another payload, or another route, is 422 and spends nothing', async () => {
  const { key } = await cluster.createTenant();
  await spendOnce(key, 'job').expect(200);
  for (const body of [{ amount: 2 }, { feature: 'export' }]) {
    expectProblem(await spendOnce(key, 'job', body), 422, 'idempotency_key_reused');
  }
  expectProblem(await reserve(key).set('Idempotency-Key', 'job'), 422, 'idempotency_key_reused');
  expect((await usageOf(key)).remaining).toBe(99);
});

test('idempotency keys are per tenant', async () => {
  for (const { id, key } of [await cluster.createTenant(), await cluster.createTenant()]) {
    expect((await spendOnce(key, 'shared').expect(200)).body.tenant_id).toBe(id);
  }
});

test('a refusal is not stored', async () => {
  const { id, key } = await cluster.createTenant({ plan_name: 'test', monthly_usage_limit: 0 });
  await spendOnce(key, 'job').expect(429);
  await cluster.first.admin.patch(`/v1/tenants/${id}`).send({ monthly_usage_limit: 1 }).expect(200);
  expect((await spendOnce(key, 'job').expect(200)).headers).not.toHaveProperty('idempotent-replayed');
});

test('a key is remembered for 24 hours, and can then be used afresh', async () => {
  await cluster.db.setClock('2027-01-10T12:00:00Z');
  const { key } = await cluster.createTenant();
  const usageAt = async (time) => {
    await cluster.db.setClock(time);
    return (await spendOnce(key, 'job').expect(200)).body.current_usage;
  };
  expect(await usageAt('2027-01-10T12:00:00Z')).toBe(1);
  expect(await usageAt('2027-01-11T11:59:59Z')).toBe(1);
  expect(await usageAt('2027-01-11T12:00:00Z')).toBe(2);
  expect(await usageAt('2027-01-11T12:00:01Z')).toBe(2);
});

test('copies of a reservation place one hold', async () => {
  const { key } = await cluster.createTenant();
  const responses = await inParallel(10, (i) =>
    reserve(key, { amount: 30 }, cluster.replicaFor(i)).set('Idempotency-Key', 'job').expect(201),
  );
  expect(new Set(responses.map(({ body }) => body.id)).size).toBe(1);
  expect((await usageOf(key)).remaining).toBe(70);
});

test('an empty or overlong key is refused', async () => {
  const { key } = await cluster.createTenant();
  for (const id of ['""', 'k'.repeat(256)]) expectProblem(await spendOnce(key, id), 400, 'invalid_request');
});

test('after a SIGKILL under load, retrying the unanswered calls charges each key once', async () => {
  const { key } = await cluster.createTenant({ plan_name: 'test', monthly_usage_limit: 10_000 });
  const doomed = await startReplica(cluster.db.url);
  const unanswered = [];
  let sent = 0;
  let answered = 0;
  try {
    await inParallel(30, async () => {
      for (;;) {
        const id = `call-${sent++}`;
        const response = await spendOnce(key, id, undefined, doomed).catch(() => undefined);
        if (!response) return unanswered.push(id);
        expect(response.status).toBe(200);
        if (++answered === 200) void doomed.stop('SIGKILL');
      }
    });
  } finally {
    await doomed.stop('SIGKILL');
  }
  expect(answered).toBeGreaterThanOrEqual(200);
  await Promise.all(
    unanswered.map((id, i) => spendOnce(key, id, undefined, cluster.replicaFor(i)).expect(200)),
  );
  expect((await usageOf(key)).current_usage).toBe(sent);
  const { body } = await cluster.first.withKey(key).get('/v1/usage/history?interval=month').expect(200);
  expect(body.data).toMatchObject([{ amount: sent }]);
});
