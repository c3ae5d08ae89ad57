import { Command } from 'commander';
import type { Case } from './cases.js';
import { measure, type Schedule } from './load/measure.js';
import { behindRedis, behindTallygate, UNMETERED } from './middleware/workloads.js';
import { parseCount } from './parse-count.js';
import { describeEnvironment, memoryTable } from './report/environment.js';
import { figuresTable, targetsTable } from './report/results.js';
import { runBenchmark } from './stack/run-benchmark.js';
import type { Stack } from './stack/stack.js';

interface Options extends Schedule {
  tenants: number;
}

function caseOf(tenants: number): Case {
  const baselines = [behindRedis(tenants), behindTallygate('unbatched', tenants), UNMETERED];
  return {
    name: `middleware-${tenants}`,
    workload: behindTallygate('batched', tenants),
    comparisons: baselines.map((baseline) => ({ baseline, figure: 'callsPerSecond' })),
  };
}

async function benchmark(stack: Stack, options: Options): Promise<void> {
  const cases = [...new Set([1, options.tenants])].map(caseOf);
  const workloads = cases.flatMap(({ workload, comparisons }) => [
    workload,
    ...comparisons.map(({ baseline }) => baseline),
  ]);
  const results = await measure(stack, [...new Set(workloads)], options);

  console.log(`\nMedians. Rounds: ${options.rounds}, of ${options.seconds} s for each workload.`);
  console.log(`\n${figuresTable(results)}\n\n${targetsTable(cases, results)}`);
  console.log(`\n${memoryTable(stack)}\n\n${await describeEnvironment(stack)}`);
}

const options = new Command('npm run bench:middleware --')
  .description(
    'Measures an Express application behind the middleware, and behind rate-limiter-flexible on Redis.',
  )
  .option('--tenants <count>', 'of the second case; the first has one', parseCount, 10_000)
  .option('--rounds <count>', 'runs of each workload', parseCount, 3)
  .option('--seconds <count>', 'length of a run', parseCount, 5)
  .parse()
  .opts<Options>();

await runBenchmark((stack) => benchmark(stack, options));
