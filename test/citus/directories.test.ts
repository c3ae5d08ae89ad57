import pg from 'pg';
import { useCluster } from '../support/cluster.js';
import { WORKER_URLS } from '../support/database.js';
import { useStripe } from '../support/stripe-stand-in.js';

const stripe = useStripe();
const cluster = useCluster({ env: stripe.env });

async function portOf({ id }) {
  const [{ port }] = await cluster.db.query(
    `SELECT nodeport::text AS port FROM citus_shards
     WHERE shardid = get_shard_id_for_distribution_column('tenants', $1::uuid)`,
    [id],
  );
  return port;
}

/** Whatever reads or writes a shard of that worker waits, for as long as `work` takes. */
async function withShardsLocked(port, work) {
  const shards = await cluster.db.query('SELECT shard_name FROM citus_shards WHERE nodeport = $1', [port]);
  const client = new pg.Client(Object.assign(new URL(cluster.db.url), { port }).href);
  await client.connect();
  try {
    await client.query(
      'SET citus.enable_ddl_propagation = off; SET citus.enable_manual_changes_to_shards = on',
    );
    await client.query(`BEGIN; LOCK ${shards.map(({ shard_name }) => shard_name).join(', ')}`);
    await work();
  } finally {
    await client.end();
  }
}

test('a key, an external id, a session and a Stripe customer lead to their tenant’s worker alone', async () => {
  const { first } = cluster;
  const { admin } = first;
  stripe.addPrice('price_paid');
  await cluster.putPlan('paid', { monthly_usage_limit: 50, stripe_price_id: 'price_paid' });
  const tenant = await cluster.createTenant({
    plan_name: 'test',
    monthly_usage_limit: 10,
    external_id: 'near',
  });
  const port = await portOf(tenant);
  const otherPort = WORKER_URLS.map((url) => new URL(url).port).find((one) => one !== port);
  let stranded;
  do stranded = await cluster.createTenant();
  while ((await portOf(stranded)) !== otherPort);
  const path = `/v1/tenants/${tenant.id}`;

  await withShardsLocked(otherPort, async () => {
    await first.spend(tenant.key).expect(200);
    await first.spend('tg_nobodys').expect(401);
    await admin.post('/v1/tenants/external:near/usage/increment').expect(200);
    await admin.post('/v1/tenants/external:nobody/usage/increment').expect(404);
    expect((await admin.get('/v1/tenants?external_id=near').expect(200)).body.data).toMatchObject([
      { id: tenant.id, current_usage: 2 },
    ]);

    const { body: issued } = await admin
      .post(`${path}/keys`)
      .send({ scopes: ['manage'] })
      .expect(201);
    const signIn = await first.withKey(issued.api_key).post('/v1/portal/session').expect(204);
    const cookie = signIn.headers['set-cookie'][0].split(';')[0];
    await first.withKey('').set({ Cookie: cookie, 'X-Tallygate-Page': '1' }).get('/v1/keys').expect(200);
    await admin.post(`${path}/credits`).set('Idempotency-Key', 'once').send({ amount: 5 }).expect(201);
    await admin.get(`${path}/credits`).expect(200);

    const { customer } = stripe.pay(stripe.openPaymentLink(['price_paid'], tenant.id));
    for (const { status } of await stripe.deliverAll(first)) expect(status).toBe(200);
    const paying = await admin.get(`/v1/tenants?stripe_customer_id=${customer}`).expect(200);
    expect(paying.body.data).toMatchObject([{ id: tenant.id, plan_name: 'paid' }]);

    const calls = [{ api_key: stranded.key }, { api_key: tenant.key }];
    const { body } = await admin.post('/v1/usage/batch').send({ calls }).expect(200);
    expect(body.results.map(({ status }) => status)).toEqual([503, 200]);

    await admin.delete(`${path}?erase=true`).expect(204);
  });

  await first.spend(stranded.key).expect(200);
  for (const table of ['key_directory', 'sessions'])
    expect(await cluster.db.query(`SELECT FROM ${table} WHERE tenant_id = $1`, [tenant.id])).toEqual([]);
});
