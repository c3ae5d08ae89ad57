import { expectProblem, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { customersOf, PER_UNIT } from '../support/pricing.js';
import { usageCalls } from '../support/usage.js';

const cluster = useCluster({ replicas: 2 });
const { at, customer } = customersOf(cluster);
const { reserve, settle } = usageCalls(cluster);

const LAST_MINUTE = '2028-01-31T23:59:00Z';
const FEBRUARY = '2028-02-01T00:10:00Z';
const PRICED = {
  monthly_usage_limit: 100,
  overage: [{ limit: 50 }],
  pricing: { currency: 'USD', meters: [PER_UNIT] },
};
const quota = (period, limit) => ({ name: period, period, limit });
const batch = async (calls, replica = cluster.first) =>
  (await replica.admin.post('/v1/usage/batch').send({ calls }).expect(200)).body.results;
const daysOf = async (tenant, query?) =>
  (await tenant.history(query))
    .map(({ start, amount, overrun = 0 }) => [start.slice(0, 10), amount, overrun])
    .sort();

beforeEach(() => at('2028-01-31T12:00Z'));

describe('work that is done', () => {
  test('is charged as far as the quotas allow, past a suspension and a rate limit', async () => {
    const acme = await customer({ ...PRICED, rate_limits: [{ name: 'slow', limit: 1, window_seconds: 60 }] });
    await acme.update({ status: 'suspended' });
    const { body } = await acme.record({ amount: 170 }).expect(200);
    expect(body).toMatchObject({ current_usage: 150, overage_used: 50, overrun: { requests: 20 } });
    const [result] = await batch([{ api_key: acme.key, record: true, amount: 3 }]);
    expect(result).toMatchObject({ status: 200, usage: { overrun: { requests: 3 } } });
    expect(await daysOf(acme)).toEqual(expect.arrayContaining([['2028-01-31', 150, 23]]));
  });

  test('is not refused for its member, which is left out if it has no seat', async () => {
    const acme = await customer({ monthly_usage_limit: 100, max_members: 0, require_member: true });
    await cluster.first.admin
      .put(`${acme.path}/members/team`)
      .send({ kind: 'team', disabled: true })
      .expect(200);
    const answers = [];
    for (const member of [undefined, 'team', 'newcomer'])
      answers.push((await acme.record({ member }).expect(200)).body);
    expect(answers.map(({ member, current_usage }) => [member, current_usage])).toEqual([
      [undefined, 1],
      ['team', 2],
      [undefined, 3],
    ]);
  });

  test('is not refused for a meter that only its member would have had, if that has no seat', async () => {
    const member_defaults = [{ kind: 'user', quotas: [{ ...quota('month', 50), meter: 'tokens' }] }];
    const acme = await customer({ monthly_usage_limit: 100, max_members: 0, member_defaults });
    const { body } = await acme.record({ member: 'newcomer', amount: 2, meters: { tokens: 9 } }).expect(200);
    expect(body.current_usage).toBe(2);
  });

  test('can be on a meter that has just left the plan, but not on a misspelt one', async () => {
    const acme = await customer({ quotas: [{ ...quota('month', 50), meter: 'tokens' }] });
    await acme.record({ meters: { tokens: 1 } }).expect(200);
    await acme.editPlan({ quotas: [] });
    await acme.record({ meters: { tokens: 1 } }).expect(200);
    expectProblem(await acme.record({ meters: { token: 1 } }), 403, 'meter_not_in_plan');
  });

  test('needs an operator, and a time within the last 72 hours', async () => {
    const acme = await customer(PRICED);
    expectProblem(await acme.spend({ record: true }), 403, 'forbidden');
    const times = [
      '2028-01-28T11:59:59Z',
      '2028-01-28T12:00:00Z',
      '2028-01-31T12:05:00Z',
      '2028-01-31T12:05:01Z',
    ];
    const calls = times.map((occurred_at) => ({ tenant_id: acme.id, record: true, occurred_at }));
    const results = await batch([...calls, { tenant_id: acme.id, occurred_at: times[1] }]);
    expect(results.map(({ status, problem }) => problem?.errors[0].field ?? status)).toEqual([
      'occurred_at',
      200,
      200,
      'occurred_at',
      'occurred_at',
    ]);
    expect(await daysOf(acme)).toEqual([
      ['2028-01-28', 1, 0],
      ['2028-01-31', 1, 0],
    ]);
  });

  test('is charged once under an idempotency key, even when the retry would be too late', async () => {
    const acme = await customer(PRICED);
    const send = (occurred_at) => acme.record({ occurred_at }).set('Idempotency-Key', 'job-1');
    await send('2028-01-28T13:00:00Z').expect(200);
    await at('2028-01-31T14:00Z');
    expect((await send('2028-01-28T14:00:00+01:00').expect(200)).headers['idempotent-replayed']).toBe('true');
    expectProblem(await send('2028-01-31T13:00:00Z'), 422, 'idempotency_key_reused');
    expect((await acme.usage()).current_usage).toBe(1);
  });
});

describe('usage that is reported after its period', () => {
  test('counts against what that period had left, under the plan of that time', async () => {
    const acme = await customer(PRICED);
    await acme.spend({ amount: 90 }).expect(200);
    await at(FEBRUARY);
    await acme.editPlan({ monthly_usage_limit: 5000, overage: [] });
    const { body } = await acme.record({ amount: 70, occurred_at: LAST_MINUTE }).expect(200);
    expect(body).toMatchObject({ current_usage: 0, remaining: 5000, overrun: { requests: 10 } });
    expect(await daysOf(acme)).toEqual([['2028-01-31', 150, 10]]);
    expect((await acme.statements()).map(({ total }) => total)).toEqual(['0.00', '5.00']);
  });

  test('never passes its quota, from two replicas and in one batch, on a plan without prices', async () => {
    const acme = await customer({ monthly_usage_limit: 25 });
    await at(FEBRUARY);
    const late = { tenant_id: acme.id, record: true, amount: 2, occurred_at: LAST_MINUTE };
    await inParallel(10, (index) => batch([late, { tenant_id: acme.id }, late], cluster.replicaFor(index)));
    expect(await daysOf(acme)).toEqual([
      ['2028-01-31', 25, 15],
      ['2028-02-01', 10, 0],
    ]);
  });

  test('takes back the roll-over that is unspent and not reserved', async () => {
    const acme = await customer({ monthly_usage_limit: 100, rollover: [{ max: 60 }] });
    await at(FEBRUARY);
    const late = async (amount) => (await acme.record({ amount, occurred_at: LAST_MINUTE }).expect(200)).body;
    // January left 100, of which 40 did not roll over.
    expect(await late(45)).toMatchObject({ rolled_over: 55, remaining: 155 });
    await acme.spend({ amount: 20 }).expect(200);
    const { body: reservation } = await reserve(acme.key, { amount: 125 }).expect(201);
    expect(await late(50)).toMatchObject({ rolled_over: 25, remaining: 0, overrun: { requests: 40 } });
    await settle(acme.key, reservation.id, { amount: 5 }).expect(200);
    expect(await late(50)).toMatchObject({ remaining: 100, overrun: { requests: 30 } });
  });

  test('is paid by credits that had not expired then', async () => {
    const acme = await customer({ ...PRICED, monthly_usage_limit: 0 });
    await acme.grant({ amount: 100, expires_at: '2028-01-31T18:00:00Z' });
    await acme.grant({ amount: 10, expires_at: '2028-02-01T00:00:00Z' });
    await acme.grant({ amount: 5 });
    await at(FEBRUARY);
    await acme.spend({ amount: 0 }).expect(200);
    expect((await acme.record({ amount: 12, occurred_at: LAST_MINUTE })).body.credits_remaining).toBe(3);
    await acme.record({ amount: 10, occurred_at: LAST_MINUTE }).expect(200);
    expect((await acme.statements())[1].lines).toMatchObject([{ quantity: 7 }]);
  });

  test('is not paid by credits that were voided after they had expired', async () => {
    const acme = await customer({ ...PRICED, monthly_usage_limit: 0 });
    const { body: grant } = await acme.grant({ amount: 10, expires_at: '2028-02-01T00:00:00Z' });
    await at(FEBRUARY);
    await acme.record({ amount: 3, occurred_at: LAST_MINUTE }).expect(200);
    const { admin } = cluster.first;
    await admin.delete(`${acme.path}/credits/${grant.id}`).expect(204);
    await acme.record({ amount: 4, occurred_at: LAST_MINUTE }).expect(200);
    expect((await acme.statements())[1].lines).toMatchObject([{ quantity: 4 }]);
    expect((await admin.get(`${acme.path}/credits`)).body.data).toMatchObject([{ voided: 7 }]);
  });

  test('counts at the start of the first period if the tenant is younger than that', async () => {
    await at(FEBRUARY);
    const acme = await customer(PRICED);
    expect((await acme.record({ occurred_at: LAST_MINUTE }).expect(200)).body.current_usage).toBe(1);
    expect(await daysOf(acme)).toEqual([['2028-02-01', 1, 0]]);
  });
});

describe('usage that is reported after its day', () => {
  const SUNDAY = '2028-01-30T20:00:00Z';

  test.each([
    ['day', 10],
    ['week', 10],
    ['lifetime', 0],
  ])('meets what a quota for a %s had left', async (period, remaining) => {
    await at(SUNDAY);
    const acme = await customer({ quotas: [quota(period, 10)] });
    await acme.spend({ amount: 6 }).expect(200);
    await at('2028-01-31T12:00Z');
    const late = { tenant_id: acme.id, record: true, amount: 3, occurred_at: SUNDAY };
    const results = await batch([late, late]);
    expect(results.map(({ usage }) => usage.overrun)).toEqual([undefined, { requests: 2 }]);
    expect(results[1].usage).toMatchObject({ current_usage: 10, limits: [{ remaining }] });
  });

  test('meets what its member’s ancestors and its key had left, and is in their history', async () => {
    const acme = await customer({});
    const { admin } = cluster.first;
    await admin
      .put(`${acme.path}/members/team`)
      .send({ kind: 'team', quotas: [quota('month', 10)] })
      .expect(200);
    await admin.put(`${acme.path}/members/ada`).send({ parent: 'team' }).expect(200);
    const api_key = await acme.keyWith({ quotas: [quota('day', 5)] });
    await cluster.first.spend(api_key, { amount: 4, member: 'ada' }).expect(200);
    await at(FEBRUARY);

    const late = { record: true, amount: 8, occurred_at: LAST_MINUTE };
    const results = await batch([
      { ...late, api_key },
      { ...late, tenant_id: acme.id, member: 'ada' },
      { api_key, member: 'ada', amount: 5 },
    ]);
    expect(results.map(({ usage }) => usage.overrun)).toEqual([{ requests: 7 }, { requests: 2 }, undefined]);
    expect(await daysOf(acme, 'member=team')).toEqual([
      ['2028-01-31', 10, 2],
      ['2028-02-01', 5, 0],
    ]);
  });

  test('stays in a run’s weekly count when the week has ended', async () => {
    await at('2028-01-20T00:00Z');
    const acme = await customer({ quotas: [quota('week', null)] });
    await acme.spend({}).expect(200);
    await at('2028-01-31T12:00Z');
    const run = { ttl_seconds: 60, quotas: [{ ...quota('week', 10), name: 'budget' }] };
    const { api_key } = (await cluster.first.withKey(acme.key).post('/v1/runs').send(run).expect(201)).body;
    await batch([{ api_key, record: true, amount: 8, occurred_at: SUNDAY }]);
    expectProblem(await cluster.first.spend(api_key, { amount: 3 }), 429, 'quota_exceeded');
  });

  test('meets a weekly quota that members had then, although no week was ever counted', async () => {
    const acme = await customer({ member_defaults: [{ kind: 'user', quotas: [quota('week', 10)] }] });
    await at(FEBRUARY);
    await acme.editPlan({ member_defaults: [] });
    const { body } = await acme.record({ amount: 12, member: 'ada', occurred_at: SUNDAY }).expect(200);
    expect(body.overrun).toEqual({ requests: 2 });
  });

  test('can be on a meter that only the plan of its period had, whatever the quota’s span', async () => {
    const acme = await customer({ quotas: [{ ...quota('year', 50), meter: 'tokens' }] });
    await at(FEBRUARY);
    await acme.editPlan({ quotas: [] });
    await acme.record({ meters: { tokens: 1 }, occurred_at: LAST_MINUTE }).expect(200);
    expectProblem(await acme.record({ meters: { tokens: 1 } }), 403, 'meter_not_in_plan');
  });

  test('gets the same answers in one batch as one by one, on a day with more refunds than usage', async () => {
    const late = { record: true, amount: 10, occurred_at: SUNDAY };
    const overruns = [];
    for (const sizes of [[2], [1, 1]]) {
      await at('2028-01-29T12:00Z');
      const acme = await customer({ quotas: [quota('day', 10)] });
      await acme.spend({ amount: 4 }).expect(200);
      await at(SUNDAY);
      await acme.refund(4);
      await at('2028-01-31T12:00Z');
      for (const size of sizes) {
        const results = await batch(Array(size).fill({ ...late, tenant_id: acme.id }));
        overruns.push(...results.map(({ usage }) => usage.overrun?.requests ?? 0));
      }
    }
    expect(overruns).toEqual([0, 6, 0, 6]);
  });

  test('counts in its week for the rest of the batch, although its period had no weekly quota', async () => {
    await at('2028-03-31T12:00Z');
    const acme = await customer({});
    await at('2028-04-03T01:00Z');
    await acme.editPlan({ quotas: [quota('week', 10)] });
    const late = { tenant_id: acme.id, record: true, amount: 8 };
    const times = ['2028-03-31T13:00:00Z', '2028-04-02T13:00:00Z'];
    const results = await batch(times.map((occurred_at) => ({ ...late, occurred_at })));
    expect(results.map(({ usage }) => usage.overrun)).toEqual([undefined, { requests: 6 }]);
  });

  test('meets what the ancestors had left of a member that the same batch creates', async () => {
    await at(SUNDAY);
    const acme = await customer({});
    const team = { kind: 'team', quotas: [quota('day', 10)] };
    await cluster.first.admin.put(`${acme.path}/members/team`).send(team).expect(200);
    const api_key = await acme.keyWith({ member: 'team' });
    await cluster.first.spend(api_key, { amount: 9 }).expect(200);
    await at('2028-01-31T12:00Z');
    const [, late] = await batch([
      { api_key, member: 'ada' },
      { tenant_id: acme.id, member: 'ada', record: true, amount: 5, occurred_at: SUNDAY },
    ]);
    expect(late.usage.overrun).toEqual({ requests: 4 });
  });

  test('is in the summary, although that had been read before', async () => {
    await at('2029-06-10T20:00Z');
    const acme = await customer({});
    await acme.spend({ amount: 2 }).expect(200);
    await at('2029-06-13T19:00Z');
    const total = async () =>
      (await cluster.first.admin.get('/v1/reports/summary').expect(200)).body.by_feature[0].amount;
    expect(await total()).toBe(2);
    await acme.record({ amount: 5, occurred_at: '2029-06-10T20:00:00Z' }).expect(200);
    await at('2029-06-20T00:00Z');
    expect(await total()).toBe(7);
  });
});
