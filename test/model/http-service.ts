import { NO_KEY_ID } from '../../src/usage/no-key.js';
import { DAY } from '../support/wall-clock.js';
import { NO_HOLD } from './compare.js';
import { KEYLESS } from './model.js';
import { pipeline } from './pipeline.js';

/** A new tenant on a real server. */
export async function httpService(cluster, { seed, start, calendar, plan, keys }) {
  const { admin, url } = cluster.first;
  let now = start;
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
  const usageOf = (key) => cluster.first.withKey(secrets[key]).get('/v1/usage');
  // A call whose key is not cached yet waits for it, and would be overtaken.
  for (const key of secrets.keys()) await usageOf(key).expect(200);

  /** The server chooses the ids of runs. Its answers get the scenario's in their place. */
  const runNames = new Map();
  const renamed = ({ status, headers, body = {} }) => ({
    status,
    headers,
    body: JSON.parse(JSON.stringify(body).replace(/~run-[0-9a-f]+/g, (id) => runNames.get(id))),
  });

  function requestChange({ kind, method, id, body, key, member, erase }) {
    if (kind === 'edit') return admin[method](`${path}/members/${id}`).send(body);
    if (kind === 'remove') return admin.delete(`${path}/members/${id}?erase=${erase}`);
    if (kind === 'issue') return admin.post(`${path}/keys`).send({ member });
    if (kind === 'revoke') return admin.delete(`${path}/keys/${keyIds[key]}`);
    return cluster.first.withKey(secrets[key]).post('/v1/runs').send(body);
  }

  let manageKey;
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

  async function sendBulk(calls) {
    const { body } = await admin
      .post('/v1/usage/batch')
      .send({ calls: calls.map(bulkCallOf) })
      .expect(200);
    return body.results.map(({ status, headers, replayed, usage, problem }) => ({
      status,
      headers: { ...headers, 'idempotent-replayed': replayed },
      body: usage ?? problem,
    }));
  }

  async function sendRun(run) {
    if (run[0].by) return sendBulk(run);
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
    async send(calls) {
      const responses = [];
      for (const run of runsOfOneKind(calls)) responses.push(...(await sendRun(run)));
      for (const [index, { kind, hold }] of calls.entries()) {
        if (kind === 'hold') holdIds.set(hold, responses[index].body.id);
      }
      return responses.map(renamed);
    },
    read: async ({ key, member }) =>
      renamed(await (member ? admin.get(`${path}/members/${member}/usage`) : usageOf(key))),
    async change(step) {
      const response = await requestChange(step);
      const { api_key, key, member } = response.body;
      if (api_key) {
        secrets[step.newKey] = api_key;
        keyIds[step.newKey] = key?.id;
        if (member) runNames.set(member.id, step.id);
        await usageOf(step.newKey);
      }
      return renamed(response);
    },
    async setClock(time) {
      const isLongJump = time - now > DAY;
      await cluster.db.setClock((now = time));
      if (isLongJump && runNames.size > 0) await cluster.runTasks('prune members');
    },
    setPlan: (definition) => cluster.putPlan(planName, definition),
    setOverride: (limit) => admin.patch(path).send({ monthly_usage_limit: limit }).expect(200),
    setMaxConcurrent: (limit) => admin.patch(path).send({ max_concurrent: limit }).expect(200),
    setOperatorsCaps: (caps) => admin.patch(path).send({ overage_caps: caps }).expect(200),
    async setOwnCaps(caps) {
      const issue = () =>
        admin
          .post(`${path}/keys`)
          .send({ scopes: ['manage'] })
          .expect(201);
      manageKey ??= (await issue()).body.api_key;
      return cluster.first.withKey(manageKey).put('/v1/usage/overage-caps').send(caps);
    },
    grant: (credits) => admin.post(`${path}/credits`).send(credits).expect(201),
    reset: () => admin.post(`${path}/usage/reset`).expect(200),
    async history(group) {
      const { body } = await admin.get(`${path}/usage/history?group_by=${group}`).expect(200);
      return body.data.map((line) => ({
        ...line,
        day: line.start,
        key: line.key_id ? keyIds.indexOf(line.key_id) : KEYLESS,
      }));
    },
    async memberHistory() {
      const lines = await cluster.db.query(
        `SELECT day_start AS day, meter, key_id, amount::int, overrun::int,
           ARRAY(SELECT id FROM members m WHERE m.tenant_id = $1 AND uid = ANY(line.members)) AS members
         FROM member_history line WHERE tenant_id = $1`,
        [tenant.id],
      );
      return lines.map((line) => ({
        ...line,
        key: line.key_id === NO_KEY_ID ? KEYLESS : keyIds.indexOf(line.key_id),
      }));
    },
    async storedMembers() {
      const [{ headcount }] = await cluster.db.query(
        "SELECT counters->'headcount' AS headcount FROM tenants WHERE id = $1",
        [tenant.id],
      );
      return {
        headcount,
        rows: await cluster.db.query('SELECT * FROM members WHERE tenant_id = $1', [tenant.id]),
      };
    },
  };
}

/** Routes take different numbers of steps to reach the queue, so only calls to the same one keep their order. */
function runsOfOneKind(calls) {
  const runs = [];
  const routeOf = ({ by, kind }) => (by ? 'bulk' : kind);
  for (const call of calls) {
    if (runs.length > 0 && routeOf(runs.at(-1)[0]) === routeOf(call)) runs.at(-1).push(call);
    else runs.push([call]);
  }
  return runs;
}
