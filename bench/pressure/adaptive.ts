import { setTimeout as sleep } from 'node:timers/promises';
import { CAPACITY, NarrowUpstream } from '../peer/narrow-upstream.js';
import { formatNumber, formatShare, markdownTable } from '../report/table.js';
import type { Tallygate } from '../stack/tallygate.js';
import { watchCharges } from './charges.js';
import { Crowd } from './crowd.js';
import { createKeys, defineUpstream, type Setting, waysTo } from './scenario.js';

const NAME = 'adaptive';
const LIMIT = 200;
const TENANTS = 4;
const CAPACITIES = [CAPACITY, 5, CAPACITY];
const CAP_METRIC = new RegExp(`^tallygate_proxy_cap\\{[^}]*upstream="${NAME}"[^}]*\\} (\\S+)$`, 'm');

/** A limit far above what the upstream bears. Each capacity lasts two phases: one to find it, and one to keep it. */
export async function adaptive({ stack, replicas, seconds }: Setting): Promise<string> {
  const [first] = replicas;
  const upstream = await NarrowUpstream.start();
  stack.onStop(() => {
    upstream.stop();
  });
  await defineUpstream(first, NAME, upstream, { concurrency: { limit: LIMIT, adaptive: true } });
  const ways = waysTo(NAME, replicas, await createKeys(first, NAME, TENANTS));
  const checkCharges = await watchCharges(stack, first, upstream);

  const rows: string[][] = [];
  upstream.takeStrain();
  const crowd = Crowd.flooding(ways, LIMIT);
  try {
    for (const capacity of CAPACITIES.flatMap((each) => [each, each])) {
      upstream.setCapacity(capacity);
      const answeredBefore = crowd.outcomes.length;
      const caps = await sampleCaps(replicas, seconds);
      const { admitted, refused, busyShare } = upstream.takeStrain();
      const answers = crowd.outcomes.slice(answeredBefore);
      rows.push([
        `${rows.length * seconds} to ${(rows.length + 1) * seconds}`,
        formatNumber(capacity),
        caps.length > 0 ? `${Math.min(...caps)} to ${Math.max(...caps)}` : 'unknown',
        String(caps.at(-1) ?? 'unknown'),
        formatShare(busyShare),
        formatShare(refused / (admitted + refused)),
        formatShare(answers.filter(({ isServed }) => !isServed).length / answers.length),
      ]);
    }
  } finally {
    await crowd.stop();
  }
  await checkCharges(crowd.served);
  const table = markdownTable(
    ['Seconds', 'Capacity', 'Cap', 'Last cap', 'Upstream busy', '429 at the upstream', '429 to callers'],
    rows,
  );
  return `An adaptive limit of ${LIMIT}, and as many callers over both replicas.\n\n${table}`;
}

/** What each replica reports, once a second. */
async function sampleCaps(replicas: Tallygate[], seconds: number): Promise<number[]> {
  const samples = Array.from({ length: seconds }, async (_, second) => {
    await sleep((second + 1) * 1000);
    return Promise.all(replicas.map(readCap));
  });
  return (await Promise.all(samples)).flat().filter((cap) => !Number.isNaN(cap));
}

async function readCap({ program, adminToken }: Tallygate): Promise<number> {
  const response = await fetch(`${program.url}/metrics`, {
    headers: { authorization: `Bearer ${adminToken}` },
  });
  if (!response.ok) throw new Error(`GET /metrics answered ${response.status}`);
  return Number(CAP_METRIC.exec(await response.text())?.[1]);
}
