import { eventually, hurry } from '../support/calls.js';
import { createDatabase } from '../support/database.js';
import { budget } from '../support/members.js';
import { startReplica } from '../support/replica.js';
import { bodyOf, createTenant } from './recording/spending.js';
import { previousRelease, useBuildOf } from './support/releases.js';

const build = useBuildOf(previousRelease());
const RUN = { quotas: [budget(5)], ttl_seconds: 60 };
const PLAN_FIELDS = Object.entries({
  member_defaults: [{ quotas: [budget(5)] }],
  require_member: true,
  max_members: 3,
  alert_thresholds: [50],
});
let db, old, current, bystander, tenant, own;

const apply = (plan, more = {}) =>
  current.admin
    .post('/v1/configuration/apply')
    .send({ configuration: { plans: { applied: plan } }, ...more });

beforeAll(async () => {
  db = await createDatabase({ migrated: false });
  old = await startReplica(db.url, {}, build.folder);
  bystander = await createTenant(old, { plan_name: 'label', monthly_usage_limit: 1e9 });
  current = await startReplica(db.url);
  // Its first try gives up if the previous release keeps a table busy.
  await hurry(
    () => current.runTasks('set up row-level security'),
    () => expect(current.logLines.join()).toContain('row-level security is on'),
  );
});
// The number never falls in use. Putting it back spares each case a database and two servers of its own.
beforeEach(async () => {
  await db.query('UPDATE catalog_state SET format = 2');
  tenant = await createTenant(old, { plan_name: 'label', monthly_usage_limit: 10 });
  const issued = await bodyOf(
    old.admin.post(`/v1/tenants/${tenant.id}/keys`).send({ scopes: ['usage', 'manage'] }),
  );
  own = current.withKey(issued.api_key);
});
afterAll(async () => {
  await Promise.all([old?.stop(), current?.stop()]);
  await db?.drop();
});

test('a call that names a member and stores none leaves the previous release serving', async () => {
  const path = `/v1/tenants/${tenant.id}`;
  await own.post('/v1/usage/increment').send({ member: 'ada', amount: 11 }).expect(429);
  await own.post('/v1/usage/reservations').send({ member: 'ada', amount: 11 }).expect(429);
  await own.post('/v1/usage/check').send({ member: 'ada' }).expect(200);
  await own.put('/v1/members/ada').send({ parent: 'nobody' }).expect(400);
  await own.delete('/v1/members/ada?erase=true').expect(404);
  await own.get('/v1/members').expect(200);
  await own.post('/v1/keys').send({ member: 'ada' }).expect(400);
  await current.admin.post(`${path}/portal-links`).send({ member: 'ada' }).expect(400);
  await current.admin.post('/v1/operators').send({ name: 'admin', role: 'provisioner' }).expect(400);
  await apply({ require_member: true }, { dry_run: true }).expect(200);
  await old.spend(bystander.key).expect(200);
});

const FIRST_USES: [string, () => PromiseLike<unknown>][] = [
  ['an operator’s member', () => current.admin.put(`/v1/tenants/${tenant.id}/members/ada`).send({})],
  ['a tenant’s member, under its row policies', () => own.put('/v1/members/ada').send({})],
  // Only once, because a replica remembers that it has raised the number for a spend.
  ['a member’s first spend', () => own.post('/v1/usage/increment').send({ member: 'ada' })],
  ['a run', () => own.post('/v1/runs').send(RUN)],
  ['a tenant’s max_members', () => current.admin.patch(`/v1/tenants/${tenant.id}`).send({ max_members: 3 })],
  ['a provisioner', () => current.admin.post('/v1/operators').send({ name: 'shop', role: 'provisioner' })],
];
for (const [field, value] of PLAN_FIELDS) {
  FIRST_USES.push(
    [`a plan’s ${field}`, () => current.admin.put(`/v1/plans/${field}`).send({ [field]: value })],
    [`${field} in an applied file`, () => apply({ [field]: value })],
  );
}

test.each(FIRST_USES)('%s stops the previous release', async (_, use) => {
  await old.spend(bystander.key).expect(200);
  // Raising the number is refused, and stores nothing, while a background task is in its way.
  await eventually(() => bodyOf(use()));
  await old.spend(bystander.key).expect(503);
  await current.spend(bystander.key).expect(200);
});
