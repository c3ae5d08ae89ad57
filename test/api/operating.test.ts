import { randomUUID } from 'node:crypto';
import { Webhook } from 'standardwebhooks';
import { expectProblem } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { tablesHolding } from '../support/tables-holding.js';
import { useReceivers } from '../support/receiver.js';
import { SECRETS_KEY } from '../support/upstream.js';

const cluster = useCluster({ env: { SECRETS_KEY } });
const startReceiver = useReceivers(cluster);
const admin = () => cluster.first.admin;
const listed = async (path) => (await admin().get(path).expect(200)).body.data;
const warnedFields = ({ warnings }) => warnings?.map(({ field }) => field);

test('voiding takes what is left of one grant, once, and keeps what it paid for', async () => {
  const tenant = await cluster.createTenant({ plan_name: 'test', monthly_usage_limit: 1 });
  const other = await cluster.createTenant();
  const path = `/v1/tenants/${tenant.id}/credits`;
  const { body: mistake } = await admin().post(path).send({ amount: 1000 }).expect(201);
  await admin().post(path).send({ amount: 2 }).expect(201);
  await cluster.first.spend(tenant.key, { amount: 4 }).expect(200);

  expectProblem(await admin().delete(`/v1/tenants/${other.id}/credits/${mistake.id}`), 404, 'not_found');
  await admin().delete(`${path}/${mistake.id}`).expect(204);
  await admin().delete(`${path}/${mistake.id}`).expect(204);

  expect(await listed(path)).toMatchObject([
    { remaining: 0, voided: 997, voided_at: expect.any(String) },
    { remaining: 2, voided: 0, voided_at: null },
  ]);
  await cluster.first.spend(tenant.key, { amount: 3 }).expect(429);
  await cluster.first.spend(tenant.key, { amount: 2 }).expect(200);
  const audited = await listed(`/v1/audit?tenant_id=${tenant.id}`);
  expect(audited.filter(({ action }) => action === 'credits.voided')).toMatchObject([
    { before: { remaining: 997 }, after: { remaining: 0 } },
  ]);
});

describe('warnings', () => {
  const monthly = (meter, limit) => ({ name: 'cap', meter, period: 'month', limit });

  test.each([
    [{ monthly_usage_limit: 0, overage: [{ limit: null }], quotas: [monthly('images', 5)] }, undefined],
    [{ overage: [{ limit: null }] }, ['overage.0.meter']],
    [
      { quotas: [monthly('Tokens', 5)], overage: [{ meter: 'token', limit: 5 }], stripe_price_id: '49' },
      ['quotas.0.meter', 'overage.0.meter', 'overage.0.stripe_meter_event', 'stripe_price_id'],
    ],
    [{ monthly_usage_limit: 9, quotas: [monthly('requests', 5)] }, ['monthly_usage_limit']],
    [
      { rate_limits: [{ name: 'r', meter: 'reqeusts', limit: 1, window_seconds: 1 }] },
      ['rate_limits.0.meter'],
    ],
  ])('the plan %j is stored, with warnings on %j', async (plan, fields) => {
    expect(warnedFields(await cluster.putPlan('warned', plan))).toEqual(fields);
    expect((await listed('/v1/audit?limit=1'))[0].after).not.toHaveProperty('warnings');
    await admin().delete('/v1/plans/warned').expect(204);
  });

  test('a tenant and its credits are judged by the limits in force', async () => {
    await cluster.putPlan('metered', {
      quotas: [monthly('tokens', 5)],
      overage: [{ meter: 'tokens', limit: 5 }],
    });
    const { body } = await admin()
      .post('/v1/tenants')
      .send({ plan_name: 'metered', stripe_customer_id: '42' });
    expect(warnedFields(body)).toEqual(['stripe_customer_id']);
    const path = `/v1/tenants/${body.tenant.id}`;
    const grant = async (meter) =>
      (await admin().post(`${path}/credits`).send({ amount: 1, meter }).expect(201)).body;
    expect(warnedFields(await grant('tokens'))).toBeUndefined();
    expect(warnedFields(await grant('requests'))).toEqual(['meter']);
    expect((await grant('reqests')).warnings[0].message).toContain('Did you mean "requests"?');

    expect(
      warnedFields(
        (
          await admin()
            .patch(path)
            .send({ quotas: [monthly('tokens', null)] })
        ).body,
      ),
    ).toEqual(['quotas']);
    expect(warnedFields((await admin().patch(path).send({ name: 'Acme' }).expect(200)).body)).toBeUndefined();
  });
});

describe('erasure', () => {
  test.each(['present', 'deleted'])('leaves nothing of a %s tenant but its amounts', async (state) => {
    await startReceiver({ status: 500 });
    const { query } = cluster.db;
    const neighbour = await cluster.createTenant({
      plan_name: 'test',
      monthly_usage_limit: 1,
      name: 'Neighbour',
    });
    const { id, key } = await cluster.createTenant({
      plan_name: 'test',
      monthly_usage_limit: 10,
      name: 'Zelda Ltd',
      external_id: 'zelda-1',
      stripe_customer_id: 'cus_zeldaOld',
      metadata: { contact: { email: 'zelda@example.com' } },
    });
    const path = `/v1/tenants/${id}`;
    await admin()
      .patch(path)
      .set('X-Audit-Reason', 'Zelda asked')
      .send({ stripe_customer_id: 'cus_zeldaNew' })
      .expect(200);
    await admin().post(`${path}/keys`).send({ name: 'Zelda’s laptop' }).expect(201);
    await admin().post(`${path}/credits`).set('Idempotency-Key', 'zelda').send({ amount: 5 }).expect(201);
    await cluster.first.spend(key, { amount: 8 }).set('Idempotency-Key', 'order-1').expect(200);
    await query(
      `INSERT INTO audit_entries (id, actor, action, tenant_id, after)
       SELECT gen_random_uuid(), 'admin', 'key.created', $1, '{"name": "Zelda"}' FROM generate_series(1, 1200)`,
      [id],
    );
    await query("INSERT INTO stripe_customers (id, fetches_begun) VALUES ('cus_zeldaOld', 1)");
    await query(
      `INSERT INTO stripe_events (id, type, customer_id, tenant_id, outcome, detail) VALUES
       (gen_random_uuid(), 'invoice.paid', 'cus_zeldaOld', $1, 'applied', NULL),
       (gen_random_uuid(), 'invoice.paid', 'cus_zeldaNew', NULL, 'failed', NULL),
       (gen_random_uuid(), 'invoice.paid', 'cus_other', NULL, 'failed', 'It belongs to cus_zeldaNew.')`,
      [id],
    );
    await query("INSERT INTO checkouts VALUES (gen_random_uuid(), $1, NULL, 'cs_zelda', false, now())", [id]);
    await query(
      `INSERT INTO stripe_overage (tenant_id, meter, period_start, period_end, event_name, customer_id, charged, submitted, sent, last_charged_at)
       SELECT $1, 'requests', now(), now(), 'calls', unnest('{cus_zeldaOld,cus_zeldaNew}'::text[]), 3, 3, 3, now()`,
      [id],
    );
    if (state === 'deleted') await admin().delete(`${path}?erase=false`).expect(204);
    expect(await tablesHolding(cluster.db, 'zelda')).toEqual(
      expect.arrayContaining(['audit_entries', 'webhook_deliveries']),
    );

    for (let round = 0; round < 2; round++) {
      await admin().delete(`${path}?erase=true`).set('X-Audit-Reason', 'Forget Zelda').expect(204);
      expect(await tablesHolding(cluster.db, 'zelda')).toEqual([]);
    }
    await admin().get(path).expect(404);
    expect(await query('SELECT FROM usage_history WHERE tenant_id = $1', [id])).toHaveLength(1);
    expect(await listed(`/v1/audit?tenant_id=${id}&limit=3`)).toMatchObject([
      { action: 'tenant.erased' },
      { action: 'tenant.erased' },
      { action: 'tenant.deleted', before: { current_usage: 8, name: null }, after: null },
    ]);
    expect(await listed(`/v1/stripe/reconciliation?tenant_id=${id}`)).toMatchObject(
      Array(2).fill({ sent: 3, stripe_customer_id: null }),
    );
    expect((await listed(`/v1/audit?tenant_id=${neighbour.id}`))[0].after.name).toBe('Neighbour');
  });

  test('an id that never named a tenant is a 404, and a mistyped flag deletes nothing', async () => {
    expectProblem(await admin().delete(`/v1/tenants/${randomUUID()}?erase=true`), 404, 'not_found');
    const { id } = await cluster.createTenant();
    await admin().delete(`/v1/tenants/${id}?erase=yes`).expect(400);
    await admin().get(`/v1/tenants/${id}`).expect(200);
  });
});

describe('a webhook', () => {
  async function sendTest(receiver, to = receiver) {
    const { body } = await admin().post(`${receiver.path}/test`).expect(202);
    return cluster.runTasksUntil(['deliver webhooks'], () => {
      const call = to.calls.find(({ headers }) => headers['webhook-id'] === body.id);
      expect(call).toBeDefined();
      return call;
    });
  }
  const verifiedBy = ({ body, headers }, secrets) =>
    secrets.filter((secret) => {
      try {
        return new Webhook(secret).verify(body, headers);
      } catch {
        return false;
      }
    });

  test('signs with every secret in its grace, and then with the newest alone', async () => {
    const receiver = await startReceiver({ events: ['key.revoked'] });
    const rotate = async (body?) =>
      (await admin().post(`${receiver.path}/rotate-secret`).send(body).expect(200)).body;
    const second = await rotate();
    const third = await rotate({ grace_seconds: 60 });
    const secrets = [receiver.secret, second.secret, third.secret];
    expect(verifiedBy(await sendTest(receiver), secrets)).toEqual(secrets);

    await cluster.db.setClock(third.previous_secret_expires_at);
    expect(verifiedBy(await sendTest(receiver), secrets)).toEqual([third.secret]);
    expect(JSON.stringify(await listed('/v1/audit'))).not.toContain('whsec_');
  });

  test('keeps its secret through a change, and its credentials through a masked URL', async () => {
    const receiver = await startReceiver({ userinfo: 'user:word@' });
    const elsewhere = await startReceiver({ events: ['key.revoked'] });
    const change = async (body) => (await admin().patch(receiver.path).send(body).expect(200)).body;
    expect(await change({ url: receiver.webhook.url, events: ['key.revoked'] })).toMatchObject({
      events: ['key.revoked'],
    });
    expect((await sendTest(receiver)).headers.authorization).toBe(`Basic ${btoa('user:word')}`);

    await change({ url: elsewhere.webhook.url });
    const call = await sendTest(receiver, elsewhere);
    expect(new Webhook(receiver.secret).verify(call.body, call.headers)).toMatchObject({
      type: 'webhook.test',
    });
    expect(await elsewhere.deliveries()).toEqual([]);

    expect(await change({ status: 'disabled' })).toMatchObject({
      status: 'disabled',
      events: ['key.revoked'],
    });
    expectProblem(await admin().post(`${receiver.path}/test`), 409, 'conflict');
  });
});
