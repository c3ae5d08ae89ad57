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
/** More than a replica has connections. */
const READERS = 12;

const ON_WORKER = `
  SELECT FROM pg_dist_shard_placement
  WHERE shardid = get_shard_id_for_distribution_column('tenants', $1::uuid) AND nodeport = $2`;

interface Outage {
  from: number;
  end: () => Promise<unknown>;
}

type Loss = (worker: DebianPostgres, drill: Drill, itsTenant: Tenant) => Promise<Outage>;

export const crashWorker = loseWorker(CRASH_MS, async (worker, { rig }) => {
  const [replica] = rig.replicas;
  await replica.stop('SIGTERM');
  await worker.crash();
  const from = performance.now();
  // It has to start without the worker, and find its keys with nothing cached.
  await replica.start();
  return { from, end: (): Promise<void> => worker.start() };
});

export const silenceWorker = loseWorker(SILENCE_MS, async (worker, { rig, caller }, lost) => {
  const thaw = await worker.freeze();
  const thawed = new AbortController();
  const keepReading = async (): Promise<void> => {
    while (!thawed.signal.aborted) {
      const read = caller.admin(rig.replicas[0], `/v1/tenants/${lost.id}`).catch(() => undefined);
      await Promise.all([read, sleep(PROBE_INTERVAL_MS)]);
    }
  };
  const readers = Array.from({ length: READERS }, keepReading);
  const end = (): Promise<unknown> => {
    thaw();
    thawed.abort();
    return Promise.all(readers);
  };
  return { from: performance.now(), end };
});

function loseWorker(outageMs: number, lose: Loss): Fault {
  return async (drill) => {
    const { rig, journal } = drill;
    const worker = clusterOf(rig).workers[drill.dice.between(0, 1)];
    if (!worker) throw new Error('The cluster has no workers');
    const isLost = async ({ id }: Tenant): Promise<boolean> =>
      (await rig.countRows(ON_WORKER, [id, worker.port])) > 0;
    const witnesses = await oneOfEach(drill, isLost);

    const { from, end } = await lose(worker, drill, witnesses[0]);
    const endAt = performance.now() + outageMs;
    let during: Answer[];
    try {
      const keepProbing = async (replica: Replica, tenant: Tenant): Promise<void> => {
        do {
          await Promise.all([drill.probe(replica, tenant), sleep(PROBE_INTERVAL_MS)]);
        } while (performance.now() < endAt);
        await drill.caller.admin(replica, '/health/ready');
      };
      await Promise.all(
        rig.replicas.flatMap((replica) => witnesses.map((tenant) => keepProbing(replica, tenant))),
      );
      during = journal.answers.filter((answer) => answer.from >= from && answer.status !== undefined);
    } finally {
      await end();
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
): Promise<[Tenant, Tenant]> {
  let [passing, failing]: (Tenant | undefined)[] = [];
  while (!passing || !failing) {
    const tenant = await caller.createTenant(rig.replicas[0], ROOMY_LIMIT);
    if (await test(tenant)) passing = tenant;
    else failing = tenant;
  }
  return [passing, failing];
}

function describe({ route, replica, status, from, to }: Answer, wasLost: boolean): string {
  return `${route} on ${replica.name}: ${status ?? ''} after ${Math.round(to - from)} ms, for a tenant of ${wasLost ? 'the lost' : 'a sound'} worker`;
}

function clusterOf({ cluster }: Rig): CitusCluster {
  if (!cluster) throw new Error('This fault needs Citus');
  return cluster;
}
