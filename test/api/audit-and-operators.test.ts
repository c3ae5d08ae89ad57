import { createHash } from 'node:crypto';
import { expectProblem } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { budget, memberCalls } from '../support/members.js';
import { useReceivers } from '../support/receiver.js';
import { ADMIN_TOKEN } from '../support/replica.js';
import { tablesHolding } from '../support/tables-holding.js';
import { SECRETS_KEY } from '../support/upstream.js';

const cluster = useCluster({ replicas: 2, env: { SECRETS_KEY } });
const startReceiver = useReceivers(cluster);
const { pathOf, plant, patch, remove, keyFor } = memberCalls(cluster);

const trail = async (query = {}) =>
  (await cluster.second.admin.get('/v1/audit').query(query).expect(200)).body.data;

async function hire(name, role) {
  const { body } = await cluster.first.admin.post('/v1/operators').send({ name, role }).expect(201);
  return { ...body, client: cluster.second.withToken(body.token) };
}

test('an entry says who changed what, from what, and why', async () => {
  const { client } = await hire('support', 'admin');
  const { id } = await cluster.createTenant();
  await client
    .patch(`/v1/tenants/${id}`)
    .set('X-Audit-Reason', 'Launch week')
    .send({ monthly_usage_limit: 500 })
    .expect(200);
  expect(await trail({ actor: 'support' })).toMatchObject([
    {
      actor: 'support',
      action: 'tenant.updated',
      tenant_id: id,
      before: { monthly_usage_limit: 100 },
      after: { monthly_usage_limit: 500 },
      reason: 'Launch week',
    },
  ]);
});

test('every change is recorded, newest first, without a secret or its digest', async () => {
  const { admin } = cluster.first;
  const { operator, token } = await hire('temporary', 'viewer');
  await cluster.putPlan('audited', { monthly_usage_limit: 1 });
  await cluster.putPlan('audited', { monthly_usage_limit: 2 });
  const { id, key } = await cluster.createTenant({ plan_name: 'audited' });
  const path = `/v1/tenants/${id}`;
  const { body: made } = await admin.post(`${path}/keys`).send({ scopes: ['manage'] });
  const { body: next } = await cluster.first.withKey(made.api_key).post(`/v1/keys/${made.key.id}/rotate`);
  await admin.post(`${path}/keys`).send({ sha256: createHash('sha256').update('legacy-key').digest('hex') });
  await admin.delete(`${path}/keys/${next.key.id}`);
  await admin.post(`${path}/usage/reset`);
  await admin.delete(path);
  await admin.delete('/v1/plans/audited');
  await admin.delete(`/v1/operators/${operator.id}`);

  const entries = (await trail({ limit: 12 })).reverse();
  expect(entries.map(({ action }) => action)).toEqual([
    'operator.created',
    'plan.created',
    'plan.updated',
    'tenant.created',
    'key.created',
    'key.rotated',
    'key.created',
    'key.revoked',
    'tenant.usage_reset',
    'tenant.deleted',
    'plan.deleted',
    'operator.deleted',
  ]);
  expect(entries[5].actor).toBe(`key:${made.key.id}`);
  expect(await trail({ tenant_id: id })).toHaveLength(7);
  const written = JSON.stringify(entries) + cluster.first.logLines.join();
  for (const secret of [ADMIN_TOKEN, token, key, made.api_key, next.api_key, 'legacy-key']) {
    expect(written).not.toContain(secret);
    expect(written).not.toContain(createHash('sha256').update(secret).digest('hex'));
  }
});

test('a change whose entry cannot be stored does not happen', async () => {
  await cluster.db.query("ALTER TABLE audit_entries ADD CHECK (reason <> 'unstorable')");
  const { admin } = cluster.first;
  const response = await admin
    .put('/v1/plans/lost')
    .set('X-Audit-Reason', 'unstorable')
    .send({ monthly_usage_limit: 1 });
  expect(response.ok).toBe(false);
  await admin.get('/v1/plans/lost').expect(404);
});

test('from is inclusive and to is exclusive', async () => {
  const ids = [];
  for (const day of ['01', '02', '03']) {
    await cluster.db.setClock(`2020-01-${day}T00:00:00Z`);
    ids.push((await cluster.createTenant()).id);
  }
  expect(await trail({ from: '2020-01-02', to: '2020-01-03' })).toMatchObject([{ tenant_id: ids[1] }]);
});

test('a viewer reads and changes nothing', async () => {
  const { client } = await hire('finance', 'viewer');
  const path = `/v1/tenants/${(await cluster.createTenant()).id}`;
  const before = await trail();
  for (const readable of [path, '/v1/plans', '/v1/audit']) await client.get(readable).expect(200);
  for (const response of [
    await client.patch(path).send({ monthly_usage_limit: 1 }),
    await client.delete(path),
    await client.post(`${path}/keys`),
    await client.put('/v1/plans/any').send({ monthly_usage_limit: 1 }),
    await client.post('/v1/operators').send({ name: 'promoted', role: 'admin' }),
  ]) {
    expectProblem(response, 403, 'forbidden');
  }
  expect(await trail()).toEqual(before);
});

test('a deleted operator is out at once on the other replica', async () => {
  const { operator, client } = await hire('contractor', 'admin');
  expect((await client.get('/v1/operators').expect(200)).body.data).toContainEqual(operator);
  await cluster.first.admin.delete(`/v1/operators/${operator.id}`).expect(204);
  expectProblem(await client.get('/v1/operators'), 401, 'unauthenticated');
});

test.each(['admin', 'key:1'])('an operator cannot be named %s', async (name) => {
  const response = await cluster.first.admin.post('/v1/operators').send({ name, role: 'admin' });
  expectProblem(response, 400, 'invalid_request');
});

test('when asked, entries carry their tenant’s present name', async () => {
  const { admin } = cluster.first;
  const { id } = await cluster.createTenant({
    plan_name: 'label',
    monthly_usage_limit: 1,
    external_id: 'c-7',
  });
  const names = async () => {
    const { body } = await admin.get('/v1/audit').query({ tenant_id: id, tenant_names: true }).expect(200);
    return [...new Set(body.data.map(({ tenant_name }) => tenant_name))];
  };
  expect(await names()).toEqual(['c-7']);
  await admin.patch(`/v1/tenants/${id}`).send({ name: 'Acme' }).expect(200);
  expect(await names()).toEqual(['Acme']);
  await admin.delete(`/v1/tenants/${id}`).expect(204);
  expect(await names()).toEqual([null]);
});

test('a provisioner sets a customer up and meters it, until it is deleted', async () => {
  const { client, operator } = await hire('shop', 'provisioner');
  const post = async (path, body) => (await client.post(path).send(body).expect(201)).body;
  await post('/v1/tenants', { plan_name: 'test', monthly_usage_limit: 10, external_id: 'shopper' });
  const path = '/v1/tenants/external:shopper';
  await client.put(`${path}/members/ada`).send({}).expect(200);
  await post(`${path}/keys`, { member: 'ada' });
  const { url } = await post(`${path}/portal-links`, { member: 'ada' });
  const spend = () => client.post(`${path}/usage/increment`).send({ member: 'ada' });
  await spend().expect(200);
  expect((await trail({ actor: operator.id })).map(({ action }) => action)).toEqual([
    'portal_link.created',
    'key.created',
    'member.created',
    'tenant.created',
  ]);

  // The other replica has the token in its cache by now.
  await cluster.first.admin.delete(`/v1/operators/${operator.id}`).expect(204);
  expectProblem(await spend(), 401, 'unauthenticated');
  await client.get(path).expect(401);
  const link = url.split('#link=')[1];
  await cluster.second.anonymous
    .post('/v1/portal/session/link')
    .set('X-Tallygate-Page', '1')
    .send({ link })
    .expect(401);
});

describe('erasure', () => {
  const spend = ({ key }, member, once) => cluster.second.spend(key, { member }).set('Idempotency-Key', once);
  const holding = (text) => tablesHolding(cluster.db, text);

  /** A tenant in which the marker is in all that a member can leave behind. Its colleague `kept` was once below it. */
  async function tenantWith(marker) {
    await startReceiver();
    const { admin } = cluster.first;
    const tenant = await cluster.createTenant();
    const id = `"${marker}"\\@example.com`;
    const path = `/v1/tenants/${tenant.id}`;
    const details = { name: `${marker}’s`, metadata: { badge: marker } };
    await plant(tenant, {
      team: { kind: 'team' },
      [id]: { ...details, parent: 'team', alert_emails: [`${marker}@example.com`], quotas: [budget(5)] },
      kept: { name: 'Kept', parent: id },
    });
    const issued = await admin
      .post(`${path}/keys`)
      .set({ 'Idempotency-Key': tenant.id, 'X-Audit-Reason': `For ${marker}` })
      .send({ ...details, member: id, scopes: ['usage', 'manage'] })
      .expect(201);
    const own = cluster.second.withKey(issued.body.api_key);
    await own.post('/v1/portal/session').expect(204);
    await own.post(`/v1/keys/${issued.body.key.id}/rotate`).set('Idempotency-Key', 'rotation').expect(201);
    await own.post('/v1/usage/increment').set('Idempotency-Key', 'own').expect(200);
    await admin.post(`${path}/portal-links`).send({ member: id }).expect(201);
    await spend(tenant, id, 'named').expect(200);
    await spend(tenant, 'kept', 'below').expect(200);
    const reserved = await own.post('/v1/usage/reservations').set('Idempotency-Key', 'held').expect(201);
    await admin.delete(`${path}/usage/reservations/${reserved.body.id}`).expect(204);
    await admin
      .post(`${path}/usage/adjustments`)
      .send({ member: id, amount: 2, reason: `${marker} asked` })
      .expect(200);
    await spend(tenant, id, 'refused').expect(429);
    await patch(tenant, 'kept', { parent: 'team' }).expect(200);
    // More than one step's worth.
    await cluster.db.query(
      `INSERT INTO idempotency_records SELECT tenant_id, 'copy ' || n, fingerprint, answer, expires_at
       FROM idempotency_records, generate_series(1, 600) n WHERE tenant_id = $1 AND key = 'named'`,
      [tenant.id],
    );
    await cluster.db.query(
      `INSERT INTO audit_entries (id, actor, action, tenant_id, after)
       SELECT gen_random_uuid(), 'admin', 'member.updated', $1, $2 FROM generate_series(1, 600)`,
      [tenant.id, JSON.stringify({ id })],
    );
    expect(await holding(marker)).toEqual(
      expect.arrayContaining([
        'api_keys',
        'audit_entries',
        'creation_records',
        'idempotency_records',
        'sessions',
        'webhook_deliveries',
      ]),
    );
    return { tenant, id };
  }

  test.each([
    ['an operator', 'zelda'],
    ['its team, after its deletion', 'yorick'],
  ])('of a member by %s leaves nothing of it, and charges no retry again', async (who, marker) => {
    const { tenant, id } = await tenantWith(marker);
    if (who === 'an operator') {
      await remove(tenant, id, '?erase=true').set('X-Audit-Reason', `Forget ${marker}`).expect(204);
    } else {
      await remove(tenant, id).expect(204);
      const erase = async (member) => {
        const { key } = await keyFor(tenant, { member, scopes: ['manage'] });
        return cluster.second.withKey(key).delete(`/v1/members/${encodeURIComponent(id)}?erase=true`);
      };
      expectProblem(await erase('kept'), 403, 'forbidden');
      expect((await erase('team')).status).toBe(204);
    }
    expect(await holding(marker)).toEqual([]);
    await cluster.first.admin.get(pathOf(tenant, id)).expect(404);

    expectProblem(await spend(tenant, id, 'named'), 422, 'idempotency_key_reused');
    const { body: replay } = await spend(tenant, 'kept', 'below').expect(200);
    expect(replay).toMatchObject({ member: 'kept', current_usage: 3 });
    expect((await cluster.second.withKey(tenant.key).get('/v1/usage')).body.current_usage).toBe(5);

    const alias = replay.limits[0].member;
    expect(alias).toMatch(/^erased-[0-9a-f-]{36}$/);
    expect(await trail({ tenant_id: tenant.id, limit: 1 })).toMatchObject([
      { action: 'member.erased', after: { id: alias }, reason: null },
    ]);
    const ofKept =
      "SELECT after FROM audit_entries WHERE tenant_id = $1 AND after ->> 'id' = 'kept' ORDER BY seq";
    expect(await cluster.db.query(ofKept, [tenant.id])).toMatchObject([
      { after: { name: 'Kept', parent: alias } },
      { after: { name: 'Kept', parent: 'team' } },
    ]);
  });

  test('of a tenant leaves nothing of its members', async () => {
    const { tenant } = await tenantWith('xavier');
    await cluster.first.admin.delete(`/v1/tenants/${tenant.id}?erase=true`).expect(204);
    expect(await holding('xavier')).toEqual([]);
  });
});
