import { eventually, expectProblem, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { useMailServer } from '../support/mail-server.js';
import { budget, memberCalls } from '../support/members.js';
import { useReceivers } from '../support/receiver.js';
import { startWarmReplica } from '../support/replica.js';
import { SECRETS_KEY, sendJson, useUpstreams } from '../support/upstream.js';
import { usageCalls } from '../support/usage.js';

const mailbox = useMailServer();
const cluster = useCluster({ replicas: 2, env: () => ({ SECRETS_KEY, ...mailbox.env }) });
const startReceiver = useReceivers(cluster);
const startUpstream = useUpstreams(cluster);
const { plant, put, remove } = memberCalls(cluster);
const { reserve, release } = usageCalls(cluster);
const admin = () => cluster.first.admin;
const spend = ({ key }, amount, member?) => cluster.second.spend(key, { amount, member });
const deliverUntil = (check) => cluster.runTasksUntil(['deliver webhooks'], check);

const QUOTA_EVENTS = [
  'quota.threshold_reached',
  'quota.exhausted',
  'overage.started',
  'member.threshold_reached',
  'member.exhausted',
];

let plans = 0;
async function tenantOn(plan, fields = {}) {
  const plan_name = `alerts-${++plans}`;
  await cluster.putPlan(plan_name, plan);
  return cluster.createTenant({ plan_name, ...fields });
}

/** Events are stored before the call is answered, so a list of them needs no waiting. */
async function listen(events = QUOTA_EVENTS) {
  const receiver = await startReceiver({ events });
  const seen = new Set();
  /** Those since the last look, sorted. */
  const news = async () =>
    (await receiver.deliveries())
      .filter(({ id }) => !seen.has(id) && seen.add(id))
      .map(({ type, data }) => [type, data.member, data.percent].filter(Boolean).join(' '))
      .sort();
  return { receiver, news };
}

const mailsOf = ({ id }) =>
  cluster.db.query(
    `SELECT recipient, status, attempts, error FROM webhook_deliveries
     WHERE webhook_id IS NULL AND data ->> 'tenant_id' = $1 ORDER BY recipient, seq`,
    [id],
  );
const makeMailsDue = (ago = '0') =>
  cluster.db.query("UPDATE tallygate_jobs.job SET start_after = now() - $1::interval WHERE name = 'mail'", [
    ago,
  ]);

beforeEach(() => cluster.db.setClock('2027-03-10T12:00:00Z'));

describe('deciding', () => {
  test('each event is sent once in a period whichever replicas spend, and again in the next', async () => {
    const { receiver, news } = await listen();
    const tenant = await tenantOn(
      { quotas: [budget(20, { name: 'all' })], alert_thresholds: [90, 25] },
      { name: 'Acme', external_id: 'acme' },
    );
    await plant(tenant, { search: { name: 'Search team', quotas: [budget(8)] }, ada: { parent: 'search' } });
    for (const time of ['2027-03-10T12:00:00Z', '2027-04-20T12:00:00Z']) {
      await cluster.db.setClock(time);
      for (const member of ['ada', undefined])
        await inParallel(16, (index) => cluster.replicaFor(index).spend(tenant.key, { member }));
      expect(await news()).toEqual([
        'member.exhausted search',
        'member.threshold_reached search 25',
        'member.threshold_reached search 90',
        'quota.exhausted',
        'quota.threshold_reached 25',
        'quota.threshold_reached 90',
      ]);
    }
    const dataOf = async (wanted) =>
      (await receiver.deliveries()).findLast(({ type }) => type === wanted).data;
    const ofTenant = {
      tenant_id: tenant.id,
      name: 'Acme',
      external_id: 'acme',
      plan_name: tenant.plan_name,
      quota: 'all',
      meter: 'requests',
      limit: 20,
      used: 20,
      of_credits: false,
      period: 'month',
      period_start: tenant.period_start,
      period_end: tenant.period_end,
      timezone: 'UTC',
    };
    expect(await dataOf('quota.exhausted')).toEqual(ofTenant);
    expect(await dataOf('member.exhausted')).toEqual({
      ...ofTenant,
      ...{ member: 'search', member_name: 'Search team', quota: 'budget', limit: 8, used: 8 },
    });
  });

  test('a prepaid tenant hears of its credits, and again after a top-up', async () => {
    const { news } = await listen(['quota.threshold_reached']);
    const tenant = await tenantOn({ quotas: [budget(0)] });
    await spend(tenant, 1).expect(429);
    for (const steps of [
      [[1], [78], [1, 80], [20, 100]],
      [[59], [1, 80], [40, 100]],
    ]) {
      await admin().post(`/v1/tenants/${tenant.id}/credits`).send({ amount: 100 }).expect(201);
      for (const [amount, percent] of steps) {
        await spend(tenant, amount).expect(200);
        expect(await news()).toEqual(percent ? [`quota.threshold_reached ${percent}`] : []);
      }
    }
  });

  test.each([
    [0, []],
    [2, ['quota.threshold_reached 100', 'quota.threshold_reached 80']],
  ])('overage past an allowance of %i is announced once', async (allowance, thresholds) => {
    const { news } = await listen();
    const tenant = await tenantOn({ quotas: [budget(allowance)], overage: [{ limit: null }] });
    for (let calls = 0; calls < 4; calls++) await spend(tenant, 1).expect(200);
    expect(await news()).toEqual(['overage.started', ...thresholds]);
  });

  test('a team that is blocked at 97% hears of it, but not from a check or while a reservation is in the way', async () => {
    const { news } = await listen(['member.exhausted', 'quota.exhausted']);
    const tenant = await tenantOn({});
    await plant(tenant, { search: { quotas: [budget(100)] } });
    const held = await reserve(tenant.key, { amount: 97, member: 'search' }).expect(201);
    await spend(tenant, 5, 'search').expect(429);
    await release(tenant.key, held.body.id).expect(204);
    await spend(tenant, 97, 'search').expect(200);
    const check = cluster.first.withKey(tenant.key).post('/v1/usage/check');
    expect((await check.send({ amount: 5, member: 'search' })).body.allowed).toBe(false);
    expect(await news()).toEqual([]);

    await spend(tenant, 5, 'search').expect(429);
    await spend(tenant, 4, 'search').expect(429);
    expect(await news()).toEqual(['member.exhausted search']);
  });

  test('a proxied call that is refused before it queues for a slot is announced', async () => {
    const { news } = await listen(['quota.exhausted']);
    const upstream = await startUpstream((_, response) => sendJson(response, {}), {
      concurrency: { limit: 4 },
    });
    const tenant = await tenantOn({ quotas: [budget(1)] });
    await spend(tenant, 1).expect(200);
    for (const replica of cluster.replicas)
      await replica.withKey(tenant.key).get(`${upstream.path}/x`).expect(429);
    expect(await news()).toEqual(['quota.exhausted']);
  });

  test('a run announces nothing, and the member above it does', async () => {
    const { news } = await listen([...QUOTA_EVENTS, 'member.created', 'member.updated', 'member.deleted']);
    const tenant = await tenantOn({});
    await plant(tenant, { ada: { quotas: [budget(10)] }, bob: {} });
    await put(tenant, 'bob', { name: 'Bob' }).expect(200);
    await remove(tenant, 'bob').expect(204);
    expect(await news()).toEqual(['member.created', 'member.created', 'member.deleted', 'member.updated']);

    const { key } = await memberCalls(cluster).keyFor(tenant, { member: 'ada' });
    const opened = cluster.first.withKey(key).post('/v1/runs');
    const run = {
      key: (await opened.send({ quotas: [budget(8)], ttl_seconds: 600 }).expect(201)).body.api_key,
    };
    await spend(run, 8).expect(200);
    await spend(run, 1).expect(429);
    expect(await news()).toEqual(['member.threshold_reached ada 80']);
  });
});

describe('Slack', () => {
  const textsOf = (receiver) => receiver.calls.map(({ body }) => JSON.parse(body).text);

  test('gets a sentence, in which names are only text', async () => {
    const receiver = await startReceiver({
      format: 'slack',
      events: ['member.threshold_reached', 'key.created'],
    });
    const tenant = await tenantOn({}, { name: 'Acme', timezone: 'Asia/Tokyo', billing_anchor_day: 1 });
    const quotas = [budget(500e6, { meter: 'usd_micros' })];
    const name = '<!channel> @here <https://x.example|*a*> x.example &lt;';
    await plant(tenant, { search: { name: 'Search team', quotas }, other: { name, quotas } });
    for (const member of ['search', 'other'])
      await cluster.first.spend(tenant.key, { member, meters: { usd_micros: 400e6 } }).expect(200);
    await admin().post(`/v1/tenants/${tenant.id}/keys`).send({ name: 'CI' }).expect(201);

    await receiver.received(3);
    expect(textsOf(receiver).sort()).toEqual([
      'Acme: &lt;!channel&gt; @\u200bhere &lt;https:\u200b//x.\u200bexample|*a*&gt; x.\u200bexample &amp;lt; has used $400 of its $500 for March.',
      'Acme: Search team has used $400 of its $500 for March.',
      'The key "CI" of Acme was created.',
    ]);
    expect(JSON.parse(receiver.calls[0].body)).toMatchObject({ mrkdwn: false, unfurl_links: false });
  });

  test('its address draws a warning in another format', async () => {
    // It subscribes to an event that no test here causes, so nothing is ever sent there.
    const hook = { url: 'https://hooks.slack.com/services/T/B/x', events: ['tenant.past_due'] };
    const { body } = await admin().post('/v1/webhooks').send(hook).expect(201);
    await admin().delete(`/v1/webhooks/${body.webhook.id}`).expect(204);
    expect(body.warnings).toMatchObject([{ field: 'format' }]);
  });

  test('a URL’s path is a secret from the moment that its format is Slack’s, and stays one', async () => {
    const receiver = await startReceiver({ events: ['tenant.past_due'] });
    const { origin } = new URL(receiver.webhook.url);
    const create = (body) =>
      admin()
        .post('/v1/webhooks')
        .send({ events: ['tenant.past_due'], ...body });
    const repeatable = () => create({ url: `${origin}/services/hush` }).set('Idempotency-Key', 'slack');
    const path = `/v1/webhooks/${(await repeatable()).body.webhook.id}`;
    const answers = [(await create({ url: `${origin}/hush`, format: 'slack' }).expect(201)).body];
    for (const edit of [
      { format: 'slack' },
      { url: `${origin}/***?a=b` },
      { format: 'standard', url: `${origin}/***` },
    ]) {
      answers.push((await admin().patch(path).send(edit).expect(200)).body);
      await admin().post(`${path}/test`).expect(202);
      await deliverUntil(() => expect(receiver.calls).toHaveLength(answers.length - 1));
    }
    expect(receiver.calls.map(({ url }) => url)).toEqual([
      '/services/hush',
      '/services/hush?a=b',
      '/services/hush',
    ]);
    expect(textsOf(receiver)).toEqual([expect.stringContaining('test'), expect.any(String), undefined]);
    expectProblem(await admin().patch(path).send({ url: 'http://127.0.0.1:1/***' }), 400, 'invalid_request');

    for (const read of [repeatable(), admin().get('/v1/webhooks'), admin().get('/v1/audit')])
      answers.push((await read).body);
    const visible = JSON.stringify([answers, await cluster.db.query('SELECT * FROM webhooks')]);
    expect(visible).toContain(`${origin}/***`);
    expect(visible).not.toContain('hush');
    expect(
      (
        await admin()
          .patch(path)
          .send({ url: `${origin}/open` })
      ).body.url,
    ).toBe(`${origin}/open`);
  });
});

describe('mail', () => {
  const mailTo = (address) =>
    deliverUntil(() => {
      expect(mailbox.to(address)).toHaveLength(1);
      return mailbox.to(address)[0];
    });
  const halfway = (fields) => tenantOn({ quotas: [budget(10)], alert_thresholds: [50] }, fields);

  test('goes to the addresses of the tenant or of the member, with names as text', async () => {
    const tenant = await halfway({
      name: 'Zoë, Inc.',
      timezone: 'Europe/Berlin',
      billing_anchor_day: 1,
      alert_emails: ['cfo@acme.example', 'CFO@acme.example'],
    });
    const name = '=?utf-8?q?=0ABcc:_x@acme.example?=, A';
    await plant(tenant, {
      team: { name, quotas: [budget(10)], alert_emails: ['lead@acme.example'] },
      ada: { parent: 'team', alert_emails: ['ada@acme.example'] },
    });
    await spend(tenant, 5, 'ada').expect(200);

    expect((await mailsOf(tenant)).map(({ recipient }) => recipient.toLowerCase())).toEqual([
      'cfo@acme.example',
      'lead@acme.example',
    ]);
    expect(await mailTo('CFO@acme.example')).toMatchObject({
      from: { name: 'Maps, Inc.', address: 'alerts@maps.example' },
      subject: 'Zoë, Inc. has used 5 of its 10 requests for March',
      text: expect.stringContaining('starts again on April 1, 2027 at 00:00 (Europe/Berlin)'),
    });
    expect(await mailTo('lead@acme.example')).toMatchObject({
      recipients: ['lead@acme.example'],
      to: [{ address: 'lead@acme.example' }],
      subject: `${name} has used 5 of its 10 requests for March`,
      text: expect.stringContaining('a member of Zoë, Inc.'),
    });
  });

  test('a refused recipient costs the others nothing, and only a passing refusal is tried again', async () => {
    const [gone, good, later] = ['gone', 'good', 'later'].map((name) => `${name}@refusals.example`);
    mailbox.refusals.set(gone, 550).set(later, 451);
    const tenant = await halfway({ alert_emails: [gone, good, later] });
    await spend(tenant, 5).expect(200);
    await deliverUntil(async () =>
      expect(await mailsOf(tenant)).toMatchObject([
        { status: 'failed', attempts: 1, error: 'The mail server answered 550 to RCPT TO.' },
        { status: 'delivered', attempts: 1 },
        { status: 'pending', error: 'The mail server answered 451 to RCPT TO.' },
      ]),
    );

    mailbox.refusals.delete(later);
    await deliverUntil(async () => {
      await makeMailsDue();
      expect(mailbox.to(later)).toHaveLength(1);
      expect(cluster.replicas.flatMap(({ logLines }) => logLines).join()).toContain('gave up on a mail');
    });
    expect([mailbox.to(good).length, mailbox.asked.filter((address) => address === gone).length]).toEqual([
      1, 1,
    ]);
    expect(cluster.replicas.flatMap(({ logLines }) => logLines).join()).not.toMatch(/refusals\.example|hush/);
    const scraped = await Promise.all(cluster.replicas.map((replica) => replica.admin.get('/metrics')));
    expect(scraped.map(({ text }) => text).join('\n')).toMatch(/^tallygate_mails_total{result="failed"} 1$/m);
  });

  test('a tenant’s members cause 1,000 mails a day, and leave room for its own', async () => {
    const tenant = await halfway({ alert_emails: ['own@bound.example'] });
    const alert_emails = ['a', 'b', 'c'].map((name) => `${name}@bound.example`);
    await plant(tenant, { ada: { quotas: [budget(2, { period: 'day' })], alert_emails } });
    await cluster.db.query("INSERT INTO mail_counts VALUES ('2027-03-10T00:00:00Z', $1, true, 998)", [
      tenant.id,
    ]);
    const recipients = async () =>
      (await mailsOf(tenant)).map(({ recipient }) => recipient.split('@')[0]).join();
    await spend(tenant, 1, 'ada').expect(200);
    await spend(tenant, 2, 'ada').expect(429);
    await spend(tenant, 4).expect(200);
    expect(await recipients()).toBe('a,b,own');

    await cluster.db.setClock('2027-03-11T12:00:00Z');
    await spend(tenant, 1, 'ada').expect(200);
    expect(await recipients()).toBe('a,a,b,b,c,own');
  });

  test('erasing a member, and then its tenant, leaves nothing of them in deliveries and mails', async () => {
    await startReceiver();
    const tenant = await halfway({
      name: 'Secret Corp',
      external_id: 'secret-7',
      alert_emails: ['cfo@secret.example'],
    });
    const fields = (name) => ({ name, quotas: [budget(6)], alert_emails: [`${name}@secret.example`] });
    mailbox.refusals.set('Hidden@secret.example', 451);
    await plant(tenant, {
      'hidden-id': fields('Hidden'),
      'secret-id': fields('Other'),
      child: { parent: 'hidden-id' },
    });
    for (const member of ['hidden-id', 'secret-id']) {
      await memberCalls(cluster).keyFor(tenant, { member });
      await spend(tenant, 3, member).expect(200);
    }
    const stored = async () =>
      JSON.stringify(
        await cluster.db.query("SELECT * FROM webhook_deliveries WHERE data ->> 'tenant_id' = $1", [
          tenant.id,
        ]),
      );
    await remove(tenant, 'child').expect(204);
    await remove(tenant, 'hidden-id', '?erase=true').expect(204);
    expect(await stored()).not.toMatch(/hidden/i);
    for (const kept of ['Secret Corp', 'secret-id', 'Other@secret.example'])
      expect(await stored()).toContain(kept);
    await deliverUntil(async () => {
      await makeMailsDue();
      expect((await mailsOf(tenant)).at(-1)).toMatchObject({ recipient: null, status: 'failed' });
    });

    await admin().delete(`/v1/tenants/${tenant.id}?erase=true`).expect(204);
    expect(await stored()).not.toMatch(/secret|other|child/i);
  });

  test('a mail server that hangs holds up no webhook', async () => {
    const receiver = await startReceiver({ events: ['tenant.past_due'] });
    const alert_emails = Array.from({ length: 10 }, (_, index) => `${index}@hangs.example`);
    for (const address of alert_emails) mailbox.refusals.set(address, null);
    await spend(await halfway({ alert_emails }), 5).expect(200);
    await deliverUntil(() =>
      expect(mailbox.asked.filter((address) => alert_emails.includes(address)).length).toBeGreaterThanOrEqual(
        8,
      ),
    );
    await admin().post(`${receiver.path}/test`).expect(202);
    await receiver.received(1);
  });
});

describe('a replica without a mail server', () => {
  const bare = useCluster();

  test('warns, leaves mail to a replica that has one, and gives up after a day', async () => {
    const fields = (address) => ({ plan_name: 'test', monthly_usage_limit: 10, alert_emails: [address] });
    const [late, waiting] = await Promise.all(
      ['late@bare.example', 'waiting@bare.example'].map((address) => bare.createTenant(fields(address))),
    );
    for (const edit of [
      bare.first.admin.patch(`/v1/tenants/${late.id}`),
      bare.first.admin.put(`/v1/tenants/${late.id}/members/ada`),
    ]) {
      const { body } = await edit.send({ alert_emails: ['late@bare.example'] }).expect(200);
      expect(body.warnings).toEqual([
        { field: 'alert_emails', message: expect.stringContaining('SMTP_URL') },
      ]);
    }
    await bare.first.spend(late.key, { amount: 8 }).expect(200);
    await bare.db.query("UPDATE tallygate_jobs.job SET start_after = now() - interval '25 hours'");
    await bare.first.spend(waiting.key, { amount: 8 }).expect(200);
    await bare.runTasks('deliver webhooks', 'recover webhook jobs');
    const mails = () => bare.db.query('SELECT status, attempts, error FROM webhook_deliveries ORDER BY seq');
    expect(await mails()).toEqual([
      { status: 'failed', attempts: 0, error: expect.stringContaining('SMTP_URL') },
      { status: 'pending', attempts: 0, error: null },
    ]);
    expect((await bare.first.admin.get('/metrics')).text).toMatch(/^tallygate_mail_backlog 1$/m);

    const SMTP_URL = mailbox.env.SMTP_URL.replace('hush', 'hush-wrong');
    const mistaken = await startWarmReplica(bare.db.url, { ...mailbox.env, SMTP_URL });
    bare.replicas.push(mistaken);
    await bare.runTasksUntil(['deliver webhooks'], async () => {
      await bare.db.query('UPDATE tallygate_jobs.job SET start_after = now()');
      expect((await mails())[1]).toEqual({
        status: 'failed',
        attempts: 6,
        error: expect.stringMatching(/535 to AUTH/),
      });
    });
    await eventually(() => expect(mistaken.logLines.join()).toContain('gave up on a mail'));
    expect(mistaken.logLines.join()).not.toContain('hush');
  });
});

describe('an upstream’s outage', () => {
  async function watch() {
    const { receiver, news } = await listen(['upstream.failing', 'upstream.recovered']);
    // No connection stays open, so none is left to be tried once the server is closed.
    const upstream = await startUpstream(({ url }, response) =>
      sendJson(response.setHeader('Connection', 'close'), {}, Number(url.slice(-3))),
    );
    const tenants = await inParallel(3, () => cluster.createTenant());
    /** Each replica makes six calls that get this status, and then reports. */
    async function after(status, callers = tenants, replicas = cluster.replicas) {
      for (const replica of replicas)
        await inParallel(6, (index) =>
          replica.withKey(callers[index % callers.length].key).get(`${upstream.path}/${status}`),
        );
      await cluster.runTasks('report outages');
      return news();
    }
    return { receiver, upstream, tenants, after };
  }

  test('is announced once for all replicas, not for one tenant’s errors, and less often when it flaps', async () => {
    const { receiver, upstream, tenants, after } = await watch();
    expect(await after(200)).toEqual([]);
    expect(await after(500, [tenants[0]])).toEqual([]);
    expect(await after(500)).toEqual(['upstream.failing']);
    expect(await after(500)).toEqual([]);
    expect(await after(200)).toEqual(['upstream.recovered']);
    expect(await after(503, tenants, [cluster.first])).toEqual(['upstream.failing']);
    expect(await after(404, tenants, [cluster.second])).toEqual(['upstream.recovered']);

    expect(await after(500)).toEqual(['upstream.failing']);
    for (const status of [200, 500, 200]) expect(await after(status)).toEqual([]);
    await cluster.db.query("UPDATE upstream_outages SET failed_at = failed_at - interval '16 minutes'");
    expect(await after(200)).toEqual(['upstream.recovered']);
    const [recovered, failing] = await receiver.deliveries();
    expect(failing.data).toEqual({ upstream: upstream.name, failing_since: expect.stringMatching(/Z$/) });
    expect(recovered.data).toEqual({ ...failing.data, recovered_at: expect.stringMatching(/Z$/) });
  });

  test.each([1, 2])('is announced when all of its %i tenants get errors', async (count) => {
    const { tenants, after } = await watch();
    const callers = tenants.slice(0, count);
    expect(await after(200, callers)).toEqual([]);
    expect(await after(503, callers)).toEqual(['upstream.failing']);
    expect(await after(200, callers)).toEqual(['upstream.recovered']);
  });

  test('needs only one of several tenants when there is no connection', async () => {
    const { upstream, tenants, after } = await watch();
    expect(await after(200)).toEqual([]);
    upstream.server.close();
    expect(await after(200, [tenants[0]])).toEqual(['upstream.failing']);
  });
});
