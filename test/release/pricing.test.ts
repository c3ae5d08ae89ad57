import { eventually } from '../support/calls.js';
import { createDatabase } from '../support/database.js';
import { startReplica } from '../support/replica.js';
import { bodyOf, createTenant } from './recording/spending.js';
import { previousRelease, useBuildOf } from './support/releases.js';

const build = useBuildOf(previousRelease());
const pricing = { currency: 'USD', fee: '10' };
let db, old, current, tenant, managingKey;

const putPlan = (plan) => current.admin.put('/v1/plans/new').send({ monthly_usage_limit: 10, ...plan });
const putRoute = (route) =>
  current.admin
    .put('/v1/upstreams/shop')
    .send({ base_url: 'http://127.0.0.1:1', routes: [{ path_prefix: '/', ...route }] });
const apply = (configuration) => current.admin.post('/v1/configuration/apply').send({ configuration });
const update = (change) => current.admin.patch(`/v1/tenants/${tenant.id}`).send(change);
const record = (more = {}) =>
  current.admin.post(`/v1/tenants/${tenant.id}/usage/increment`).send({ record: true, ...more });

beforeAll(async () => {
  db = await createDatabase({ migrated: false });
  old = await startReplica(db.url, {}, build.folder);
  await bodyOf(
    old.admin.put('/v1/plans/metered').send({ monthly_usage_limit: 1000, overage: [{ limit: 50 }] }),
  );
  current = await startReplica(db.url);
  await db.setClock(Date.parse('2031-04-10T12:00:00Z'));
});
beforeEach(async () => {
  await db.query('UPDATE catalog_state SET format = 2');
  tenant = await createTenant(old, { plan_name: 'metered' });
  const key = await bodyOf(old.admin.post(`/v1/tenants/${tenant.id}/keys`).send({ scopes: ['manage'] }));
  managingKey = key.api_key;
});
afterAll(async () => {
  await Promise.all([old?.stop(), current?.stop()]);
  await db?.drop();
});

test('the previous release goes on beside a record without a time, and beside plain plans and routes', async () => {
  await record({ amount: 5 }).expect(200);
  await putPlan({}).expect(200);
  await putRoute({}).expect(200);
  expect((await old.spend(tenant.key).expect(200)).body.current_usage).toBe(6);
});

test.each([
  ['feature costs', () => putPlan({ feature_costs: { export: { requests: 5 } } })],
  ['roll-over', () => putPlan({ rollover: [{ meter: 'requests', max: 10 }] })],
  ['a plan’s pricing', () => putPlan({ pricing })],
  ['a plan’s pricing in a file', () => apply({ plans: { applied: { monthly_usage_limit: 10, pricing } } })],
  ['a tenant’s pricing', () => update({ pricing })],
  ['an operator’s cap', () => update({ overage_caps: { requests: 5 } })],
  [
    'a tenant’s own cap',
    () => current.withKey(managingKey).put('/v1/usage/overage-caps').send({ requests: 5 }),
  ],
  ['a record for an earlier day', () => record({ occurred_at: '2031-04-09T12:00:00Z' })],
  ['a route’s amount', () => putRoute({ amount: 0 })],
  ['a route’s feature', () => putRoute({ feature: 'export' })],
  [
    'a route’s amount in a file',
    () =>
      apply({
        upstreams: { applied: { base_url: 'http://127.0.0.1:1', routes: [{ path_prefix: '/', amount: 2 }] } },
      }),
  ],
])('the first use of %s stops the previous release', async (_, use) => {
  await old.spend(tenant.key).expect(200);
  // Raising the number is refused, and stores nothing, while a background task is in its way.
  await eventually(() => use().expect(200));
  await old.spend(tenant.key).expect(503);
  await current.spend(tenant.key).expect(200);
});
