import { NO_HOLD } from './compare.js';
import { KEYLESS } from './model.js';
import { pipeline } from './pipeline.js';

/** A new tenant on a real server. */
export async function httpService(cluster, { seed, start, calendar, plan, keys }) {
  const { admin, url } = cluster.first;
  const planName = `plan-${seed}`;
  await cluster.db.setClock(start);
  await cluster.putPlan(planName, plan);
  const { timezone, anchorDay, anchorMonth } = calendar;
  const tenant = await cluster.createTenant({
    plan_name: planName,
    external_id: `customer/${seed}`,
    timezone,
    billing_anchor_day: anchorDay,
    billing_anchor_month: anchorMonth,
  });
  const path = `/v1/tenants/${tenant.id}`;

  const secrets = [tenant.key];
  const keyIds = [(await admin.get(`${path}/keys`).expect(200)).body.data[0].id];
  for (const limits of keys.slice(1)) {
    const { body } = await admin.post(`${path}/keys`).send(limits).expect(201);
    secrets.push(body.api_key);
    keyIds.push(body.key.id);
  }
  const read = (key) => cluster.first.withKey(secrets[key]).get('/v1/usage');
  // A call whose key is not cached yet waits for it, and would be overtaken.
  for (const key of secrets.keys()) await read(key).expect(200);

  const holdIds = new Map();
  function requestOf({ kind, key, hold, body, idempotencyKey }) {
    const reservation = `reservations/${holdIds.get(hold) ?? NO_HOLD}`;
    const routes = {
      spend: 'increment',
      hold: 'reservations',
      settle: `${reservation}/settle`,
      release: reservation,
    };
    const headers = {
      'X-API-Key': secrets[key],
      ...(idempotencyKey && { 'Idempotency-Key': idempotencyKey }),
    };
    return {
      method: kind === 'release' ? 'DELETE' : 'POST',
      path: `/v1/usage/${routes[kind]}`,
      headers,
      body,
    };
  }

  async function sendRun(run) {
    if (run[0].kind !== 'adjust') return pipeline(url, run.map(requestOf));
    const responses = [];
    for (const { body, idempotencyKey } of run) {
      const headers = idempotencyKey ? { 'Idempotency-Key': idempotencyKey } : {};
      responses.push(await admin.post(`${path}/usage/adjustments`).set(headers).send(body));
    }
    return responses;
  }

  function bulkCallOf({ by, key, body, idempotencyKey }) {
    const names = { api_key: secrets[key], tenant_id: tenant.id, external_id: tenant.external_id };
    return { [by]: names[by], ...body, idempotency_key: idempotencyKey };
  }

  return {
    async sendBulk(calls) {
      const { body } = await admin
        .post('/v1/usage/batch')
        .send({ calls: calls.map(bulkCallOf) })
        .expect(200);
      return body.results.map(({ status, headers, replayed, usage, problem }) => ({
        status,
        headers: { ...headers, 'idempotent-replayed': replayed },
        body: usage ?? problem,
      }));
    },
    async send(calls) {
      const responses = [];
      for (const run of runsOfOneKind(calls)) responses.push(...(await sendRun(run)));
      for (const [index, { kind, hold }] of calls.entries()) {
        if (kind === 'hold') holdIds.set(hold, responses[index].body.id);
      }
      return responses;
    },
    read,
    setClock: (time) => cluster.db.setClock(time),
    setPlan: (definition) => cluster.putPlan(planName, definition),
    setOverride: (limit) => admin.patch(path).send({ monthly_usage_limit: limit }).expect(200),
    setMaxConcurrent: (limit) => admin.patch(path).send({ max_concurrent: limit }).expect(200),
    reset: () => admin.post(`${path}/usage/reset`).expect(200),
    async history(group) {
      const { body } = await admin.get(`${path}/usage/history?group_by=${group}`).expect(200);
      return body.data.map((line) => ({
        ...line,
        day: line.start,
        key: line.key_id ? keyIds.indexOf(line.key_id) : KEYLESS,
      }));
    },
  };
}

/** Routes take different numbers of steps to reach the queue, so only calls to the same one keep their order. */
function runsOfOneKind(calls) {
  const runs = [];
  for (const call of calls) {
    if (runs.at(-1)?.[0].kind === call.kind) runs.at(-1).push(call);
    else runs.push([call]);
  }
  return runs;
}
