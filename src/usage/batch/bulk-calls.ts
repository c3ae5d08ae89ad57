import type { Call } from '../call.js';
import type { Outcome } from '../outcome.js';
import type { BatchScheduler } from './batch-scheduler.js';
import { type CostlyKeys, isCostly } from './costly-keys.js';

type Result = Outcome | Error;

/** Queues the calls of one request so that each tenant's keep their order, and resolves with their results in order. */
export async function submitInBulk(
  calls: Call[],
  queuedAt: number,
  scheduler: BatchScheduler,
  costlyKeys: CostlyKeys,
): Promise<Result[]> {
  const apart = new Map<string, Call[]>();
  for (const { tenantId, key } of calls) if (key && isCostly(key)) apart.set(tenantId, []);
  if (apart.size === 0) return scheduler.submitInBulk(calls, queuedAt);

  const others: Call[] = [];
  for (const call of calls) (apart.get(call.tenantId) ?? others).push(call);
  const results = new Map<Call, Result | undefined>();
  const submitAlone = async (call: Call): Promise<void> => {
    const run = (): Promise<Outcome> => scheduler.submit(call, queuedAt);
    const outcome = call.key ? costlyKeys.inTurn(call.key, run, queuedAt) : run();
    results.set(call, await outcome.catch((error: unknown) => error as Error));
  };
  await Promise.all([
    scheduler.submitInBulk(others, queuedAt).then((found) => {
      others.forEach((call, index) => results.set(call, found[index]));
    }),
    // Costly keys take turns, which keeps the order only among one key's calls.
    ...[...apart.values()].map(async (ofTenant) => {
      for (const run of runsOfOneKey(ofTenant)) await Promise.all(run.map(submitAlone));
    }),
  ]);
  return calls.flatMap((call) => results.get(call) ?? []);
}

function runsOfOneKey(calls: Call[]): Call[][] {
  const runs: Call[][] = [];
  for (const call of calls) {
    const last = runs.at(-1);
    if (last && last[0]?.key === call.key) last.push(call);
    else runs.push([call]);
  }
  return runs;
}
