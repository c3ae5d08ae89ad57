import { NO_HOLD } from './compare.js';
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

  return {
    async send(calls) {
      const responses = [];
      for (const run of runsOfOneKind(calls)) responses.push(...(await pipeline(url, run.map(requestOf))));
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
      return body.data.map((line) => ({ ...line, day: line.start, key: keyIds.indexOf(line.key_id) }));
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
