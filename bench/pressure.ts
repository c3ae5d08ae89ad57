import { Command, Option } from 'commander';
import { parseCount } from './parse-count.js';
import { adaptive } from './pressure/adaptive.js';
import { features } from './pressure/features.js';
import { priority } from './pressure/priority.js';
import type { Scenario, Setting } from './pressure/scenario.js';
import { describeEnvironment } from './report/environment.js';
import { Stack } from './stack/stack.js';
import { Tallygate } from './stack/tallygate.js';

const SCENARIOS: Record<string, Scenario> = { priority, adaptive, features };

const { only, ...options } = new Command('npm run bench:pressure --')
  .description(
    'Presses an upstream of small capacity through two replicas, and measures what each protection adds to a call.',
  )
  .addOption(new Option('--only <scenarios...>', 'run only these').choices(Object.keys(SCENARIOS)))
  .option('--seconds <count>', 'the length of a phase', parseCount, 10)
  .option('--calls <count>', 'timed calls with each feature', parseCount, 500)
  .option(
    '--baseline <checkout>',
    'a built checkout to compare a plain call with (default: the last release)',
  )
  .parse()
  .opts<Omit<Setting, 'stack' | 'replicas'> & { only?: string[] }>();

await Stack.use(async (stack) => {
  const first = await Tallygate.of(stack);
  const setting: Setting = { ...options, stack, replicas: [first, await first.startReplica(stack)] };
  console.log(await describeEnvironment(stack));
  for (const [name, scenario] of Object.entries(SCENARIOS)) {
    if (only?.includes(name) ?? true) console.log(`\n## ${name}\n\n${await scenario(setting)}`);
  }
});
