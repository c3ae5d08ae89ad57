import { eventually, expectProblem, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { startDatabaseLink } from '../support/database-link.js';
import { WORKER_URLS } from '../support/database.js';
import { scrape } from '../support/metrics.js';
import { useReceivers } from '../support/receiver.js';
import { ADMIN_TOKEN, startWarmReplica } from '../support/replica.js';
import { refusal, useStripe } from '../support/stripe-stand-in.js';

const SCRAPE_TIMEOUT_MS = 10_000;
const stripe = useStripe();
const cluster = useCluster({ env: () => ({ ...stripe.env(), SECRETS_KEY: 's'.repeat(32) }) });
const startReceiver = useReceivers(cluster);

const shows = (expected, tasks = []) =>
  cluster.runTasksUntil(tasks, async () =>
    expect((await scrape(cluster.first)).samples).toMatchObject(expected),
  );
const decisions = (outcome, plan) => `tallygate_decisions_total{outcome="${outcome}",plan="${plan}"}`;
const createViewer = async (name) =>
  (await cluster.first.admin.post('/v1/operators').send({ name, role: 'viewer' }).expect(201)).body.token;

test('decisions are counted by outcome and plan, and nothing names a tenant', async () => {
  const { admin, spend, withKey } = cluster.first;
  const tenant = await cluster.createTenant({ plan_name: 'small', monthly_usage_limit: 5, name: 'Acme' });
  await withKey(tenant.key).post('/v1/usage/reservations').send({ amount: 1 }).expect(201);
  await spend(tenant.key).set('Idempotency-Key', 'once').expect(200);
  await spend(tenant.key).set('Idempotency-Key', 'once').expect(200);
  await inParallel(10, () => spend(tenant.key));
  await admin.get(`/v1/tenants/${tenant.id}`).expect(200);

  const { text, samples } = await scrape(cluster.first);
  expect(samples).toMatchObject({
    [decisions('allowed', 'small')]: 5,
    [decisions('replayed', 'small')]: 1,
    [decisions('quota_exceeded', 'small')]: 7,
    tallygate_decision_seconds_count: 13,
    tallygate_batch_size_sum: 13,
    tallygate_queue_depth: 0,
    tallygate_pool_size: 10,
    tallygate_pool_reserved: WORKER_URLS.length > 0 ? 6 : 1,
    'tallygate_undecided_calls_total{reason="fault"}': 0,
  });
  for (const hidden of [tenant.id, tenant.key, 'Acme', ADMIN_TOKEN]) expect(text).not.toContain(hidden);
  const labels = new Set([...text.matchAll(/^tallygate_\w+\{.*/gm)].join().match(/\w+(?==")/g));
  expect([...labels].sort()).toEqual(['le', 'outcome', 'plan', 'reason', 'result']);
});

test('a viewer may scrape; a tenant and a stranger may not', async () => {
  const { anonymous, withKey, withToken } = cluster.first;
  await withToken(await createViewer('prometheus'))
    .get('/metrics')
    .expect('content-type', /^text\/plain/)
    .expect(200);
  await anonymous.get('/metrics').expect(401);
  await withKey((await cluster.createTenant()).key)
    .get('/metrics')
    .expect(401);
});

test('a 503 that nginx is sent as 403 is counted, and a true 403 is not', async () => {
  const replica = await startWarmReplica(cluster.db.url);
  const tenant = await cluster.createTenant();
  const check = () => replica.withKey(tenant.key).get('/v1/gateway/nginx');
  try {
    const unlock = await cluster.db.lockTenant(tenant.id);
    await check().expect('x-tallygate-status', '503').then().finally(unlock);
    await replica.admin.patch(`/v1/tenants/${tenant.id}`).send({ status: 'suspended' }).expect(200);
    await check().expect('x-tallygate-status', '403');
    expect((await scrape(replica)).samples.tallygate_unavailable_answers_total).toBe(1);
  } finally {
    await replica.stop();
  }
});

test('a locked tenant shows as lock waits, and then as a call that timed out', async () => {
  const tenant = await cluster.createTenant();
  const unlock = await cluster.db.lockTenant(tenant.id);
  expectProblem(
    await cluster.first.spend(tenant.key).then((answer) => unlock().then(() => answer)),
    503,
    'unavailable',
  );
  const { samples } = await scrape(cluster.first);
  expect(samples.tallygate_lock_misses_total).toBeGreaterThan(0);
  expect(samples.tallygate_lock_wait_seconds_count).toBeGreaterThan(0);
  expect(samples['tallygate_undecided_calls_total{reason="timeout"}']).toBe(1);
});

test('the webhook backlog holds deliveries until they succeed', async () => {
  const receiver = await startReceiver({ status: 500, events: ['tenant.created'] });
  await inParallel(3, () => cluster.createTenant());
  await shows({ tallygate_webhook_backlog: 3 });
  await cluster.first.admin.delete(receiver.path).expect(204);
  await shows({ tallygate_webhook_backlog: 0 }, ['deliver webhooks']);
});

test('the Stripe backlog follows overage from failing, to needing an operator, to resolved', async () => {
  await cluster.db.setClock('2027-01-10T00:00:00Z');
  const overage = [{ limit: null, stripe_meter_event: 'api_requests' }];
  await cluster.putPlan('metered', { monthly_usage_limit: 10, overage });
  stripe.addMeter('api_requests');
  const customer = stripe.addCustomer().id;
  const payer = await cluster.createTenant({ plan_name: 'metered', stripe_customer_id: customer });
  const unbillable = await cluster.createTenant({ plan_name: 'metered' });
  stripe.faults.set(customer, () => refusal(500, 'Try later'));
  await cluster.first.spend(payer.key, { amount: 17 }).expect(200);
  await cluster.first.spend(unbillable.key, { amount: 12 }).expect(200);
  const submission = await cluster.runTasksUntil(['report overage'], async () => {
    const { body } = await cluster.first.admin.get(`/v1/stripe/reconciliation?tenant_id=${payer.id}`);
    expect(body.data[0].last_error).toContain('Try later');
    return body.data[0].submissions[0];
  });
  const backlog = (units, delay, unresolved) =>
    shows(
      {
        tallygate_stripe_pending_units: units,
        tallygate_stripe_delay_seconds: delay,
        tallygate_stripe_unresolved_submissions: unresolved,
      },
      ['report overage'],
    );

  await cluster.db.setClock('2027-01-10T02:00:00Z');
  await backlog(9, 7200, 0);
  await cluster.db.setClock('2027-01-11T02:00:00Z');
  await backlog(9, 0, 1);
  await cluster.first.admin
    .post(`/v1/stripe/submissions/${submission.id}/resolve`)
    .send({ action: 'mark_sent' })
    .expect(204);
  await backlog(2, 0, 0);
});

describe('a replica without Stripe, behind a link that can fail', () => {
  let link, replica;
  beforeAll(async () => {
    link = await startDatabaseLink(cluster.db.url);
    replica = await startWarmReplica(link.url);
  });
  afterEach(() => link.restore());
  afterAll(async () => {
    await replica.stop();
    link.close();
  });

  test('plans beyond the hundredth share one label, and there are no Stripe gauges', async () => {
    for (let index = 0; index < 105; index++) {
      const { key } = await cluster.createTenant({ plan_name: `custom-${index}`, monthly_usage_limit: 1 });
      await replica.spend(key).expect(200);
    }
    const { text, samples } = await scrape(replica);
    expect(text.match(/^tallygate_decisions_total/gm)).toHaveLength(101);
    expect(samples[decisions('allowed', '(other)')]).toBe(5);
    expect(text).not.toContain('stripe');
  });

  test.each(['cut', 'silence'])('after a %s, only the admin token can still scrape', async (fault) => {
    const viewer = await createViewer(fault);
    link[fault]();
    const [asAdmin, asViewer] = await Promise.all([
      replica.admin.get('/metrics').timeout(SCRAPE_TIMEOUT_MS).expect(200),
      replica.withToken(viewer).get('/metrics'),
    ]);
    expect(asAdmin.text).toMatch(/^tallygate_webhook_backlog NaN$/im);
    expect(asAdmin.text).toMatch(/^tallygate_pool_size 10$/m);
    expectProblem(asViewer, 503, 'unavailable');

    link.restore();
    await eventually(async () => expect((await scrape(replica)).samples.tallygate_webhook_backlog).toBe(0));
  });
});
