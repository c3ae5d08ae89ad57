import { countStatuses, expectProblem, inParallel } from '../support/calls.js';
import { createDatabase } from '../support/database.js';
import { startReplica } from '../support/replica.js';
import { sendJson, useUpstreams } from '../support/upstream.js';
import { bodyOf, createTenant, NOW, useEveryLimit } from './recording/spending.js';
import { changesFrom } from './support/answers.js';
import { recordedReleases, useBuildOf } from './support/releases.js';

/** The path of every value in some JSON. A list's items share a path, because spending drops some. */
function pathsIn(value, at = '') {
  if (typeof value !== 'object' || value === null) return [at];
  if (Array.isArray(value)) return [at, ...value.flatMap((item) => pathsIn(item, `${at}[]`))];
  return Object.entries(value).flatMap(([key, inner]) => pathsIn(inner, `${at}.${key}`));
}

describe.each(recordedReleases())('a replica of release $name beside a current one', (release) => {
  const build = useBuildOf(release);
  let db, old, current, earlier;
  const either = (index) => (index % 2 ? old : current);
  const newTenant = (replica, fields = {}) =>
    createTenant(replica, { plan_name: 'label', monthly_usage_limit: 100, ...fields });
  const rowOf = async ({ id }) =>
    (await db.query('SELECT to_jsonb(tenants) AS row FROM tenants WHERE id = $1', [id]))[0].row;
  const editCounters = (tenant, expression) =>
    db.query(`UPDATE tenants SET counters = ${expression} WHERE id = $1`, [tenant.id]);

  // In the order of an upgrade: the release has statements prepared and caches filled when the schema changes.
  beforeAll(async () => {
    db = await createDatabase({ migrated: false });
    old = await startReplica(db.url, {}, build.folder);
    await db.setClock(NOW);
    earlier = await newTenant(old);
    await old.spend(earlier.key, { amount: 10 }).expect(200);
    current = await startReplica(db.url);
  });
  afterAll(async () => {
    await Promise.all([old?.stop(), current?.stop()]);
    await db?.drop();
  });

  test('together they admit exactly the quota, whichever made the tenant', async () => {
    for (const [tenant, left] of [
      [earlier, 90],
      [await newTenant(old), 100],
      [await newTenant(current), 100],
    ]) {
      const responses = await inParallel(140, (index) => either(index).spend(tenant.key));
      expect(countStatuses(responses)).toEqual({ 200: left, 429: 140 - left });
      for (const replica of [old, current]) {
        const { data } = await bodyOf(replica.withKey(tenant.key).get('/v1/usage/history'));
        expect(data.reduce((sum, { amount }) => sum + amount, 0)).toBe(100);
      }
    }
  });

  test.each(['token_bucket', 'sliding_window', 'sliding_log', 'fixed_window'])(
    'they share a %s',
    async (algorithm) => {
      const rate_limits = [{ name: 'rate', algorithm, limit: 10, window_seconds: 60 }];
      const { key } = await newTenant(current, { rate_limits });
      const statuses = [];
      for (let index = 0; index < 12; index++) statuses.push(await either(index).spend(key));
      expect(countStatuses(statuses)).toEqual({ 200: 10, 429: 2 });
    },
  );

  test.each([0, 1])('each replays, settles and obeys what the other began (%i)', async (index) => {
    const [first, second] = [either(index), either(index + 1)];
    const { id, key } = await newTenant(first);
    const spendOnce = (replica) =>
      replica.spend(key, { amount: 30 }).set('Idempotency-Key', 'once').expect(200);
    await spendOnce(first);
    await spendOnce(second).expect('Idempotent-Replayed', 'true');

    const held = await bodyOf(first.withKey(key).post('/v1/usage/reservations').send({ amount: 70 }));
    await second.spend(key).expect(429);
    await second
      .withKey(key)
      .post(`/v1/usage/reservations/${held.id}/settle`)
      .send({ amount: 60 })
      .expect(200);
    await first.spend(key, { amount: 11 }).expect(429);
    await first.spend(key, { amount: 9 }).expect(200);

    const [issued] = (await bodyOf(first.admin.get(`/v1/tenants/${id}/keys`))).data;
    await first.admin.delete(`/v1/tenants/${id}/keys/${issued.id}`).expect(204);
    await second.spend(key).expect(401);
  });

  describe('given a key that the current build edits', () => {
    let tenant, path;
    const edit = (change) => current.admin.patch(path).send(change);
    beforeEach(async () => {
      tenant = await newTenant(old);
      await old.spend(tenant.key).expect(200);
      const [key] = (await bodyOf(old.admin.get(`/v1/tenants/${tenant.id}/keys`))).data;
      path = `/v1/tenants/${tenant.id}/keys/${key.id}`;
    });

    test('it refuses a disabled key, cannot rotate it, and revokes it for good', async () => {
      await edit({ disabled: true }).expect(200);
      await old.spend(tenant.key).expect(401);
      await old.admin.post(`${path}/rotate`).expect(409);
      await edit({ disabled: false }).expect(200);
      await old.spend(tenant.key).expect(200);
      await edit({ disabled: true }).expect(200);
      await old.admin.delete(path).expect(204);
      await edit({ disabled: false }).expect(409);
    });

    test('it admits nothing over a quota that the key has gained', async () => {
      await edit({ quotas: [{ name: 'own', period: 'month', limit: 5 }] }).expect(200);
      await current.spend(tenant.key, { amount: 4 }).expect(200);
      await old.spend(tenant.key, { amount: 2 }).expect(500);
      await old.spend(tenant.key, { amount: 2 }).expect(429);
      await old.spend(tenant.key).expect(200);
      await current.spend(tenant.key).expect(429);
    });
  });

  test('the release reads all that the current build stores, and its writes keep every field', async () => {
    const { tenants, keys } = await useEveryLimit(current, db);
    const storedPaths = async ({ id }) => {
      const keyRows = await db.query('SELECT to_jsonb(t) AS row FROM key_tallies t WHERE tenant_id = $1', [
        id,
      ]);
      return [...pathsIn(await rowOf({ id }), 'tenant'), ...pathsIn(keyRows, 'keys')];
    };
    tenants.kathmandu.key = keys.successor;

    for (const [name, tenant] of Object.entries(tenants)) {
      if (name === 'deleted' || name === 'suspended') continue;
      // Stores any rollover, which rightly empties counters.
      await current.spend(tenant.key).expect(200);
      const usageOn = (replica) => bodyOf(replica.withKey(tenant.key).get('/v1/usage'));
      expect(changesFrom(await usageOn(old), await usageOn(current), name)).toEqual([]);

      const stored = await storedPaths(tenant);
      await old.spend(tenant.key).expect(200);
      await old.admin.patch(`/v1/tenants/${tenant.id}`).send({ name: 'Renamed' }).expect(200);
      await old.admin.post(`/v1/tenants/${tenant.id}/credits`).send({ amount: 1 }).expect(201);
      const kept = await storedPaths(tenant);
      expect({ name, erased: stored.filter((path) => !kept.includes(path)) }).toEqual({ name, erased: [] });
    }
  });

  describe('given an upstream with restrictions that it does not know', () => {
    const startUpstream = useUpstreams({
      get first() {
        return current;
      },
    });

    test.each([
      [{ routes: [{ path_prefix: '/chat' }] }],
      [{ metering: 'openai', max_output_tokens: 300 }],
      [{ metering: 'openai', models: [{ name: 'm' }] }],
    ])('it neither calls it, nor its fallback, nor erases %j', async (restrictions) => {
      const answer = (_, response) => sendJson(response, {});
      const spare = await startUpstream(answer, { headers: {} });
      const settings = { ...restrictions, fallback: { upstream: spare.name } };
      const { name, path, calls, definition } = await startUpstream(answer, { ...settings, headers: {} });
      const quotas = [{ name: 'tokens', meter: 'tokens', period: 'month', limit: 10_000 }];
      await current.admin.put('/v1/plans/tokens').send({ quotas }).expect(200);
      const { key } = await createTenant(current, { plan_name: 'tokens' });
      const chatOn = (replica) => replica.withKey(key).post(`${path}/chat/completions`).send({ model: 'm' });

      await chatOn(old).expect(503);
      const replacement = { base_url: definition.base_url, headers: {} };
      await old.admin.put(`/v1/upstreams/${name}`).send(replacement).expect(500);
      await chatOn(old).expect(503);
      expect([...calls, ...spare.calls]).toEqual([]);
      expect(await bodyOf(current.admin.get(`/v1/upstreams/${name}`))).toMatchObject(settings);
      await chatOn(current).expect(200);
    });
  });

  describe('given limits that it does not know', () => {
    const quotas = [{ name: 'total', period: 'lifetime', limit: 5 }];
    const putPlan = (replica, name, plan) => replica.admin.put(`/v1/plans/${name}`).send(plan);

    test('it never spends beside a lifetime count, even once the quota is gone', async () => {
      const tenant = await newTenant(current, { quotas });
      await old.spend(tenant.key).expect(500);
      await current.spend(tenant.key).expect(200);
      await current.admin.patch(`/v1/tenants/${tenant.id}`).send({ quotas: null }).expect(200);
      const stored = await rowOf(tenant);
      await old.spend(tenant.key).expect(500);
      await old.admin.post(`/v1/tenants/${tenant.id}/usage/reset`).expect(500);
      expect(await rowOf(tenant)).toEqual(stored);
    });

    test.each([[{ max_concurrent: 1 }], [{ entitlements: { sso: true } }]])(
      'it writes nothing for a tenant while that has %j',
      async (fields) => {
        const [field] = Object.keys(fields);
        const patch = (replica, { id }, change) => replica.admin.patch(`/v1/tenants/${id}`).send(change);
        const patched = await newTenant(old);
        await patch(current, patched, fields).expect(200);
        for (const tenant of [patched, await newTenant(current, fields)]) {
          await old.withKey(tenant.key).post('/v1/usage/reservations').expect(500);
          await patch(old, tenant, { name: 'Renamed' }).expect(500);
          await patch(current, tenant, { [field]: null }).expect(200);
          await old.spend(tenant.key).expect(200);
        }
      },
    );

    test('it fails closed on a plan’s max_concurrent, and keeps that and its entitlements', async () => {
      const entitlements = { sso: true };
      await putPlan(current, 'capped', { max_concurrent: 1 }).expect(200);
      await putPlan(current, 'entitled', { entitlements }).expect(200);
      const { key } = await newTenant(current, { plan_name: 'capped' });
      await old.withKey(key).post('/v1/usage/reservations').expect(500);
      await putPlan(old, 'capped', {}).expect(500);
      await putPlan(old, 'entitled', {}).expect(200);
      expect(await bodyOf(current.admin.get('/v1/plans/capped'))).toMatchObject({ max_concurrent: 1 });
      expect(await bodyOf(current.admin.get('/v1/plans/entitled'))).toMatchObject({ entitlements });
    });

    test('it closes a gateway route that needs an entitlement, and cannot drop the rule', async () => {
      const putRoutes = (replica, routes) => replica.admin.put('/v1/gateway/routes').send({ routes });
      const { key } = await newTenant(current);
      const check = (uri) => old.withKey(key).get('/v1/gateway/forward-auth').set('X-Forwarded-Uri', uri);
      await putRoutes(current, [{ path_prefix: '/sso', entitlement: 'sso' }]).expect(200);
      await check('/sso').expect(403);
      await check('/other').expect(200);
      await putRoutes(old, []).expect(500);
      await putRoutes(current, []).expect(200);
    });
  });

  // docs/releases.md tells new features where they may store things. These tests hold that advice to the release.
  describe('given what a later build might store', () => {
    test('it keeps a new column and a new field of the tally, but drops a new field beside the tally', async () => {
      const tenant = await newTenant(old);
      await old.spend(tenant.key).expect(200);
      await db.query("ALTER TABLE tenants ADD later text; UPDATE tenants SET later = 'kept'");
      await editCounters(tenant, `jsonb_set(counters::jsonb, '{tally,later}', '"kept"') || '{"later": 1}'`);
      await old.spend(tenant.key).expect(200);
      await old.admin.post(`/v1/tenants/${tenant.id}/usage/reset`).expect(200);
      await old.admin.patch(`/v1/tenants/${tenant.id}`).send({ name: 'Renamed' }).expect(200);
      const row = await rowOf(tenant);
      expect(row).toMatchObject({ later: 'kept', counters: { tally: { later: 'kept' } } });
      expect(row.counters.later).toBeUndefined();
    });

    test('it drops the state of a rate limit that it does not see, and what a count held at a reset', async () => {
      const tenant = await newTenant(old);
      await editCounters(
        tenant,
        `jsonb_set(jsonb_set(counters::jsonb, '{tally,rates,later}', '[1]'), '{tally,month,later}', '1')`,
      );
      await old.spend(tenant.key).expect(200);
      const { rates, month } = (await rowOf(tenant)).counters.tally;
      expect([rates, month.later]).toEqual([{}, 1]);
      await old.admin.post(`/v1/tenants/${tenant.id}/usage/reset`).expect(200);
      expect((await rowOf(tenant)).counters.tally.month.later).toBeUndefined();
    });

    test('it admits a tenant with an unknown status or plan field, and drops that field on a PUT', async () => {
      const putPlan = () => old.admin.put('/v1/plans/later').send({}).expect(200);
      await putPlan();
      await db.query(
        `UPDATE plans SET definition = definition::jsonb || '{"later": 1}' WHERE name = 'later'`,
      );
      const tenant = await newTenant(old, { plan_name: 'later' });
      await db.query("UPDATE tenants SET status = 'later' WHERE id = $1", [tenant.id]);
      await old.spend(tenant.key).expect(200);
      expect((await putPlan()).body.later).toBeUndefined();
    });

    test.each([
      [
        'an unknown algorithm',
        `rate_limits = '[{"name": "r", "meter": "requests", "limit": 5, "window_seconds": 1, "per": "tenant", "algorithm": "later"}]'`,
      ],
      [
        'an unknown quota period',
        `quotas = '[{"name": "q", "meter": "requests", "limit": 5, "period": "later"}]'`,
      ],
      ['counters without a tally', `counters = (counters::jsonb - 'tally') || '{"later": 1}'`],
    ])('it fails closed on %s, and writes nothing', async (_, assignment) => {
      const [tenant, other] = [await newTenant(old), await newTenant(old)];
      await db.query(`UPDATE tenants SET ${assignment} WHERE id = $1`, [tenant.id]);
      const stored = await rowOf(tenant);
      expectProblem(await old.spend(tenant.key), 500, 'internal');
      expect(await rowOf(tenant)).toEqual(stored);
      await old.spend(other.key).expect(200);
    });

    test('it fails closed when a constraint refuses to let it drop a field', async () => {
      const tenant = await newTenant(old);
      await editCounters(tenant, `counters::jsonb || '{"later": 1}'`);
      await db.query(
        `ALTER TABLE tenants ADD needs_later boolean, ADD CHECK (NOT needs_later OR counters -> 'later' IS NOT NULL)`,
      );
      await db.query('UPDATE tenants SET needs_later = true WHERE id = $1', [tenant.id]);
      const stored = await rowOf(tenant);
      expectProblem(await old.spend(tenant.key), 500, 'internal');
      expect(await rowOf(tenant)).toEqual(stored);
      expect(await db.query('SELECT FROM usage_history WHERE tenant_id = $1', [tenant.id])).toEqual([]);
    });
  });
});
