import { Webhook } from 'standardwebhooks';
import { eventually, expectProblem } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { startDatabaseLink } from '../support/database-link.js';
import { createDatabase, WORKER_URLS } from '../support/database.js';
import { useReceivers } from '../support/receiver.js';
import { startReplica, startWarmReplica } from '../support/replica.js';
import { SECRETS_KEY, sendJson, useUpstreams } from '../support/upstream.js';

const env = { SECRETS_KEY, DATABASE_POOL_SIZE: '2' };
const cluster = useCluster({ env });
const startReceiver = useReceivers(cluster);
const startUpstream = useUpstreams(cluster);

async function restart(url = cluster.db.url, start = startWarmReplica, settings = env) {
  await cluster.first.stop();
  cluster.replicas[0] = await start(url, settings);
}

test.each(['SIGTERM', 'SIGKILL'])('a delivery in flight at %s is sent again', async (signal) => {
  // Only the real command handles SIGTERM.
  if (signal === 'SIGTERM') await restart(cluster.db.url, startReplica);
  const receiver = await startReceiver({ status: null });
  await cluster.createTenant();
  await receiver.received(1);
  await cluster.first.stop(signal);
  if (signal === 'SIGKILL')
    await cluster.db.query("UPDATE tallygate_jobs.job SET started_on = started_on - interval '30 s'");
  receiver.status = 204;
  await restart();

  const { id } = await receiver.latest({ status: 'delivered', attempts: 1 });
  expect(receiver.calls.map(({ headers }) => headers['webhook-id'])).toEqual([id, id]);
});

test('a retry outlasts a database outage, which is logged once', async () => {
  const link = await startDatabaseLink(cluster.db.url);
  await restart(link.url);
  const receiver = await startReceiver({ status: 500 });
  await cluster.createTenant();
  await receiver.latest({ attempts: 1 });
  receiver.status = 204;
  link.cut();
  await cluster.db.query('UPDATE tallygate_jobs.job SET start_after = now()');
  for (let poll = 0; poll < 3; poll++) await cluster.runTasks('deliver webhooks');
  link.restore();

  await receiver.latest({ status: 'delivered', attempts: 2 });
  await eventually(() =>
    expect(cluster.first.logLines.filter((line) => line.includes('delivery was interrupted'))).toHaveLength(
      1,
    ),
  );
  await restart();
  link.close();
}, 60_000);

test('after SECRETS_KEY has changed, the start names what is lost, and all of it can be set again', async () => {
  const events = ['tenant.past_due'];
  const plain = await startReceiver({ events });
  const guarded = await startReceiver({ events, userinfo: 'user:hunter2@' });
  const upstream = await startUpstream((_, response) => sendJson(response, {}));
  const { key } = await cluster.createTenant();
  await restart(cluster.db.url, startReplica, { ...env, SECRETS_KEY: `${SECRETS_KEY}-changed` });
  try {
    const { admin } = cluster.first;
    await eventually(() => {
      const warnings = cluster.first.logLines
        .filter((line) => line.includes('SECRETS_KEY'))
        .map((line) => JSON.parse(line));
      expect(warnings.map((line) => line.webhook_id ?? line.upstream).sort()).toEqual(
        [plain.webhook.id, guarded.webhook.id, upstream.name].sort(),
      );
    });
    const sendTest = async (receiver, outcome) => {
      await admin.post(`${receiver.path}/test`).expect(202);
      await receiver.latest(outcome);
    };
    const expectSigned = async (receiver, { secret }) => {
      await sendTest(receiver, { status: 'delivered' });
      const { body, headers } = receiver.calls.at(-1);
      expect(new Webhook(secret).verify(body, headers)).toMatchObject({ type: 'webhook.test' });
    };
    const rotate = async ({ path }) => (await admin.post(`${path}/rotate-secret`).expect(200)).body;
    const setUrl = (url) => admin.patch(guarded.path).send({ url });

    await sendTest(plain, { error: expect.stringContaining('rotate') });
    const rotated = await rotate(plain);
    expect(rotated.warnings).toMatchObject([{ field: 'grace_seconds' }]);
    await expectSigned(plain, rotated);

    const whole = guarded.webhook.url.replace('***', 'user:hunter2');
    await setUrl(guarded.webhook.url).expect(200);
    expectProblem(await setUrl(whole), 409, 'conflict');
    const withoutUrl = await rotate(guarded);
    expect(withoutUrl.warnings).toMatchObject([{ field: 'grace_seconds' }, { field: 'url' }]);
    await sendTest(guarded, { error: expect.stringContaining('whole URL') });
    expect(guarded.calls).toEqual([]);
    expectProblem(await setUrl(`${guarded.webhook.url}/moved`), 400, 'invalid_request');
    await setUrl(whole).expect(200);
    await expectSigned(guarded, withoutUrl);
    expect(guarded.calls.at(-1).headers.authorization).toBe(`Basic ${btoa('user:hunter2')}`);

    const call = () => cluster.first.withKey(key).get(upstream.path);
    await call().expect(503);
    await admin
      .patch(`/v1/upstreams/${upstream.name}`)
      .send({ headers: { authorization: 'Bearer new' } })
      .expect(200);
    await call().expect(200);
  } finally {
    await restart();
  }
}, 120_000);

test('finished deliveries are pruned after 30 days, and pending ones are not', async () => {
  const [done, failing] = [await startReceiver(), await startReceiver({ status: 500 })];
  await cluster.createTenant();
  await done.latest({ status: 'delivered' });
  await cluster.db.setClock(Date.now() + 31 * 86_400_000);
  await restart();

  await eventually(async () => expect(await done.deliveries()).toEqual([]));
  expect(await failing.deliveries()).toMatchObject([{ status: 'pending' }]);
});

test('replicas that start together install the queues as an ordinary owner', async () => {
  const db = await createDatabase({ migrated: false });
  // The nodes of a Citus cluster know only this one for signing in to each other.
  const { password } = new URL(db.url);
  const handOver = `ALTER DATABASE ${db.name} OWNER TO ${db.name}`;
  await db.query(`CREATE ROLE ${db.name} LOGIN PASSWORD '${password}'; ${handOver}`);
  if (WORKER_URLS.length > 0) await db.query('SELECT run_command_on_workers($1)', [handOver]);
  const url = Object.assign(new URL(db.url), { username: db.name }).href;
  const replicas = await Promise.all([startReplica(url), startReplica(url)]);
  await Promise.all(replicas.map((replica) => replica.stop()));

  expect(await db.query('SELECT FROM tallygate_jobs.queue')).toHaveLength(21);
  await db.drop();
  await cluster.db.query(`DROP ROLE ${db.name}`);
});
