import { CAPACITY, NarrowUpstream } from '../../peer/narrow-upstream.js';
import { Crowd } from '../../pressure/crowd.js';
import { formatNumber } from '../../report/table.js';
import type { Drill, Fault } from '../drill.js';
import type { Replica } from '../rig/replica.js';
import { until } from '../until.js';

const UPSTREAM = 'capped';
const MAX_RETURN_SECONDS = 30;
/** Long enough that even a slow machine fills every seat. */
const CALL_MS = 1000;

/** The victim dies with every seat of a capped upstream, and stays dead until the other replica uses them all. */
export const killWithSeats: Fault = async (drill) => {
  const [victim, survivor] = drill.dice.shuffle(drill.rig.replicas);
  const upstream = await NarrowUpstream.start(() => CALL_MS);
  const crowds: Crowd[] = [];
  try {
    const headers = { 'x-api-key': await prepare(drill, survivor, upstream) };
    const flood = ({ name, url }: Replica): Crowd => {
      const crowd = Crowd.flooding([{ name, url: `${url}/v1/proxy/${UPSTREAM}`, headers }], 2 * CAPACITY);
      crowds.push(crowd);
      return crowd;
    };
    flood(victim);
    await until(`${victim.name} holds every seat`, () => upstream.inFlight >= CAPACITY);
    await victim.stop('SIGKILL');
    const killedAt = performance.now();
    const lastOfVictim = upstream.served + upstream.inFlight;
    const survivors = flood(survivor);
    await until(
      'the seats come back',
      () => upstream.served >= lastOfVictim && upstream.inFlight >= CAPACITY,
    );
    const seconds = (performance.now() - killedAt) / 1000;
    await survivors.stop();
    await victim.start();

    const { peak } = upstream.takeStrain();
    const remark = `seats back after ${formatNumber(seconds, 1)} s; most calls at once: ${peak}`;
    if (peak > CAPACITY) drill.violations.push({ rule: 'cap passed', detail: remark });
    if (seconds > MAX_RETURN_SECONDS) drill.violations.push({ rule: 'seats came back late', detail: remark });
    return remark;
  } finally {
    // The victim's callers have failed, as they must.
    await Promise.allSettled(crowds.map((crowd) => crowd.stop()));
    upstream.stop();
  }
};

/** Returns the key of a tenant that the drill's other checks do not know. */
async function prepare({ caller }: Drill, replica: Replica, { url }: NarrowUpstream): Promise<string> {
  await caller.admin(
    replica,
    `/v1/upstreams/${UPSTREAM}`,
    { base_url: url, concurrency: { limit: CAPACITY } },
    'PUT',
  );
  const quotas = [{ name: 'requests', meter: 'requests', period: 'month', limit: 1e12 }];
  await caller.admin(replica, `/v1/plans/${UPSTREAM}`, { quotas }, 'PUT');
  return (await caller.admin<{ api_key: string }>(replica, '/v1/tenants', { plan_name: UPSTREAM })).api_key;
}
