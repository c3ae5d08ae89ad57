import { setTimeout as sleep } from 'node:timers/promises';
import type { Drill, Fault } from '../drill.js';
import { isAccepted, isDecided, type Tenant } from '../load/journal.js';
import type { DebianPostgres } from '../rig/debian-postgres.js';
import type { Rig } from '../rig/rig.js';
import { until } from '../until.js';

const BASELINE_MS = 1500;

export const crash: Fault = async (drill) => {
  const primary = primaryOf(drill.rig);
  await primary.crash();
  await drill.sitOutOutage();
  await primary.start();
  return undefined;
};

export const failOver: Fault = async (drill) => {
  const { rig } = drill;
  const primary = primaryOf(rig);
  const standby = await primary.createStandby(rig.stack);
  await requireStandby(rig, '*');
  await until('the standby is synchronous', async () => {
    return (await rig.countRows("SELECT FROM pg_stat_replication WHERE sync_state = 'sync'")) > 0;
  });
  // These commits wait for the standby, so it also has everything from before it became synchronous.
  await drill.awaitRecovery();
  await sleep(drill.dice.between(300, 1000));

  await primary.crash();
  await drill.sitOutOutage();
  // Switching first means that the replicas also meet a server that is still read-only.
  rig.relay.targetPort = standby.port;
  rig.primary = standby;
  await sleep(drill.dice.between(300, 600));
  await standby.promote();
  // From the second round on, the standby has inherited the setting, and has no standby of its own.
  await requireStandby(rig, '');
  return undefined;
};

/** As when a name points at the standby for a moment: it is put right, but the connections made meanwhile stay. */
export const misdirect: Fault = async (drill) => {
  const { relay, stack } = drill.rig;
  const primary = primaryOf(drill.rig);
  const standby = await primary.createStandby(stack);
  // Lets the standby learn of the tenants, whose keys it would otherwise refuse.
  await drill.awaitRecovery();
  relay.targetPort = standby.port;
  relay.cut();
  relay.restore();
  await sleep(drill.dice.between(1000, 2000));
  const [tenant] = drill.traffic.tenants;
  for (const replica of drill.rig.replicas) {
    if (!tenant || isDecided(await drill.probe(replica, tenant)))
      throw new Error('The standby was not reached');
  }
  relay.targetPort = primary.port;
  await drill.awaitRecovery();
  await standby.crash();
  return undefined;
};

export const lockOneRow: Fault = async (drill) => {
  const [stuck] = drill.traffic.tenants;
  if (!stuck) throw new Error('The traffic has no tenants');
  const before = await rateOfOthers(drill, stuck, () => sleep(BASELINE_MS));
  const during = await drill.rig.withClient(async (client) => {
    await client.query('BEGIN');
    await client.query('SELECT FROM tenants WHERE id = $1 FOR UPDATE', [stuck.id]);
    return rateOfOthers(drill, stuck, async () => {
      const answers = await Promise.all(drill.rig.replicas.map((replica) => drill.probe(replica, stuck)));
      if (answers.some(isDecided)) throw new Error('A tenant was served while its row was locked');
      for (const other of drill.traffic.tenants.slice(1)) {
        const replica = drill.dice.shuffle(drill.rig.replicas)[0];
        if (!isDecided(await drill.probe(replica, other))) throw new Error('Another tenant was not served');
      }
    });
  });
  const after = await rateOfOthers(drill, stuck, () => sleep(BASELINE_MS));
  return `the others' rate: ${((2 * during) / (before + after)).toFixed(2)} of usual`;
};

export const endPeriod: Fault = async ({ rig, journal, traffic }) => {
  await until('a quota runs out', () => traffic.tenants.some(({ refusals }) => refusals > 0));
  const old = journal.answers.findLast(({ body, isReplayed }) => body.period_start && !isReplayed);
  const oldPeriod = old?.body.period_start ?? '';
  await rig.approachMonthEnd(1);
  await until('every tenant is served in the new period', () =>
    traffic.tenants.every((tenant) =>
      journal.answers.some(
        (answer) =>
          answer.tenant === tenant &&
          answer.route.startsWith('POST') &&
          isAccepted(answer) &&
          (answer.body.period_start ?? '') > oldPeriod,
      ),
    ),
  );
  return undefined;
};

async function rateOfOthers({ journal }: Drill, stuck: Tenant, wait: () => Promise<void>): Promise<number> {
  const [start, earlier] = [performance.now(), journal.answers.length];
  await wait();
  const served = journal.answers.slice(earlier).filter((each) => each.tenant !== stuck && isDecided(each));
  return served.length / (performance.now() - start);
}

async function requireStandby(rig: Rig, names: '*' | ''): Promise<void> {
  await rig.withClient(async (client) => {
    await client.query(`ALTER SYSTEM SET synchronous_standby_names = '${names}'`);
    await client.query('SELECT pg_reload_conf()');
  });
}

function primaryOf({ primary }: Rig): DebianPostgres {
  if (!primary) throw new Error('This fault needs PostgreSQL 15');
  return primary;
}
