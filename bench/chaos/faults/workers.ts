import { setTimeout as sleep } from 'node:timers/promises';
import type { Drill, Fault } from '../drill.js';
import { type Answer, isDecided, ROOMY_LIMIT, type Tenant } from '../load/journal.js';
import type { CitusCluster } from '../rig/citus-cluster.js';
import type { DebianPostgres } from '../rig/debian-postgres.js';
import type { Replica } from '../rig/replica.js';
import { CITUS_DATABASE, type Rig } from '../rig/rig.js';

const CRASH_MS = 2000;
/** Long enough for calls to time out several times, and for background work to get stuck too. */
const SILENCE_MS = 15_000;
const PROBE_INTERVAL_MS = 50;

const ON_WORKER = `
  SELECT FROM pg_dist_shard_placement
  WHERE shardid = get_shard_id_for_distribution_column('tenants', $1::uuid) AND nodeport = $2`;

/** Makes a worker fail, and resolves with what brings it back. */
type Loss = (worker: DebianPostgres, rig: Rig) => Promise<() => unknown>;

export const crashWorker = loseWorker(CRASH_MS, async (worker, { replicas: [replica] }) => {
  await replica.stop('SIGTERM');
  await worker.crash();
  // It has to start without the worker, and find its keys with nothing cached.
  await replica.start();
  return () => worker.start();
});

export const silenceWorker = loseWorker(SILENCE_MS, (worker) => worker.freeze());

function loseWorker(outageMs: number, lose: Loss): Fault {
  return async (drill) => {
    const { rig, journal } = drill;
    const worker = clusterOf(rig).workers[drill.dice.between(0, 1)];
    if (!worker) throw new Error('The cluster has no workers');
    const isLost = async ({ id }: Tenant): Promise<boolean> =>
      (await rig.countRows(ON_WORKER, [id, worker.port])) > 0;
    const witnesses = await oneOfEach(drill, isLost);

    const bringBack = await lose(worker, rig);
    const from = performance.now();
    let during: Answer[];
    try {
      const keepProbing = async (replica: Replica, tenant: Tenant): Promise<void> => {
        do {
          await Promise.all([drill.probe(replica, tenant), sleep(PROBE_INTERVAL_MS)]);
        } while (performance.now() < from + outageMs);
        await drill.caller.admin(replica, '/health/ready');
      };
      await Promise.all(
        rig.replicas.flatMap((replica) => witnesses.map((tenant) => keepProbing(replica, tenant))),
      );
      during = journal.answers.filter((answer) => answer.from >= from && answer.status !== undefined);
    } finally {
      await bringBack();
    }

    let slowestMs = 0;
    for (const tenant of journal.tenants) {
      const wasLost = await isLost(tenant);
      for (const answer of during.filter((each) => each.tenant === tenant)) {
        if (isDecided(answer) === wasLost)
          drill.violations.push({ rule: 'wrong answer', detail: describe(answer, wasLost) });
        if (!wasLost && witnesses.includes(tenant)) slowestMs = Math.max(slowestMs, answer.to - answer.from);
      }
    }
    return `slowest call on the sound worker: ${Math.round(slowestMs)} ms`;
  };
}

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
