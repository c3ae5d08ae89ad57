import { Command } from 'commander';
import { migrate } from '../src/database/migrate.js';
import { checkedRun, measure, median, type Target, type Workload } from './load/measure.js';
import { describeEnvironment, memoryTable } from './report/environment.js';
import { figuresTable } from './report/results.js';
import { formatNumber, markdownTable } from './report/table.js';
import { seededKey, seedTenants } from './stack/seed.js';
import { Stack } from './stack/stack.js';
import { Tallygate } from './stack/tallygate.js';
import { loadOf, onPeer } from './workloads.js';
import { redisPeer } from './peer/peers.js';

const TENANTS = 100_000;
const FEWER_TENANTS = 10_000;
const REFERENCE_SECONDS = 3;

function onSeeded(tenants: number): Workload {
  return {
    label: `Tallygate, ${formatNumber(tenants)} tenants`,
    async prepare(stack): Promise<Target> {
      const { program } = await Tallygate.of(stack);
      const apiKeys = Array.from({ length: tenants }, (_, index) => seededKey(index + 1));
      const sum = async (sql: string): Promise<number> => Number(await stack.queryValue(sql, []));
      return {
        load: loadOf(program.url, apiKeys, { tenants }),
        totals: async () => ({
          usage: await sum('SELECT sum(current_usage) FROM tenants'),
          history: await sum('SELECT sum(amount) FROM usage_history'),
        }),
      };
    },
  };
}

/** A minute of load at a time. The peer runs briefly after each, to tell a slower server from a slower machine. */
async function soak(stack: Stack, workload: Workload, minutes: number): Promise<string> {
  const { program } = await Tallygate.of(stack);
  const target = await workload.prepare(stack);
  const reference = await onPeer('Redis peer', redisPeer, { tenants: FEWER_TENANTS }).prepare(stack);
  await checkedRun(stack, reference, REFERENCE_SECONDS);
  const rows: string[][] = [];
  for (let minute = 1; minute <= minutes; minute++) {
    const { callsPerSecond, p99Ms } = await checkedRun(stack, target, 60);
    const rss = program.rssMegabytes() ?? NaN;
    const peer = await checkedRun(stack, reference, REFERENCE_SECONDS);
    const figures = [minute, callsPerSecond, p99Ms, rss].map((figure) => formatNumber(figure));
    rows.push([...figures, formatNumber(callsPerSecond / peer.callsPerSecond, 2)]);
    console.error(rows.at(-1)?.join('  '));
  }
  return markdownTable(['Minute', 'Calls/s', 'p99 (ms)', 'RSS (MB)', 'Times the Redis peer'], rows);
}

const { soak: minutes } = new Command('npm run bench:scale --')
  .description('Compares 100,000 active tenants with 10,000, then keeps the larger load up.')
  .option('--soak <minutes>', 'how long to keep it up', Number, 10)
  .parse()
  .opts<{ soak: number }>();

await Stack.use(async (stack) => {
  await migrate(stack.databaseUrl);
  await seedTenants(stack.databaseUrl, { tenants: TENANTS, days: 1 });
  await stack.queryValue(
    'UPDATE tenants SET monthly_usage_limit = NULL WHERE monthly_usage_limit IS NOT NULL RETURNING 1',
    [],
  );

  const [fewer, all] = [onSeeded(FEWER_TENANTS), onSeeded(TENANTS)];
  const results = await measure(stack, [fewer, all], { rounds: 3, seconds: 5, reachesEveryTenant: true });
  const rateOf = (workload: Workload): number => median(results.get(workload) ?? [], 'callsPerSecond');
  console.log(`\n${figuresTable(results)}\n\nRatio: ${formatNumber(rateOf(all) / rateOf(fewer), 2)}`);
  if (minutes > 0) console.log(`\n${await soak(stack, all, minutes)}`);
  console.log(`\n${memoryTable(stack)}\n\n${await describeEnvironment(stack)}`);
});
