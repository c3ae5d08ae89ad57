import { setTimeout as sleep } from 'node:timers/promises';
import { percentile } from '../load/turns.js';
import { CAPACITY, NarrowUpstream, type Strain } from '../peer/narrow-upstream.js';
import { formatNumber, formatShare, markdownTable } from '../report/table.js';
import { watchCharges } from './charges.js';
import { Crowd, type Outcome } from './crowd.js';
import { createKeys, defineUpstream, type Setting, waysTo, wayTo } from './scenario.js';

const NAME = 'priority';
const FLOOD = 5 * CAPACITY;
const FLOODING_TENANTS = 4;
const HIGH_CALLS_PER_SECOND = 20;
const LEAD_IN_MS = 1000;

interface Phase {
  strain: Strain;
  high: Outcome[];
  lowShare: number;
}

/** High-priority calls beside a low-priority flood, and the other way round. */
export async function priority(setting: Setting): Promise<string> {
  const { stack, replicas } = setting;
  const [first, second] = replicas;
  const upstream = await NarrowUpstream.start();
  stack.onStop(() => {
    upstream.stop();
  });
  await defineUpstream(first, NAME, upstream, { concurrency: { limit: CAPACITY } });
  const highKeys = await createKeys(first, 'high', FLOODING_TENANTS, { priority: 'high' });
  const lowKeys = await createKeys(first, 'low', FLOODING_TENANTS, { priority: 'low' });
  const steady = (): Crowd => Crowd.arriving(wayTo(NAME, first, highKeys[0] ?? ''), HIGH_CALLS_PER_SECOND);
  const flood = (keys: string[], on = [first, second]): Crowd =>
    Crowd.flooding(waysTo(NAME, on, keys), FLOOD);

  // A cold process would raise the idle figure, and so flatter every ratio.
  await runPhase({ ...setting, seconds: 1 }, upstream, () => [flood(highKeys), new Crowd()]);
  const idle = await runPhase(setting, upstream, () => [steady(), new Crowd()]);
  const phases: [string, Phase][] = [
    ['None', idle],
    [
      'Low, on the other replica',
      await runPhase(setting, upstream, () => [steady(), flood(lowKeys, [second])]),
    ],
    ['Low, on both replicas', await runPhase(setting, upstream, () => [steady(), flood(lowKeys)])],
    ['High and low, on both', await runPhase(setting, upstream, () => [flood(highKeys), flood(lowKeys)])],
  ];
  const table = markdownTable(
    [
      'Flood',
      'High calls',
      'Refused',
      'Median ms',
      'p99 ms',
      'To idle',
      'Low share',
      'Upstream busy',
      'Peak',
    ],
    phases.map(([name, { strain, high, lowShare }]) => [
      name,
      formatNumber(high.length),
      formatNumber(high.filter(({ isServed }) => !isServed).length),
      formatNumber(latency(high, 0.5)),
      formatNumber(latency(high, 0.99)),
      formatNumber(latency(high, 0.99) / latency(idle.high, 0.99), 2),
      formatShare(lowShare),
      formatShare(strain.busyShare),
      formatNumber(strain.peak),
    ]),
  );
  return `A cap of ${CAPACITY}. A flood is ${FLOOD} callers at once; otherwise ${HIGH_CALLS_PER_SECOND} high-priority calls a second reach one replica.\n\n${table}`;
}

/** A refused call counts as endless, so that refusing cannot improve a percentile. */
function latency(outcomes: Outcome[], share: number): number {
  return percentile(
    outcomes.map(({ isServed, startedAt, endedAt }) => (isServed ? endedAt - startedAt : Infinity)),
    share,
  );
}

async function runPhase(
  { stack, replicas, seconds }: Setting,
  upstream: NarrowUpstream,
  startCrowds: () => [high: Crowd, low: Crowd],
): Promise<Phase> {
  const checkCharges = await watchCharges(stack, replicas[0], upstream);
  const [high, low] = startCrowds();
  await sleep(LEAD_IN_MS);
  const leadIn = upstream.takeStrain();
  const from = performance.now();
  await sleep(seconds * 1000);
  const strain = upstream.takeStrain();
  const to = performance.now();
  await Promise.all([high.stop(), low.stop()]);

  const peak = Math.max(leadIn.peak, strain.peak, upstream.takeStrain().peak);
  if (peak > CAPACITY) throw new Error(`The upstream saw ${peak} calls at once under a cap of ${CAPACITY}.`);
  await checkCharges(high.served + low.served);
  const isWithin = (at: number): boolean => at >= from && at < to;
  const servedWithin = ({ outcomes }: Crowd): number =>
    outcomes.filter(({ isServed, endedAt }) => isServed && isWithin(endedAt)).length;
  return {
    strain,
    high: high.outcomes.filter(({ startedAt }) => isWithin(startedAt)),
    lowShare: servedWithin(low) / (servedWithin(low) + servedWithin(high)),
  };
}
