import type { Count, Stay } from './account.js';
import { amountOf } from './amounts.js';
import type { MemberPart } from './limit-reading.js';
import { MAX_DEPTH } from './members.js';

/**
 * A stay is the time that a member has been under its present parent. Once a member has moved, it and each member below
 * it count what they are charged during that stay, because a refund must take no more than that off the new parent.
 */

type Chain = readonly MemberPart[];

/** To forget one only makes a refund stop lower in the tree. */
const MAX_STAYS = 2 * MAX_DEPTH;

/** Call it with each charge. A reservation's chain may be older than a move. */
export function countInStays(chain: Chain, meter: string, amount: number): void {
  for (const [level, moved] of chain.entries()) {
    if (moved.counters.moves === undefined || moved.parent_uid !== chain[level + 1]?.uid) continue;
    for (const { counters } of chain.slice(0, level + 1)) {
      const { used } = stayIn(counters.month, moved) ?? openStay(counters.month, moved, chain);
      used[meter] = amountOf(used, meter) + amount;
    }
  }
}

/** Of the units that the member at this level got back, takes those that its present parent was charged for. */
export function takeFromStays(chain: Chain, level: number, meter: string, units: number): number {
  const moved = chain[level];
  if (moved?.counters.moves === undefined) return units;
  const counts = chain.slice(0, level + 1).map(({ counters }) => stayIn(counters.month, moved)?.used ?? {});
  const taken = Math.min(units, ...counts.map((used) => amountOf(used, meter)));
  if (taken > 0) for (const used of counts) used[meter] = amountOf(used, meter) - taken;
  return taken;
}

function stayIn({ stays }: Count, { uid, counters }: MemberPart): Stay | undefined {
  return stays?.find((stay) => stay.uid === uid && stay.move === counters.moves);
}

function openStay(month: Count, { uid, counters }: MemberPart, chain: Chain): Stay {
  let others = month.stays?.filter((stay) => stay.uid !== uid) ?? [];
  if (others.length >= MAX_STAYS) others = others.filter((stay) => chain.some(({ uid }) => uid === stay.uid));
  const stay = { uid, move: counters.moves ?? 0, used: {} };
  month.stays = [...others, stay];
  return stay;
}
