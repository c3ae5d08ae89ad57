import { PRIORITIES, type Priority } from '../../plans/queue-terms.js';
import { type ByPriority, MAX_PASSED_OVER } from './priority.js';

/** What one replica asks for at one priority. */
export interface Demand {
  seats: number;
  /** The tenants that wait. */
  tenants: number;
  /** While calls wait: the turn since which none of them has been served. */
  since?: number;
}

export interface Claimant {
  demand: ByPriority<Demand>;
  /** Its calls in flight. */
  busy: number;
  /** The most seats that it has lately had a use for. */
  peak: number;
}

interface Bid {
  replica: string;
  seats: number;
  weight: number;
}

/**
 * How many of `cap` seats each replica should have. `turn` counts the calls that have started anywhere. Every replica
 * works this out for itself, so it depends on nothing else.
 */
export function divide(cap: number, claimants: Record<string, Claimant>, turn: number): Map<string, number> {
  const replicas = Object.entries(claimants).sort(
    ([oneId, one], [otherId, other]) => one.busy - other.busy || (oneId < otherId ? -1 : 1),
  );
  const shares = new Map(replicas.map(([replica]) => [replica, 0]));
  let left = cap;
  const serve = (bids: Bid[], seats: number): void => {
    for (const replica of handOut(bids, Math.min(seats, left))) {
      shares.set(replica.id, (shares.get(replica.id) ?? 0) + replica.seats);
      left -= replica.seats;
    }
  };
  const sinceOf = ({ demand }: Claimant, priority: Priority): number => demand[priority].since ?? turn + 1;
  const classes = PRIORITIES.map((priority) => ({
    isOverdue: replicas.some(([, claimant]) => turn - sinceOf(claimant, priority) >= MAX_PASSED_OVER),
    // Seats that do not divide evenly go to whoever has waited longest, and so go round.
    bids: replicas
      .toSorted(([, one], [, other]) => sinceOf(one, priority) - sinceOf(other, priority))
      .map(([replica, { demand }]) => ({
        replica,
        seats: demand[priority].seats,
        weight: Math.max(1, demand[priority].tenants),
      })),
  }));

  const smallShare = Math.floor(cap / (MAX_PASSED_OVER + 1));
  for (const { bids, isOverdue } of classes.slice(1)) serve(bids, Math.max(smallShare, isOverdue ? 1 : 0));
  for (const { bids } of classes) serve(bids, left);

  // What nobody needs now saves trades: first where it was lately used, and half of the rest stays free for newcomers.
  const lately = ([replica, { peak }]: [string, Claimant]): Bid => ({
    replica,
    seats: Math.max(0, peak - (shares.get(replica) ?? 0)),
    weight: 1,
  });
  serve(replicas.map(lately), left);
  const each = Math.floor(left / 2 / replicas.length);
  for (const [replica, share] of shares) shares.set(replica, share + each);
  return shares;
}

/** Meets the bids in proportion to their weights, and lowers them by what they get. */
function* handOut(bids: Bid[], seats: number): Generator<{ id: string; seats: number }> {
  let left = seats;
  for (;;) {
    const open = bids.filter((bid) => bid.seats > 0);
    if (left === 0 || open.length === 0) return;
    const perWeight = left / open.reduce((sum, { weight }) => sum + weight, 0);
    for (const [index, bid] of open.entries()) {
      // Each gets one before any gets many.
      const most = Math.max(1, left - (open.length - index - 1));
      const given = Math.min(bid.seats, left, most, Math.max(1, Math.floor(perWeight * bid.weight)));
      bid.seats -= given;
      left -= given;
      yield { id: bid.replica, seats: given };
    }
  }
}
