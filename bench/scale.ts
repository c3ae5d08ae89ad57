import { Command } from 'commander';
import { migrate } from '../src/database/migrate.js';
import { checkedRun, measure, median, type Schedule, type Target, type Workload } from './load/measure.js';
import { describeEnvironment, memoryTable } from './report/environment.js';
import { figuresTable } from './report/results.js';
import { formatNumber, markdownTable } from './report/table.js';
import { seededKey, seedTenants } from './stack/seed.js';
import { Stack } from './stack/stack.js';
import { Tallygate } from './stack/tallygate.js';
import { loadOf } from './workloads.js';

const TENANTS = 100_000;
const FEWER_TENANTS = 10_000;

async function seed(stack: Stack): Promise<void> {
  await migrate(stack.databaseUrl);
  await seedTenants(stack.databaseUrl, { tenants: TENANTS, days: 1 });
  await stack.queryValue(
    'UPDATE tenants SET monthly_usage_limit = NULL WHERE monthly_usage_limit IS NOT NULL RETURNING 1',
    [],
  );
}

function onSeeded(stack: Stack, label: string, tenants = TENANTS): Workload {
  return {
    label,
    async prepare(): Promise<Target> {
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

async function compare(
  stack: Stack,
  workload: Workload,
  baseline: Workload,
  schedule: Schedule,
): Promise<string> {
  const results = await measure(stack, [baseline, workload], schedule);
  const rateOf = (measured: Workload): number => median(results.get(measured) ?? [], 'callsPerSecond');
  return `${figuresTable(results)}\n\nRatio: ${formatNumber(rateOf(workload) / rateOf(baseline), 2)}`;
}

async function soak(stack: Stack, workload: Workload, minutes: number): Promise<string> {
  const { program } = await Tallygate.of(stack);
  const target = await workload.prepare(stack);
  const rows: string[][] = [];
  for (let minute = 1; minute <= minutes; minute++) {
    const { callsPerSecond, p99Ms } = await checkedRun(stack, target, 60);
    rows.push(
      [minute, callsPerSecond, p99Ms, program.rssMegabytes() ?? NaN].map((figure) => formatNumber(figure)),
    );
    console.error(rows.at(-1)?.join('  '));
  }
  return markdownTable(['Minute', 'Calls/s', 'p99 (ms)', 'RSS (MB)'], rows);
}

/** A machine's speed drifts from minute to minute. Short turns with a new server and database tell decay from that. */
function compareWithNew(soaked: Stack): Promise<string> {
  return Stack.use(async (stack) => {
    await seed(stack);
    const schedule = { rounds: 25, seconds: 2 };
    return compare(
      stack,
      onSeeded(soaked, 'After the soak'),
      onSeeded(stack, 'New server and database'),
      schedule,
    );
  });
}

const { soak: minutes } = new Command('npm run bench:scale --')
  .description('Compares 100,000 active tenants with 10,000, keeps the larger load up, and looks for decay.')
  .option('--soak <minutes>', 'how long to keep it up', Number, 10)
  .parse()
  .opts<{ soak: number }>();

await Stack.use(async (stack) => {
  await seed(stack);
  const all = onSeeded(stack, `${formatNumber(TENANTS)} tenants`);
  const fewer = onSeeded(stack, `${formatNumber(FEWER_TENANTS)} tenants`, FEWER_TENANTS);
  console.log(`\n${await compare(stack, all, fewer, { rounds: 3, seconds: 5 })}`);
  if (minutes > 0) console.log(`\n${await soak(stack, all, minutes)}\n\n${await compareWithNew(stack)}`);
  console.log(`\n${memoryTable(stack)}\n\n${await describeEnvironment(stack)}`);
});
