import { eventually, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { startReplica } from '../support/replica.js';
import { refusal, seconds, stripeId, useStripe } from '../support/stripe.js';

const stripe = useStripe();
const cluster = useCluster({ replicas: 2, env: stripe.env });
const NOW = '2027-01-31T23:59:59Z';

async function setClock(time) {
  stripe.now = () => seconds(time);
  await cluster.db.setClock(time);
}
const payer = () => cluster.createTenant({ plan_name: 'metered', stripe_customer_id: stripeId('cus') });
const overspend = ({ key }, units) => cluster.first.spend(key, { amount: 10 + units }).expect(200);
const breakFor = (tenant, fault) => stripe.faults.set(tenant.stripe_customer_id, fault);
const mend = (tenant) => stripe.faults.delete(tenant.stripe_customer_id);
const billed = (tenant) => stripe.billed(tenant.stripe_customer_id);
const reportShows = ({ id }, line) =>
  eventually(async () => {
    const { body } = await cluster.first.admin.get(`/v1/stripe/reconciliation?tenant_id=${id}`).expect(200);
    expect(body.data).toMatchObject([line]);
    return body.data[0];
  });
const resolve = ({ submissions }, action) =>
  cluster.first.admin.post(`/v1/stripe/submissions/${submissions[0].id}/resolve`).send({ action });

beforeAll(() =>
  cluster.putPlan('metered', {
    monthly_usage_limit: 10,
    overage: [{ meter: 'requests', limit: null, stripe_meter_event: 'api_requests' }],
  }),
);
beforeEach(() => setClock(NOW));

test('overage from two replicas is billed once, aggregated, in its period, also for a deleted tenant', async () => {
  const tenant = await payer();
  await inParallel(110, (index) =>
    cluster
      .replicaFor(index)
      .spend(tenant.key, { feature: `f${index % 3}` })
      .expect(200),
  );
  await setClock('2027-02-01T00:10:00Z');
  await cluster.first.admin.delete(`/v1/tenants/${tenant.id}`).expect(204);
  await reportShows(tenant, { charged: 100, sent: 100, pending: 0, submissions: [] });
  expect(billed(tenant)).toBe(100);
  expect(stripe.meterEvents.length).toBeLessThan(20);
  for (const event of stripe.meterEvents)
    expect(event).toMatchObject({ event_name: 'api_requests', timestamp: seconds(NOW) });
});

test('overage is billed by the rule that admitted it, though the plan is edited meanwhile', async () => {
  const overage = [{ limit: null, stripe_meter_event: 'api_requests' }];
  await cluster.putPlan('edited', { monthly_usage_limit: 10, overage });
  const tenant = await cluster.createTenant({ plan_name: 'edited', stripe_customer_id: stripeId('cus') });
  await overspend(tenant, 0);
  // With the catalog's version unchanged, this stands for an edit that commits after the batch has read its plan.
  await cluster.db.query(
    `UPDATE plans SET definition = jsonb_set(definition::jsonb, '{overage}', '[]') WHERE name = 'edited'`,
  );
  await cluster.first.spend(tenant.key, { amount: 4 }).expect(200);
  await reportShows(tenant, { charged: 4, sent: 4 });
  expect(billed(tenant)).toBe(4);
});

test('a stored event whose answer is lost counts once, and a stalled customer delays nobody', async () => {
  const [dropped, stalled, healthy] = await inParallel(3, payer);
  let release;
  breakFor(dropped, (work) => void (mend(dropped), work()));
  breakFor(stalled, (work) => new Promise((answer) => (release = () => answer(work()))));
  await Promise.all([overspend(dropped, 7), overspend(stalled, 5)]);
  await eventually(() => expect(release).toBeDefined());
  await cluster.second.spend(stalled.key).expect(200);
  await overspend(healthy, 2);
  await reportShows(healthy, { sent: 2 });
  await reportShows(dropped, { sent: 7, pending: 0 });
  await reportShows(stalled, { charged: 6, sent: 0, pending: 6 });
  mend(stalled);
  release();
  await reportShows(stalled, { sent: 6 });
  expect([dropped, stalled, healthy].map(billed)).toEqual([7, 6, 2]);
  expect(stripe.overlaps).toEqual([]);
});

test('a crash after Stripe stored the event bills it once', async () => {
  const tenant = await payer();
  breakFor(tenant, async (work) => {
    mend(tenant);
    work();
    await Promise.all(cluster.replicas.map((replica) => replica.stop('SIGKILL')));
    cluster.replicas = [];
  });
  await overspend(tenant, 4);
  await eventually(() => expect(cluster.replicas).toHaveLength(0));
  // Stands for the wait until the lease ends.
  await cluster.db.query('UPDATE stripe_submissions SET due_at = now()');
  cluster.replicas = await inParallel(2, () => startReplica(cluster.db.url, stripe.env()));
  await reportShows(tenant, { charged: 4, sent: 4 });
  expect(billed(tenant)).toBe(4);
});

test('after a day a refused event is sent, but one with an unknown outcome waits for the operator', async () => {
  const [stored, lost, refused] = await inParallel(3, payer);
  breakFor(stored, (work) => (work(), refusal(500, 'Down.')));
  breakFor(lost, () => refusal(500, 'Down.'));
  breakFor(refused, () => refusal(400, 'No such meter.'));
  for (const tenant of [stored, lost, refused]) await overspend(tenant, 3);
  for (const tenant of [stored, lost]) await reportShows(tenant, { last_error: 'Down.' });
  await resolve(await reportShows(refused, { pending: 3, last_error: 'No such meter.' }), 'resend').expect(
    409,
  );

  await setClock('2027-02-02T01:00:00Z');
  stripe.faults.clear();
  await reportShows(refused, { sent: 3, last_error: null });
  const unknown = { sent: 0, submissions: [{ state: 'unknown', value: 3 }] };
  await resolve(await reportShows(stored, unknown), 'mark_sent').expect(204);
  await resolve(await reportShows(lost, unknown), 'resend').expect(204);
  for (const tenant of [stored, lost]) await reportShows(tenant, { sent: 3, pending: 0 });
  expect([stored, lost, refused].map(billed)).toEqual([3, 3, 3]);
});

test('overage without a customer is unbillable until the tenant is linked, for up to 35 days', async () => {
  const [soon, late] = await inParallel(2, () => cluster.createTenant({ plan_name: 'metered' }));
  const link = ({ id }, stripe_customer_id) =>
    cluster.first.admin.patch(`/v1/tenants/${id}`).send({ stripe_customer_id }).expect(200);
  for (const tenant of [soon, late]) await overspend(tenant, 8);
  await reportShows(soon, { pending: 8, unbillable: 8, stripe_customer_id: null });
  await link(soon, 'cus_soon');
  await reportShows(soon, { sent: 8, unbillable: 0 });

  await setClock('2027-03-10T00:00:00Z');
  await link(late, 'cus_late');
  await reportShows(late, { pending: 8, submissions: [{ state: 'expired', attempts: 0 }] });
  expect([stripe.billed('cus_soon'), stripe.billed('cus_late')]).toEqual([8, 0]);
});
