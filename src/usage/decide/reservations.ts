import { type Amounts, sameAmounts, withoutAmounts } from '../../limits/amounts.js';
import { chargeable, freeHold, payRatesForExcess, placeHold } from '../../limits/holds.js';
import { unknownMeter } from '../../limits/spending.js';
import type { HoldOrder, ReleaseOrder, SettleOrder } from '../call.js';
import type { Accepted, Outcome } from '../outcome.js';
import type { Reservation, Settlement } from '../usage.dto.js';
import type { Books, Hold, Ledger, Spender } from './books.js';
import { Till } from './till.js';

/** How long after its expiry a hold can still be settled. */
export const LATE_SETTLEMENT_MS = 24 * 3_600_000;

export function openHold(
  till: Till,
  holder: Spender,
  { holdId: id, cost, ttlSeconds }: HoldOrder,
): Accepted<Reservation> {
  const { books, ledger } = till;
  const expiresAt = ledger.now + ttlSeconds * 1000;
  const hold: Hold = {
    id,
    tenantId: ledger.tenantId,
    holder,
    cost,
    expiresAt,
    state: 'open',
    settlement: null,
  };
  placeHold(till.payer, cost.amounts, expiresAt);
  till.markChanged();
  books.holds.set(id, hold);
  books.changedHolds.add(hold);
  const { body: usage, standing } = till.report(cost);
  return { body: { id, expires_at: new Date(expiresAt).toISOString(), usage }, standing };
}

/** Any key of the tenant may settle. The cost falls on the key that placed the hold. */
export function settle(caller: Till, order: SettleOrder): Outcome<Settlement> {
  const hold = findHold(caller, order.holdId);
  if (!hold) return { refusal: 'hold_unknown' };
  if (hold.state === 'released') return { refusal: 'hold_released' };
  const held = hold.cost.amounts;
  const actual = { ...held, ...order.actual };

  if (!hold.settlement) {
    const unheld = Object.fromEntries(
      Object.entries(actual).filter(([meter]) => !Object.hasOwn(held, meter)),
    );
    const meter = unknownMeter(caller.payer, unheld);
    if (meter !== undefined) return { refusal: 'meter_not_in_plan', meter };
    hold.settlement = { actual, overrun: chargeHolder(caller, hold, actual) };
  } else if (!sameAmounts(hold.settlement.actual, actual)) {
    return { refusal: 'hold_settled' };
  }

  const { overrun } = hold.settlement;
  const { body, standing } = caller.report(hold.cost);
  return { body: Object.keys(overrun).length > 0 ? { ...body, overrun } : body, standing };
}

export function release(caller: Till, order: ReleaseOrder): Outcome {
  const hold = findHold(caller, order.holdId);
  if (!hold) return { refusal: 'hold_unknown' };
  if (hold.state === 'settled') return { refusal: 'hold_settled' };
  if (hold.state !== 'released') close(caller.books, caller.ledger, hold, 'released');
  return caller.report(hold.cost);
}

/** Frees the loaded holds whose time is up. `nextExpiries` has, by tenant, the first expiry among the others. */
export function expireHolds(books: Books, nextExpiries: Map<string, number | null>): void {
  for (const hold of books.holds.values()) {
    const ledger = books.ledgers.get(hold.tenantId);
    if (ledger && hold.state === 'open' && hold.expiresAt <= ledger.now)
      close(books, ledger, hold, 'expired');
  }
  for (const [tenantId, firstExpiry] of nextExpiries) {
    const ledger = books.ledgers.get(tenantId);
    if (!ledger?.account.holds || firstExpiry === null) continue;
    ledger.account.holds.firstExpiry = firstExpiry;
    ledger.isChanged = true;
  }
}

/** Returns the overrun. */
function chargeHolder({ books, ledger }: Till, hold: Hold, actual: Amounts): Amounts {
  const covered = hold.state === 'open' ? hold.cost.amounts : {};
  const till = close(books, ledger, hold, 'settled');
  const amounts = chargeable(till.payer, actual, covered);
  const overrun = withoutAmounts(actual, amounts);
  payRatesForExcess(till.payer, hold.cost, actual, ledger.now);
  till.charge(hold.holder.id, { amounts, feature: hold.cost.feature }, overrun);
  return overrun;
}

function close(books: Books, ledger: Ledger, hold: Hold, state: Hold['state']): Till {
  const till = new Till(books, ledger, hold.holder);
  if (hold.state === 'open') freeHold(till.payer, hold.cost.amounts);
  hold.state = state;
  till.markChanged();
  books.changedHolds.add(hold);
  return till;
}

function findHold({ books, ledger }: Till, id: string): Hold | undefined {
  const hold = books.holds.get(id);
  return hold?.tenantId === ledger.tenantId && ledger.now <= hold.expiresAt + LATE_SETTLEMENT_MS
    ? hold
    : undefined;
}
