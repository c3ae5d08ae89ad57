import { createHash } from 'node:crypto';
import { expectProblem } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { ADMIN_TOKEN } from '../support/replica.js';

const cluster = useCluster({ replicas: 2 });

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
