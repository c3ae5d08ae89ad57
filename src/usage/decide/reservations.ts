import { isoTime } from '../../billing-period/iso-time.js';
import type { CallResult } from '../../calls/call-entry.js';
import { attributeFeature } from '../../limits/account.js';
import { type Amounts, isNothing, onlyMeters, sameAmounts, withoutAmounts } from '../../limits/amounts.js';
import { giveBackUnused } from '../../limits/estimates.js';
import { settledAmounts } from '../../limits/feature-costs.js';
import { limitsForPromise } from '../../limits/overage-caps.js';
import {
  chargeable,
  countUnpaid,
  freeReservation,
  payRatesForExcess,
  addReservation,
  LATE_SETTLEMENT_MS,
  noteUnheldOverrun,
  addHeld,
  withinOwnQuotas,
} from '../../limits/reservations.js';
import { unknownMeter, type PartialCount } from '../../limits/spending.js';
import type { ReserveCommand, ReleaseCommand, RenewCommand, SettleCommand } from '../call.js';
import { isKeyless } from '../no-key.js';
import type { Accepted, Outcome } from '../outcome.js';
import type { Reservation, Settlement } from '../usage.dto.js';
import type { BatchState, ReservationRecord, TenantState, ChargedKey } from './batch-state.js';
import { CallContext } from './call-context.js';
import { limitsMeter, type SizedCost } from './sizing.js';
import { chainOfReservation, filedMembers } from './members.js';
import { tenantAlone, type Payer, partsOf } from '../../limits/limit-reading.js';

export function reserve(
  context: CallContext,
  key: ChargedKey,
  { reservationId: id, ttlSeconds }: ReserveCommand,
  { cost: estimate, units, worstCase }: SizedCost,
  call: ReservationRecord['call'],
): Accepted<Reservation> {
  const { batch, tenant } = context;
  const cost = worstCase ? { ...estimate, amounts: worstCase.amounts } : estimate;
  if (call && worstCase) call.paid.amounts = estimate.amounts;
  const expiresAt = tenant.now + ttlSeconds * 1000;
  const { ownCaps } = tenant.tenantLimits;
  const reservation: ReservationRecord = {
    id,
    tenantId: tenant.tenantId,
    key,
    members: context.payer.members?.map(({ uid }) => uid),
    cost: ownCaps ? { ...cost, capsVersion: ownCaps.version } : cost,
    expiresAt,
    state: 'open',
    settlement: null,
    call,
    awaitsLog: call !== undefined,
  };
  context.createMemberIfNew();
  addReservation(context.payer, estimate.amounts, expiresAt);
  context.markChanged();
  batch.reservations.set(id, reservation);
  batch.changedReservations.add(reservation);
  const { body: usage, snapshot } = context.report(cost);
  // The call's own answer leaves its worst case out, or a client could read in its headers that nothing is left.
  if (worstCase) addHeld(context.payer, withoutAmounts(cost.amounts, estimate.amounts));
  return {
    body: { id, expires_at: isoTime(expiresAt), usage },
    snapshot,
    held: { amounts: estimate.amounts, units },
  };
}

export function renew(
  caller: CallContext,
  { reservationIds, ttlSeconds }: RenewCommand,
): Accepted<{ open: string[] }> {
  const { batch, tenant } = caller;
  const { now, account } = tenant;
  const expiresAt = now + ttlSeconds * 1000;
  const open: string[] = [];
  for (const id of reservationIds) {
    const reservation = findReservation(caller, id);
    if (reservation?.state !== 'open' || !account.reservations) continue;
    open.push(id);
    if (reservation.expiresAt >= expiresAt) continue;
    reservation.expiresAt = expiresAt;
    account.reservations.lastExpiry = Math.max(account.reservations.lastExpiry, expiresAt);
    tenant.isChanged = true;
    batch.changedReservations.add(reservation);
  }
  return { body: { open }, snapshot: { now, readings: [] } };
}

/** The cost falls on the key that placed the reservation and on the chain that it was placed on, whoever settles it. */
export function settle(caller: CallContext, command: SettleCommand): Outcome<Settlement> {
  const reservation = findReservation(caller, command.reservationId);
  if (!reservation) return { refusal: 'reservation_unknown' };
  if (reservation.state === 'released') return { refusal: 'reservation_released' };
  const held = reservation.cost.amounts;
  const { result } = command;
  const context = onChainOf(caller, reservation);
  const isSpent = (meter: string): boolean => Object.hasOwn(held, meter) || limitsMeter(context.payer, meter);
  const isProxied = result !== undefined || reservation.call !== undefined;
  const reported = settledAmounts(reservation.cost, command.actual);
  const actual = { ...held, ...(isProxied ? onlyMeters(reported, isSpent) : reported) };

  if (!reservation.settlement) {
    const unheld = onlyMeters(actual, (meter) => !Object.hasOwn(held, meter));
    // A member's limit may name a meter outside the plan. Refusing the proxy for that would leave the call unpaid.
    const meter = isProxied ? undefined : unknownMeter(context.payer, unheld);
    if (meter !== undefined) return { refusal: 'meter_not_in_plan', meter };
    reservation.settlement = { actual, overrun: chargeReservation(caller, reservation, actual) };
    logCall(caller.batch, caller.tenant, reservation, result ?? { outcome: 'ok' });
  } else if (!sameAmounts(reservation.settlement.actual, actual)) {
    return { refusal: 'reservation_settled' };
  }

  const { overrun } = reservation.settlement;
  const { body, snapshot } = context.report(reservation.cost);
  return { body: Object.keys(overrun).length > 0 ? { ...body, overrun } : body, snapshot };
}

export function release(caller: CallContext, command: ReleaseCommand): Outcome {
  const reservation = findReservation(caller, command.reservationId);
  if (!reservation) return { refusal: 'reservation_unknown' };
  if (reservation.state === 'settled') return { refusal: 'reservation_settled' };
  if (reservation.state !== 'released') {
    const result = command.result ?? (reservation.state === 'open' ? { outcome: 'cut' } : undefined);
    close(caller.batch, caller.tenant, reservation, 'released', {});
    if (result) logCall(caller.batch, caller.tenant, reservation, result);
  }
  return onChainOf(caller, reservation).report(reservation.cost);
}

/** Frees the loaded reservations whose time is up. `nextExpiries` has, by tenant, the first expiry among the others. */
export function expireReservations(batch: BatchState, nextExpiries: Map<string, number | null>): void {
  for (const reservation of batch.reservations.values()) {
    const tenant = batch.tenants.get(reservation.tenantId);
    if (!tenant) continue;
    if (reservation.state === 'open' && reservation.expiresAt <= tenant.now)
      close(batch, tenant, reservation, 'expired');
    // This logs those that have just expired, and any that 0.1.0 closed, since it kept no log.
    if (reservation.state !== 'open' && reservation.awaitsLog) logCall(batch, tenant, reservation);
  }
  for (const [tenantId, firstExpiry] of nextExpiries) {
    const tenant = batch.tenants.get(tenantId);
    if (!tenant?.account.reservations || firstExpiry === null) continue;
    tenant.account.reservations.firstExpiry = firstExpiry;
    tenant.isChanged = true;
  }
}

/** Returns the overrun. */
function chargeReservation(
  { batch, tenant }: CallContext,
  reservation: ReservationRecord,
  actual: Amounts,
): Amounts {
  const wasOpen = reservation.state === 'open';
  const covered = wasOpen ? reservation.cost.amounts : {};
  const context = close(batch, tenant, reservation, 'settled', actual);
  const { payer } = context;
  const { cost, call } = reservation;
  const binding = call ? tenantAlone(payer) : bindingPayer(payer, reservation.key);
  const amounts = chargeable(binding, actual, covered);
  const overrun = withoutAmounts(actual, amounts);
  if (wasOpen && !call && isNothing(amounts)) countUnpaid(payer);
  if (!call) noteUnheldOverrun(payer, cost.amounts, overrun);
  payRatesForExcess(payer, { ...cost, amounts: paidToRates(reservation) }, actual, tenant.now);
  context.charge(
    reservation.key.id,
    { amounts, feature: cost.feature },
    {
      overrun,
      counted: countedBeyond(binding, covered),
      payer: { ...payer, tenantLimits: limitsForPromise(payer.tenantLimits, cost) },
    },
  );
  return overrun;
}

/**
 * The payer with just the limits that can lower a charge for work that is done. A tenant can give its keys and members
 * tiny quotas, so what the operator's own backend did beyond those is still the tenant's to pay. So is what a model did.
 */
export function bindingPayer(payer: Payer, key: ChargedKey): Payer {
  if (!isKeyless(key)) return payer;
  return { ...payer, members: payer.members?.map((member) => ({ ...member, limits: member.fixedLimits })) };
}

/** A key or a member counts such a charge only as far as those of its quotas allow that did not bind it. */
export function countedBeyond(binding: Payer, covered: Amounts): PartialCount {
  const bindingQuotas = partsOf(binding).flatMap(({ limits }) => limits.quotas);
  return ({ limits, counters }, meter, amount) => {
    const quotas = limits.quotas.filter((quota) => !bindingQuotas.includes(quota));
    return withinOwnQuotas(
      binding.account,
      { limits: { ...limits, quotas }, counters },
      meter,
      amount,
      covered,
    );
  };
}

function onChainOf(caller: CallContext, reservation: ReservationRecord): CallContext {
  const { batch, tenant, key } = caller;
  return reservation.members
    ? new CallContext(batch, tenant, key, chainOfReservation(batch, reservation))
    : caller;
}

/** `used` is left out where nobody knows it, and rate limits then keep the estimate. */
function close(
  batch: BatchState,
  tenant: TenantState,
  reservation: ReservationRecord,
  state: ReservationRecord['state'],
  used?: Amounts,
): CallContext {
  const context = new CallContext(batch, tenant, reservation.key, chainOfReservation(batch, reservation));
  if (reservation.state === 'open') {
    freeReservation(context.payer, reservation.cost.amounts);
    if (reservation.call && used)
      giveBackUnused(context.payer, reservation.call.paid, paidToRates(reservation), used, tenant.now);
    if (state !== 'settled') countUnpaid(context.payer);
  }
  reservation.state = state;
  context.markChanged();
  batch.changedReservations.add(reservation);
  return context;
}

function paidToRates({ call, cost }: ReservationRecord): Amounts {
  return call?.paid.amounts ?? cost.amounts;
}

function findReservation(
  { batch, tenant, key, chain }: CallContext,
  id: string,
): ReservationRecord | undefined {
  const reservation = batch.reservations.get(id);
  // The call log shows a tenant the id, and it must not name the price of its own call.
  if (key && reservation?.call) return undefined;
  // Nor of work that a backend meters, which may well show it the id.
  if (key && !isKeyless(key) && reservation && isKeyless(reservation.key)) return undefined;
  if (chain.bound && !reservation?.members?.includes(chain.bound.uid)) return undefined;
  return reservation?.tenantId === tenant.tenantId && tenant.now <= reservation.expiresAt + LATE_SETTLEMENT_MS
    ? reservation
    : undefined;
}

/** Enters a proxied call in the log. Without a result it is `lost`, until a late settlement says what became of it. */
function logCall(
  batch: BatchState,
  tenant: TenantState,
  reservation: ReservationRecord,
  result?: CallResult,
): void {
  const { id, call, cost, expiresAt } = reservation;
  if (!call) return;
  const isStoredAsLost = !reservation.awaitsLog && !batch.callEntries.has(id);
  batch.callEntries.set(id, {
    ...result,
    id,
    at: result ? tenant.now : expiresAt,
    tenantId: tenant.tenantId,
    keyId: reservation.key.id,
    members: reservation.members,
    filedUnder: reservation.members && filedMembers(chainOfReservation(batch, reservation).members)[0],
    requestId: call.requestId,
    upstream: call.upstream,
    model: result?.model ?? call.model,
    feature: cost.feature === undefined ? undefined : attributeFeature(tenant.account, cost.feature),
    outcome: result?.outcome ?? 'lost',
    durationMs: result && (result.durationMs ?? tenant.now - call.paid.at),
    replacesAt: isStoredAsLost ? expiresAt : undefined,
  });
  reservation.awaitsLog = false;
  if (result) reservation.call = undefined;
  tenant.isChanged = true;
  batch.changedReservations.add(reservation);
}
