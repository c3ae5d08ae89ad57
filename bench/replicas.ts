import { setTimeout as sleep } from 'node:timers/promises';
import { Command } from 'commander';
import pg from 'pg';
import { median, type Schedule } from './load/measure.js';
import { type Figures, runWrk } from './load/wrk.js';
import { parseCount } from './parse-count.js';
import { describeEnvironment } from './report/environment.js';
import { formatNumber, markdownTable } from './report/table.js';
import { startDelayedLink } from './stack/delayed-link.js';
import { Stack } from './stack/stack.js';
import { Tallygate, type Tenants } from './stack/tallygate.js';
import { loadOf, MONTHLY_PLAN, totalsOf } from './workloads.js';

/** In all, however many replicas share them. */
const CONNECTIONS = 256;
const WARM_UP_SECONDS = 8;
const STUCK_CALL_INTERVAL_MS = 100;
const MOST_REPLICAS = 4;
const HEADINGS = [
  ...['Tenants', 'Delay (ms)', 'One more is stuck', 'Replicas', 'Calls/s', 'Of one replica', 'p99 (ms)'],
  ...['CPU (µs a call)', 'Calls a batch', 'Lock misses a batch'],
];

interface Options extends Schedule {
  tenants: number[];
  delays: number[];
}

type BatchCounts = Record<'batches' | 'lockMisses', number>;
type Run = Figures & BatchCounts & { accepted: number };

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

async function countBatches(replicas: Tallygate[]): Promise<BatchCounts> {
  const pages = await Promise.all(
    replicas.map(async ({ program, adminToken }) => {
      const headers = { authorization: `Bearer ${adminToken}` };
      return (await fetch(`${program.url}/metrics`, { headers })).text();
    }),
  );
  const total = (sample: RegExp): number => sum(pages.map((page) => Number(sample.exec(page)?.[1])));
  return {
    batches: total(/^tallygate_batch_size_count (\d+)/m),
    lockMisses: total(/^tallygate_lock_misses_total (\d+)/m),
  };
}

/** Loads all the replicas at once, and checks that what they accepted is what was stored. */
async function run(
  stack: Stack,
  replicas: Tallygate[],
  { ids, apiKeys }: Tenants,
  seconds: number,
): Promise<Run> {
  const server = await Tallygate.of(stack);
  const totals = totalsOf(stack, server, ids);
  const traffic = { tenants: ids.length, connections: CONNECTIONS / replicas.length };
  const [storedBefore, before] = await Promise.all([totals(), countBatches(replicas)]);
  const parts = await Promise.all(
    replicas.map(({ program }) => runWrk(stack, loadOf(program.url, apiKeys, traffic), seconds)),
  );
  const [stored, after] = await Promise.all([totals(), countBatches(replicas)]);

  const spent = sum(parts.map((part) => part.spent));
  for (const [name, total] of Object.entries(stored)) {
    const rise = total - (storedBefore[name] ?? 0);
    if (rise !== spent) throw new Error(`The replicas accepted ${spent} units, but ${name} rose by ${rise}.`);
  }
  return {
    accepted: sum(parts.map((part) => part.accepted)),
    callsPerSecond: sum(parts.map((part) => part.callsPerSecond)),
    p50Ms: Math.max(...parts.map((part) => part.p50Ms)),
    p99Ms: Math.max(...parts.map((part) => part.p99Ms)),
    // Each part divides the whole machine's time by its own calls.
    cpuMicrosecondsPerCall: 1 / sum(parts.map((part) => 1 / part.cpuMicrosecondsPerCall)),
    batches: after.batches - before.batches,
    lockMisses: after.lockMisses - before.lockMisses,
  };
}

/** Keeps a new tenant's row locked, and calls for that tenant on every replica. */
async function besideStuckTenant(
  stack: Stack,
  replicas: Tallygate[],
  work: () => Promise<Run>,
): Promise<Run> {
  const { ids, apiKeys } = await (await Tallygate.of(stack)).createTenants(MONTHLY_PLAN, 1);
  const request = { method: 'POST', headers: { 'x-api-key': apiKeys.join() } };
  const calls: Promise<unknown>[] = [];
  const holder = new pg.Client(stack.databaseUrl).on('error', () => undefined);
  await holder.connect();
  try {
    await holder.query('BEGIN');
    await holder.query('SELECT FROM tenants WHERE id = ANY($1) FOR UPDATE', [ids]);
    const running = work();
    for (;;) {
      for (const { program } of replicas)
        calls.push(fetch(`${program.url}/v1/usage/increment`, request).then((answer) => answer.text()));
      const result = await Promise.race([running, sleep(STUCK_CALL_INTERVAL_MS, undefined)]);
      if (result) return result;
    }
  } finally {
    await holder.end();
    await Promise.all(calls);
  }
}

/** The counts of replicas take turns, so that a noisy moment hits all alike. */
async function compare(
  counts: number[],
  rounds: number,
  runOn: (count: number) => Promise<Run>,
): Promise<string[][]> {
  const series = counts.map((count) => ({ count, runs: [] as Run[] }));
  for (let round = 1; round <= rounds; round++) {
    for (const { count, runs } of series) runs.push(await runOn(count));
  }
  const rateOfOne = median(series[0]?.runs ?? [], 'callsPerSecond');
  return series.map(({ count, runs }) => {
    const perBatch = (figure: keyof Run): number =>
      sum(runs.map((each) => each[figure])) / sum(runs.map(({ batches }) => batches));
    return [
      formatNumber(count),
      formatNumber(median(runs, 'callsPerSecond')),
      formatNumber(median(runs, 'callsPerSecond') / rateOfOne, 2),
      formatNumber(median(runs, 'p99Ms')),
      formatNumber(median(runs, 'cpuMicrosecondsPerCall')),
      formatNumber(perBatch('accepted')),
      formatNumber(perBatch('lockMisses'), 1),
    ];
  });
}

async function measureCase(
  stack: Stack,
  all: Tallygate[],
  tenantCount: number,
  { rounds, seconds }: Schedule,
): Promise<string[][]> {
  const tenants = await (await Tallygate.of(stack)).createTenants(MONTHLY_PLAN, tenantCount);
  const runOn = (count: number): Promise<Run> => run(stack, all.slice(0, count), tenants, seconds);
  await run(stack, all, tenants, WARM_UP_SECONDS);
  const free = await compare([1, 2, MOST_REPLICAS], rounds, runOn);
  // Last, and with a baseline of its own: any open transaction keeps PostgreSQL from clearing old versions of rows.
  const stuck = await compare([1, MOST_REPLICAS], Math.ceil(rounds / 2), (count) =>
    besideStuckTenant(stack, all.slice(0, count), () => runOn(count)),
  );
  return [...free.map((row) => ['no', ...row]), ...stuck.map((row) => ['yes', ...row])];
}

const options = new Command('npm run bench:replicas --')
  .description('Compares 2 and 4 replicas with one, when all of them serve the same busy tenants.')
  .option('--tenants <counts>', 'comma-separated', (text) => text.split(',').map(parseCount), [20, 200])
  .option(
    '--delays <milliseconds>',
    'added to each round trip to the database, comma-separated',
    (text) => text.split(',').map((delay) => (delay === '0' ? 0 : parseCount(delay))),
    [0, 1],
  )
  .option(
    '--rounds <count>',
    'runs on each count of replicas; half as many beside a stuck tenant',
    parseCount,
    5,
  )
  .option('--seconds <count>', 'length of a run', parseCount, 2)
  .parse()
  .opts<Options>();

await Stack.use(async (stack) => {
  const server = await Tallygate.of(stack);
  const rows: string[][] = [];
  for (const delay of options.delays) {
    const url = delay > 0 ? await startDelayedLink(stack, delay) : stack.databaseUrl;
    const replicas = await Promise.all(
      Array.from({ length: MOST_REPLICAS }, () => server.startReplica(stack, url)),
    );
    for (const tenants of options.tenants) {
      console.error(`Measuring ${tenants} tenants with a delay of ${delay} ms`);
      for (const row of await measureCase(stack, replicas, tenants, options))
        rows.push([formatNumber(tenants), formatNumber(delay), ...row]);
    }
    await Promise.all(replicas.map(({ program }) => program.stop()));
  }
  console.log(`\nMedians of rounds of ${options.seconds} s. The p99 is the slowest replica's.`);
  console.log(`\n${markdownTable(HEADINGS, rows)}\n\n${await describeEnvironment(stack)}`);
});
