import { eventually } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { startReplica } from '../support/replica.js';
import { usageCalls } from '../support/usage.js';

const cluster = useCluster();
const { usageOf, reserve, settle, release } = usageCalls(cluster);

/** Leaves an idempotency record and three holds: settled, released and abandoned. */
async function leaveRecords(time) {
  await cluster.db.setClock(time);
  const { id, key } = await cluster.createTenant();
  await cluster.first.spend(key).set('Idempotency-Key', 'job').expect(200);
  const hold = async () => (await reserve(key, { amount: 10 }).expect(201)).body.id;
  await settle(key, await hold()).expect(200);
  await release(key, await hold()).expect(204);
  return { id, key, abandoned: await hold() };
}

const rowsByTenant = (table) =>
  cluster.db.query(`SELECT tenant_id, count(*)::int FROM ${table} GROUP BY tenant_id`);

test('a starting server deletes the records that can no longer be used, and only those', async () => {
  const old = await leaveRecords('2027-01-10T12:00:00Z');
  const recent = await leaveRecords('2027-01-11T12:00:00Z');
  await cluster.db.setClock('2027-01-12T11:00:00Z');

  const starting = await startReplica(cluster.db.url);
  try {
    await eventually(async () => {
      expect(await rowsByTenant('idempotency_records')).toEqual([{ tenant_id: recent.id, count: 1 }]);
      expect(await rowsByTenant('reservations')).toEqual([{ tenant_id: recent.id, count: 3 }]);
    });
  } finally {
    await starting.stop();
  }
  expect(await usageOf(old.key)).toMatchObject({ current_usage: 11, remaining: 89 });
  await cluster.first.spend(recent.key).set('Idempotency-Key', 'job').expect('Idempotent-Replayed', 'true');
  expect((await settle(recent.key, recent.abandoned).expect(200)).body.current_usage).toBe(21);
});
