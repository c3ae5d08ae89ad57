import { countStatuses, eventually, expectProblem, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { rawCall } from '../support/gateway.js';
import { budget, memberCalls } from '../support/members.js';
import { CLIENTS, HI } from '../support/model-clients.js';
import { gate, useProviders } from '../support/providers.js';
import { startReplica } from '../support/replica.js';
import { SECRETS_KEY, sendJson, useUpstreams } from '../support/upstream.js';

const cluster = useCluster({ replicas: 2, env: { SECRETS_KEY } });
const startUpstream = useUpstreams(cluster);
const { startProvider } = useProviders(cluster);
const { plant, patch, remove, keyFor, memberOf, usedBy } = memberCalls(cluster);

const tokens = (limit) => ({ quotas: [budget(limit, { meter: 'tokens' })] });
const dollars = (limit) => ({ quotas: [budget(limit * 1e6, { meter: 'usd_micros' })] });
const CHAT = { model: 'priced', messages: HI };
/** A token costs one micro-dollar. */
const MODELS = { metering: 'openai', prices: { priced: { input: 1, output: 1 } } };
const USAGE = { prompt_tokens: 10, completion_tokens: 20 };
const answers = (_, response) => sendJson(response, { choices: [{ finish_reason: 'stop' }], usage: USAGE });
const fails = (_, response) => sendJson(response, {}, 503);

let plans = 0;
/** Ada and Bob are in the search team. `fields` adds to each member. */
async function company(plan = {}, fields = {}) {
  const plan_name = `company-${++plans}`;
  await cluster.putPlan(plan_name, plan);
  const tenant = await cluster.createTenant({ plan_name });
  await plant(tenant, {
    search: { kind: 'team', name: 'Search team', ...fields.search },
    ada: { parent: 'search', ...fields.ada },
    bob: { parent: 'search', ...fields.bob },
  });
  return tenant;
}

const get = ({ key }, path, member = '') => cluster.first.withKey(key).get(path).set('X-Member', member);
const chat = ({ key }, { path }, member = '', body = {}, replica = cluster.first) =>
  replica
    .withKey(key)
    .post(`${path}/chat/completions`)
    .set('X-Member', member)
    .send({ ...CHAT, ...body });
const spentBy = (tenant, meter, ...ids) =>
  Promise.all(ids.map(async (id) => (await memberOf(tenant, id)).usage[meter] ?? 0));

describe.each(['/v1/gateway/forward-auth', '/v1/gateway/envoy/a', 'the proxy'])('X-Member at %s', (door) => {
  let tenant, send;
  beforeEach(async () => {
    tenant = await company();
    const echo = ({ headers }, response) => sendJson(response, headers);
    const path = door === 'the proxy' ? (await startUpstream(echo)).path : door;
    send = async (member, { key } = tenant) => {
      const headers = {
        'X-API-Key': key,
        'X-Member': member,
        'X-Member-ID': 'forged',
        x_member_id: 'forged',
      };
      const answer = await rawCall(new URL(cluster.first.url).port, path, { headers });
      const told = door === path ? answer.headers : answer.body;
      expect(JSON.stringify(told)).not.toMatch(/forged|"x-member"/);
      return { ...answer, told: told['x-member-id'] ?? '' };
    };
  });

  test('names the member that is charged and passed on', async () => {
    for (const [sent, told] of [
      ['', ''],
      ['ada', 'ada'],
      ['a+b@example.com', 'a+b@example.com'],
      [Buffer.from('zoë').toString('latin1'), 'zo%C3%AB'],
      ['zo%C3%AB', 'zo%C3%AB'],
      ['100%', '100%25'],
      ['Doe%2C Jo', 'Doe, Jo'],
    ])
      expect({ sent, ...(await send(sent)) }).toMatchObject({ sent, status: 200, told });
    expect((await send('', await keyFor(tenant, { member: 'ada' }))).told).toBe('ada');
    expect(await usedBy(tenant, 'search', 'ada', 'zoë', '100%', 'Doe, Jo')).toEqual([2, 2, 2, 1, 1]);
  });

  test('is refused if it is repeated, or is no id', async () => {
    for (const sent of [['ada', 'bob'], ['', 'ada'], ['', ''], 'x'.repeat(201), '%0A', '%20', '..']) {
      const { status, body } = await send(sent);
      expect({ sent, status, field: body.errors?.[0].field }).toEqual({
        sent,
        status: 400,
        field: 'X-Member',
      });
    }
    expect((await get(tenant, '/v1/usage')).body.current_usage).toBe(0);
  });
});

describe('a proxied call', () => {
  test('is capped by its tightest level, and its provider learns of no member', async () => {
    const upstream = await startUpstream(answers, { ...MODELS, max_output_tokens: 50_000 });
    const tenant = await company(tokens(20_000), {
      search: tokens(5000),
      ada: tokens(1000),
      bob: tokens(9000),
    });
    for (const [member, room] of [
      ['ada', 1000],
      ['bob', 4970],
      ['', 19_940],
    ]) {
      const { headers } = await chat(tenant, upstream, member).expect(200);
      const cap = Number(headers['x-tallygate-output-cap']);
      expect(cap).toBeLessThan(room);
      expect(cap).toBeGreaterThan(room - 200);
      expect(upstream.calls.at(-1).body.toString()).toContain(`_tokens":${cap}`);
    }
    expect(JSON.stringify(upstream.calls.map(({ headers }) => headers))).not.toContain('member');
  });

  test('is priced under a team’s dollar budget alone, and a refusal says whose it was', async () => {
    const upstream = await startUpstream(answers, MODELS);
    const tenant = await company({}, { search: dollars(0.5) });
    await chat(tenant, upstream, 'ada').expect(200);
    expect(await spentBy(tenant, 'usd_micros', 'ada', 'search')).toEqual([30, 30]);
    expectProblem(await chat(tenant, upstream, 'ada', { model: 'unpriced' }), 403, 'model_not_priced');
    expectProblem(await chat(tenant, upstream), 403, 'meter_not_in_plan');
    const { body } = await chat(tenant, upstream, 'bob', { max_tokens: 600_000 }).expect(429);
    expect(body.member).toBe('search');
    expect(body.error.message).toContain('"budget" of Search team has $0.49997 left');
  });

  test.each([
    ['tokens', tokens(1000)],
    ['usd_micros', dollars(0.001)],
  ])('needs only a default on %s, also for a new member at a busy upstream', async (meter, defaults) => {
    const upstream = await startUpstream(answers, {
      ...MODELS,
      max_output_tokens: 5000,
      concurrency: { limit: 5 },
    });
    const tenant = await company({ member_defaults: [defaults], require_member: true });
    const { headers } = await chat(tenant, upstream, 'newcomer').expect(200);
    expect(Number(headers['x-tallygate-output-cap'])).toBeLessThan(1000);
    expect(await spentBy(tenant, meter, 'newcomer')).toEqual([30]);
    expectProblem(await chat(tenant, upstream), 403, 'member_required');
  });

  test('passes no level when streams run at once on two replicas', async () => {
    const { stall, open } = gate();
    const stream = async (_, response) => {
      await stall();
      const usage = { prompt_tokens: 1, completion_tokens: 1000 };
      response.writeHead(200, { 'content-type': 'text/event-stream' });
      response.end(`data: ${JSON.stringify({ choices: [], usage })}\n\ndata: [DONE]\n\n`);
    };
    const upstream = await startUpstream(stream, { ...MODELS, max_output_tokens: 1000 });
    const tenant = await company({}, { search: tokens(5900), ada: tokens(2900), bob: tokens(4900) });
    let refused = 0;
    const calls = inParallel(16, async (index) => {
      const answer = await chat(
        tenant,
        upstream,
        index < 8 ? 'ada' : 'bob',
        { stream: true },
        cluster.replicaFor(index),
      );
      if (answer.status !== 200) refused++;
      return answer;
    });
    await eventually(() => expect(upstream.calls.length + refused).toBe(16));
    open();
    expect(countStatuses(await calls)).toEqual({ 200: 5, 429: 11 });
    await eventually(async () => expect(await spentBy(tenant, 'tokens', 'search')).toEqual([5005]));
    const [ada, bob] = await spentBy(tenant, 'tokens', 'ada', 'bob');
    expect([ada <= 2900, bob <= 4900, ada + bob]).toEqual([true, true, 5005]);
  });

  test('keeps its member at a fallback and in a list of models', async () => {
    const tenant = await company();
    const spare = await startUpstream(answers);
    const first = await startUpstream(fails, { fallback: { upstream: spare.name } });
    await get(tenant, first.path, 'ada').expect(200);
    expect(spare.calls[0].headers['x-member-id']).toBe('ada');
    const listing = await startUpstream(fails, { ...MODELS, models: [{ name: 'priced' }] });
    await get(tenant, `${listing.path}/models`, 'ada').expect(200);
    expect(await usedBy(tenant, 'ada')).toEqual([2]);
  });

  test('is not retried for a member that was disabled meanwhile', async () => {
    const tenant = await company();
    const disables = async (call, response) => {
      await patch(tenant, 'search', { disabled: true }).expect(200);
      fails(call, response);
    };
    const upstream = await startUpstream(disables, { retries: 1 });
    expectProblem(await get(tenant, upstream.path, 'ada'), 403, 'member_disabled');
    expect(upstream.calls).toHaveLength(1);
  });

  test('tells a new member what is wrong with the call itself', async () => {
    const upstream = await startUpstream(answers, { ...MODELS, models: [{ name: 'priced' }] });
    const { body } = await chat(await company(), upstream, 'newcomer', { model: 'other' }).expect(403);
    expect(body.detail).toContain('is not offered here');
  });

  test('in the background is charged to the chain that it was placed on', async () => {
    let stored: object = { id: 'resp_1', status: 'queued' };
    const upstream = await startUpstream((_, response) => sendJson(response, stored), MODELS);
    const tenant = await company({}, { search: tokens(100_000) });
    await cluster.first
      .withKey(tenant.key)
      .post(`${upstream.path}/responses`)
      .set('X-Member', 'ada')
      .send({ model: 'priced', input: 'Hi', background: true })
      .expect(200);
    await plant(tenant, { vision: { kind: 'team' }, ada: { parent: 'vision' } });
    stored = { ...stored, status: 'completed', usage: { input_tokens: 20, output_tokens: 600 } };
    await cluster.runTasksUntil(['settle background responses'], async () =>
      expect(await spentBy(tenant, 'tokens', 'ada', 'search', 'vision')).toEqual([620, 620, 0]),
    );
  });

  test('that is lost with its replica gives its members’ budget back', async () => {
    const upstream = await startUpstream(() => undefined, { ...MODELS, max_output_tokens: 5000 });
    const tenant = await company({}, { search: tokens(1000) });
    const now = Date.now();
    await cluster.db.setClock(now);
    const replica = await startReplica(cluster.db.url, { SECRETS_KEY });
    const lost = chat(tenant, upstream, 'ada', {}, replica).catch(() => undefined);
    await eventually(() => expect(upstream.calls).toHaveLength(1)).finally(() => replica.stop('SIGKILL'));
    await lost;
    const spendAll = () => cluster.first.spend(tenant.key, { member: 'bob', meters: { tokens: 1000 } });
    await spendAll().expect(429);
    await cluster.db.setClock(now + 60_000);
    await spendAll().expect(200);
  });
});

test('a cached answer is replayed only to its own member', async () => {
  const upstream = await startUpstream(answers, { ...MODELS, cache: { ttl_seconds: 3600 } });
  const tenant = await company(tokens(1e6));
  await plant(tenant, { vision: { kind: 'team' } });
  const [bob, search, vision] = await Promise.all(
    ['bob', 'search', 'vision'].map((member) => keyFor(tenant, { member })),
  );
  const probe = (caller, member?, body?) =>
    chat(caller, upstream, member, body).set('Cache-Control', 'only-if-cached');
  await chat(search, upstream, 'ada').expect(200);
  await probe(search, 'ada').expect(200);
  expect(await usedBy(tenant, 'ada')).toEqual([2]);
  for (const [caller, member] of [[bob], [search, 'bob'], [tenant]])
    expectProblem(await probe(caller, member), 504, 'not_cached');
  // The refusal is the same whether or not the colleague asked this.
  for (const body of [{}, { seed: 1 }]) expectProblem(await probe(bob, 'ada', body), 403, 'forbidden');
  await remove(tenant, 'ada', '?erase=true').expect(204);
  expectProblem(await probe(vision, 'ada'), 504, 'not_cached');
});

test.each(['openai, chat', '@anthropic-ai/sdk', '@google/genai', 'ai, OpenAI chat'])(
  '%s shows whose limit or state refused a call',
  async (name) => {
    const { kind, model, whole } = CLIENTS[name];
    const { proxyUrl } = await startProvider(kind);
    const tenant = await company({ require_member: true }, { search: dollars(0) });
    const [ada, bob] = await Promise.all(['ada', 'bob'].map((member) => keyFor(tenant, { member })));
    await patch(tenant, 'bob', { disabled: true }).expect(200);
    for (const [{ key }, status, words, member] of [
      [ada, 429, 'of Search team has $0.00 left', 'search'],
      [bob, 403, 'is disabled', 'bob'],
      [tenant, 403, 'name a member'],
    ]) {
      const thrown = await whole([proxyUrl, key], model).catch((error) => error.lastError ?? error);
      // Google's client hands on the body of a problem as text.
      const body =
        thrown.error ?? JSON.parse(thrown.responseBody ?? JSON.parse(thrown.message).error.message);
      expect(thrown.status ?? thrown.statusCode).toBe(status);
      expect(thrown.message).toContain(words);
      expect((body.error ?? body).member).toBe(member);
    }
  },
);

test('the reference shows a bound key what its members’ budgets can pay for', async () => {
  const models = [{ name: 'unpriced' }, { name: 'priced' }];
  const { name } = await startUpstream(answers, { ...MODELS, models });
  const document = {
    openapi: '3.1.0',
    info: { title: 'Chat' },
    paths: { '/chat/completions': { post: {} } },
  };
  await cluster.first.admin.put(`/v1/upstreams/${name}/openapi`).send(document).expect(200);
  const tenant = await company({}, { search: dollars(5) });
  await plant(tenant, { solo: tokens(1000) });
  for (const [member, status, model] of [
    ['ada', 200, 'priced'],
    ['solo', 200, 'unpriced'],
    [undefined, 404],
  ]) {
    const caller = await keyFor(tenant, { member });
    await get(caller, `/v1/reference/${name}`).expect(status);
    const { body } = await get(caller, '/v1/portal/apis').expect(200);
    expect(body.data.find((api) => api.name === name)?.example.body?.model).toBe(model);
  }
});
