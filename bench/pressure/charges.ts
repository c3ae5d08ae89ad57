import { setTimeout as sleep } from 'node:timers/promises';
import { TOKENS_PER_COMPLETION } from '../peer/completion.js';
import type { NarrowUpstream } from '../peer/narrow-upstream.js';
import type { Stack } from '../stack/stack.js';
import type { Tallygate } from '../stack/tallygate.js';

/** A settlement may commit just after its answer's last byte. */
const SETTLE_MS = 5000;

/** Returns a check that the tokens charged from now on are exactly those that the upstream serves. */
export async function watchCharges(
  stack: Stack,
  { databaseUrl }: Tallygate,
  upstream: NarrowUpstream,
): Promise<(delivered: number) => Promise<void>> {
  const sql = "SELECT coalesce(sum(amount), 0) FROM usage_history WHERE meter = 'tokens'";
  const stored = async (): Promise<number> => Number(await stack.queryValue(sql, [], databaseUrl));
  const [storedBefore, servedBefore] = [await stored(), upstream.served];
  return async (delivered) => {
    const served = upstream.served - servedBefore;
    if (served !== delivered)
      throw new Error(`The upstream served ${served} calls, where ${delivered} were due.`);
    const tokens = served * TOKENS_PER_COMPLETION;
    const deadline = performance.now() + SETTLE_MS;
    for (;;) {
      const charged = (await stored()) - storedBefore;
      if (charged === tokens) return;
      if (performance.now() > deadline)
        throw new Error(`The upstream served ${tokens} tokens, but ${charged} were charged.`);
      await sleep(100);
    }
  };
}
