import { setTimeout as sleep } from 'node:timers/promises';
import type { Drill, Fault } from '../drill.js';
import { type Answer, isDecided, ROOMY_LIMIT, type Tenant } from '../load/journal.js';
import type { CitusCluster } from '../rig/citus-cluster.js';
import { CITUS_DATABASE, type Rig } from '../rig/rig.js';

const OUTAGE_MS = 2000;

const ON_WORKER = `
  SELECT FROM pg_dist_shard_placement
  WHERE shardid = get_shard_id_for_distribution_column('tenants', $1::uuid) AND nodeport = $2`;

export const loseWorker: Fault = async (drill) => {
  const { rig, journal } = drill;
  const worker = clusterOf(rig).workers[drill.dice.between(0, 1)];
  if (!worker) throw new Error('The cluster has no workers');
  const isLost = async ({ id }: Tenant): Promise<boolean> =>
    (await rig.countRows(ON_WORKER, [id, worker.port])) > 0;
  const witnesses = await oneOfEach(drill, isLost);

  await rig.replicas[0].stop('SIGTERM');
  await worker.crash();
  const from = performance.now();
  // It has to start without the worker, and find its keys with nothing cached.
  await rig.replicas[0].start();
  for (const replica of rig.replicas) {
    await drill.caller.admin(replica, '/health/ready');
    await Promise.all(witnesses.map((tenant) => drill.probe(replica, tenant)));
  }
  await sleep(OUTAGE_MS);
  const during = journal.answers.filter((answer) => answer.from >= from && answer.status !== undefined);
  await worker.start();

  for (const tenant of journal.tenants) {
    const wasLost = await isLost(tenant);
    for (const answer of during.filter((each) => each.tenant === tenant && isDecided(each) === wasLost))
      drill.violations.push({ rule: 'wrong answer', detail: describe(answer, wasLost) });
  }
  return undefined;
};

export const rebalance: Fault = async (drill) => {
  const { rig } = drill;
  const cluster = clusterOf(rig);
  const worker = await cluster.startWorker();
  await cluster.addWorker(CITUS_DATABASE, worker);
  await rig.countRows("SELECT rebalance_table_shards(rebalance_strategy => 'by_shard_count')");
  const isMoved = async ({ id }: Tenant): Promise<boolean> =>
    (await rig.countRows(ON_WORKER, [id, worker.port])) > 0;

  // Whatever the rebalancer chose, a shard that is being spent on has to move.
  const [busy] = drill.traffic.tenants;
  if (busy && !(await isMoved(busy))) {
    await rig.countRows(
      `SELECT citus_move_shard_placement(shardid, nodename, nodeport, nodename, $2) FROM pg_dist_shard_placement
       WHERE shardid = get_shard_id_for_distribution_column('tenants', $1::uuid)`,
      [busy.id, worker.port],
    );
  }
  const shards = await rig.countRows(
    "SELECT FROM citus_shards WHERE table_name = 'tenants'::regclass AND nodeport = $1",
    [worker.port],
  );
  return `shards on the new worker: ${shards}`;
};

/** A tenant for which the test holds, and one for which it does not. */
async function oneOfEach(
  { caller, rig }: Drill,
  test: (tenant: Tenant) => Promise<boolean>,
): Promise<Tenant[]> {
  const found = new Map<boolean, Tenant>();
  while (found.size < 2) {
    const tenant = await caller.createTenant(rig.replicas[0], ROOMY_LIMIT);
    found.set(await test(tenant), tenant);
  }
  return [...found.values()];
}

function describe({ route, replica, status, from, to }: Answer, wasLost: boolean): string {
  return `${route} on ${replica.name}: ${status ?? ''} after ${Math.round(to - from)} ms, for a tenant of ${wasLost ? 'the lost' : 'a sound'} worker`;
}

function clusterOf({ cluster }: Rig): CitusCluster {
  if (!cluster) throw new Error('This fault needs Citus');
  return cluster;
}
