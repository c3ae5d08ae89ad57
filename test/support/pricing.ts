import { randomUUID } from 'node:crypto';

export const PER_UNIT = { model: 'graduated', tiers: [{ up_to: null, unit_price: '0.10' }] };

/** Tenants on plans of their own, and what tests of prices do with them. */
export function customersOf(cluster) {
  const admin = () => cluster.first.admin;
  const at = (time) => cluster.db.setClock(Date.parse(time));

  async function customer(plan, fields = {}) {
    const { name: plan_name } = await cluster.putPlan(`plan-${randomUUID()}`, plan);
    const tenant = await cluster.createTenant({ plan_name, ...fields });
    const path = `/v1/tenants/${tenant.id}`;
    const read = async (route) => (await admin().get(`${path}/${route}`).expect(200)).body;
    const keyWith = async (settings) =>
      (await admin().post(`${path}/keys`).send(settings).expect(201)).body.api_key;
    let manageKey;
    return {
      ...tenant,
      path,
      keyWith,
      spend: (body, replica = cluster.first) => replica.spend(tenant.key, body),
      record: (body) =>
        admin()
          .post(`${path}/usage/increment`)
          .send({ record: true, ...body }),
      refund: (units) =>
        admin().post(`${path}/usage/adjustments`).send({ amount: -units, reason: 'A refund' }).expect(200),
      reset: () => admin().post(`${path}/usage/reset`).expect(200),
      update: (change) => admin().patch(path).send(change).expect(200),
      editPlan: (change) => admin().patch(`/v1/plans/${plan_name}`).send(change).expect(200),
      grant: (credits) => admin().post(`${path}/credits`).send(credits).expect(201),
      cap: async (caps) =>
        cluster.first
          .withKey((manageKey ??= await keyWith({ scopes: ['manage'] })))
          .put('/v1/usage/overage-caps')
          .send(caps),
      usage: () => read('usage'),
      history: async (query = '') => (await read(`usage/history?${query}`)).data,
      statements: async () => (await read('statements')).data,
    };
  }
  return { at, customer };
}
