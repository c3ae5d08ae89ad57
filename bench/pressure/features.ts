import { percentile, timeInTurns, warmUpRounds } from '../load/turns.js';
import { CAPACITY, NarrowUpstream } from '../peer/narrow-upstream.js';
import { formatNumber, markdownTable } from '../report/table.js';
import { Tallygate } from '../stack/tallygate.js';
import { watchCharges } from './charges.js';
import { chat, createKeys, defineUpstream, type Setting, wayTo } from './scenario.js';

const PROMPT =
  'Order 8841 of 2026-03-14 has not come. Please write to ana@example.com, and refund 4111 1111 1111 1111. '.repeat(
    10,
  );
const CACHE = { cache: { ttl_seconds: 3600 } };

interface Variant {
  label: string;
  features: object;
  /** Every call has the same body, and only the first may reach the upstream. */
  isReplayed?: boolean;
}

const PLAIN: Variant = { label: 'None', features: {} };
const VARIANTS: Variant[] = [
  PLAIN,
  { label: 'concurrency', features: { concurrency: { limit: CAPACITY } } },
  { label: 'retries', features: { retries: 2 } },
  { label: 'cache, miss', features: CACHE },
  { label: 'cache, hit', features: CACHE, isReplayed: true },
  {
    label: 'redact',
    features: { redact: { patterns: ['email', 'card', 'iban', 'phone', 'secret'], fields: ['password'] } },
  },
];

/** What each feature adds to a call, and a call without any against another build. */
export async function features(setting: Setting): Promise<string> {
  const { stack, replicas, calls, baseline } = setting;
  const [ours] = replicas;
  const other = await (baseline ? Tallygate.builtIn(stack, baseline) : Tallygate.released(stack));
  const added = await compare(
    setting,
    VARIANTS.map((variant) => [ours, variant]),
  );
  // A fresh process, as the other build's is: the calls above have warmed ours.
  const fresh = await ours.startReplica(stack);
  const builds = await compare(setting, [
    [other, { ...PLAIN, label: `None, ${other.program.name.toLowerCase()}` }],
    [fresh, { ...PLAIN, label: 'None, this build' }],
  ]);
  return `${calls} calls of 1 kB each way, one at a time, to an upstream that answers at once.\n\n${added}\n\n${builds}`;
}

/** Each is compared with the first. */
async function compare({ stack, calls }: Setting, entries: [Tallygate, Variant][]): Promise<string> {
  const ways = [];
  const checks: (() => Promise<void>)[] = [];
  for (const server of new Set(entries.map(([each]) => each))) {
    const upstream = await NarrowUpstream.start(() => 0);
    stack.onStop(() => {
      upstream.stop();
    });
    const [apiKey = ''] = await createKeys(server, 'features', 1);
    let due = 0;
    for (const [owner, variant] of entries) {
      if (owner !== server) continue;
      const name = variant.label.toLowerCase().replaceAll(/\W+/g, '-');
      await defineUpstream(server, name, upstream, variant.features);
      ways.push({ ...wayTo(name, server, apiKey), ...variant });
      due += variant.isReplayed ? 1 : calls + warmUpRounds(calls);
    }
    const checkCharges = await watchCharges(stack, server, upstream);
    checks.push(() => checkCharges(due));
  }
  const series = await timeInTurns(ways, calls, ({ isReplayed }, round) =>
    chat(PROMPT + String(isReplayed ? 0 : round)),
  );
  for (const check of checks) await check();

  const plain = series[0]?.times ?? [];
  return markdownTable(
    ['Feature', 'Median ms', 'Added', 'Ratio', 'p99 ms', 'Added', 'Ratio'],
    series.map(({ way, times }) => [
      way.label,
      ...[0.5, 0.99].flatMap((share) => {
        const [ms, plainMs] = [percentile(times, share), percentile(plain, share)];
        return [ms, ms - plainMs, ms / plainMs].map((figure) => formatNumber(figure, 2));
      }),
    ]),
  );
}
