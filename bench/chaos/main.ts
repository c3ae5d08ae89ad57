import { randomInt } from 'node:crypto';
import { Command, InvalidArgumentError, Option } from 'commander';
import { Stack } from '../stack/stack.js';
import { Dice } from './dice.js';
import { Drill } from './drill.js';
import { judge, type Result, resultsTable } from './report.js';
import { Rig } from './rig/rig.js';
import { SUITES } from './scenarios.js';

const MAX_SECONDS = 300;
/** Sabotage shows only where calls collide, which takes a few more of them than one short round has. */
const SABOTAGE_SECONDS = 3;

function parseSeconds(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= MAX_SECONDS) return Number(text);
  throw new InvalidArgumentError(`Give a whole number from 0 to ${MAX_SECONDS}.`);
}

const names = SUITES.flatMap(({ scenarios }) => scenarios.map(({ name }) => name));
const { seed, only, seconds } = new Command('npm run chaos --')
  .description('Injects faults under load, and checks that no quota is passed and no unit is lost.')
  .option('--seed <text>', 'decides the calls, the quotas and the victims', String(randomInt(1e6)))
  .addOption(new Option('--only <scenarios...>', 'run only these').choices(names))
  .option('--seconds <n>', 'repeat each fault for this long; 0 injects it once', parseSeconds, 15)
  .parse()
  .opts<{ seed: string; only?: string[]; seconds: number }>();

console.log(`Seed ${seed}`);
const results: Result[] = [];
for (const suite of SUITES) {
  // Citus is an extension that few machines have, so its scenarios run only by name.
  const scenarios = suite.scenarios.filter(({ name }) => only?.includes(name) ?? suite.database !== 'Citus');
  if (scenarios.length === 0) continue;
  await Stack.use(async (stack) => {
    const rig = await Rig.start(stack, suite);
    for (const { name, fault, isOneRound } of scenarios) {
      const drill = new Drill(rig, new Dice(seed).fork(name));
      await drill.run(fault, suite.sabotage ? SABOTAGE_SECONDS : isOneRound ? 0 : seconds);
      const result = judge(name, drill, suite.mustBreak);
      console.log([`${name}: ${result.row.at(-1) ?? ''}`, ...result.complaints].join('\n  '));
      results.push(result);
    }
  });
}
console.log(`\n${resultsTable(results)}`);
if (results.some(({ complaints }) => complaints.length > 0)) process.exitCode = 1;
