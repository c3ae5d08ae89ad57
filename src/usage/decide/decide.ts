import { storableText } from '../../calls/call-entry.js';
import { missingEntitlement, isGranted } from '../../limits/entitlements.js';
import { awaitingReservations } from '../../limits/estimates.js';
import { hasPlaceForReservation, hasTooManyUnpaid } from '../../limits/reservations.js';
import { admit, tryEstimate, unknownMeter, quotasOn } from '../../limits/spending.js';
import type { Call, Command, ReserveCommand, SpendCommand, TrialCommand, CheckCommand } from '../call.js';
import { NO_KEY } from '../no-key.js';
import type { Outcome, Accepted } from '../outcome.js';
import { adjust } from './adjustments.js';
import type { BatchState, ChargedKey, ReservationRecord } from './batch-state.js';
import { answerOnce } from './idempotency.js';
import { release, renew, reserve, settle } from './reservations.js';
import { CallContext } from './call-context.js';
import { rightsOf, sizeReservation } from './sizing.js';
import { amountOf } from '../../limits/amounts.js';
import { appliesTo, readRates } from '../../limits/rate-limit-reading.js';
import type { CheckResult } from '../check.dto.js';
import { NO_CHAIN, filedKey, findChain, refusalOfChain, refusalOfNewMember } from './members.js';
import { announceRefusal } from './alerts.js';
import { withFeatureCost } from '../../limits/feature-costs.js';
import { record } from './records.js';

/** Decides one call and records it in the batch. It does no I/O and reads no clock. */
export function decide(batch: BatchState, { tenantId, caller, command }: Call): Outcome {
  if (caller.kind !== 'system' && caller.token && batch.revokedTokens.has(caller.token.digest))
    return { refusal: 'token_revoked' };
  const tenant = batch.tenants.get(tenantId);
  // A tenant's keys are deleted with it.
  if (!tenant) return { refusal: caller.kind === 'key' ? 'key_invalid' : 'tenant_unknown' };
  if (caller.kind === 'system') {
    const chain = findChain(batch.members, tenant, undefined, caller.member);
    return chain.refusal ? chain : carryOut(new CallContext(batch, tenant, undefined, chain), command);
  }

  if (
    caller.kind === 'operator' &&
    caller.externalId !== undefined &&
    caller.externalId !== tenant.externalId
  )
    return { refusal: 'tenant_unknown' };
  const key = caller.kind === 'key' ? batch.confirm(caller.key, tenant) : NO_KEY;
  if (!key) return { refusal: 'key_invalid' };
  const isRecord = command.kind === 'spend' && command.record !== undefined;
  if (tenant.isSuspended && !isRecord) return { refusal: 'tenant_suspended' };
  const chain = findChain(batch.members, tenant, key.member, caller.member);
  if (chain.refusal) return chain;
  // Work that was done can always be settled or recorded, and the tenant as a whole can always be read.
  const isDone = isRecord || command.kind === 'settle' || command.kind === 'release';
  const refused =
    isDone || (command.kind === 'read' && chain === NO_CHAIN) ? undefined : refusalOfChain(chain, tenant);
  return refused ?? carryOut(new CallContext(batch, tenant, filedKey(key, chain), chain), command);
}

function carryOut(context: CallContext, command: Command): Outcome {
  switch (command.kind) {
    case 'read':
      return context.chain.newMember ? { refusal: 'member_unknown' } : context.describe();
    case 'roll over':
      context.tenant.isChanged = true;
      return context.report();
    case 'rights': {
      const { planName, now } = context.tenant;
      return {
        body: rightsOf(context.payer, planName, now, command.feature),
        snapshot: { now, readings: [] },
      };
    }
    case 'check':
      return check(context, command);
    case 'settle':
      return settle(context, command);
    case 'release':
      return release(context, command);
    case 'renew':
      return renew(context, command);
    case 'adjust':
      if (command.idempotencyKey === undefined) return adjust(context, command);
      return answerOnce(context, command, command.idempotencyKey, () => adjust(context, command));
    case 'trial':
      return spendOrReserve(context, command);
    case 'spend':
    case 'reserve':
      if (command.idempotencyKey === undefined) return spendOrReserve(context, command);
      return answerOnce(context, command, command.idempotencyKey, () => spendOrReserve(context, command));
  }
}

function spendOrReserve(
  context: CallContext,
  command: SpendCommand | ReserveCommand | TrialCommand,
): Outcome {
  const { payer, tenant, key } = context;
  if (!key) throw new Error('Only a key or an operator can spend');
  if (command.kind === 'spend' && command.record)
    return record(context, key, command.cost, command.record.occurredAt);
  const { conditions } = command;
  if (conditions && conditions.catalogVersion !== tenant.catalogVersion)
    return { refusal: 'catalog_changed' };
  if (conditions?.plans?.includes(tenant.planName) === false)
    return { refusal: 'plan_not_allowed', planName: tenant.planName };
  const entitlement = missingEntitlement(tenant.tenantLimits.entitlements, conditions?.entitlements);
  if (entitlement !== undefined) return { refusal: 'entitlement_missing', entitlement };
  const noPlace = refusalOfNewMember(context.chain, tenant);
  if (noPlace) return noPlace;
  const cost = withFeatureCost(tenant.tenantLimits, command.cost);
  if (command.kind !== 'spend')
    return admitReservation(context, key, cost === command.cost ? command : { ...command, cost });

  const meter = unknownMeter(payer, cost.amounts);
  if (meter !== undefined) return { refusal: 'meter_not_in_plan', meter };
  const violations = admit(payer, cost, tenant.now);
  if (violations.length > 0) {
    const { snapshot } = context.report(cost);
    return announceRefusal(context, { refusal: 'over_limit', violations, snapshot }, cost.amounts);
  }
  context.createMemberIfNew();
  context.charge(key.id, cost);
  return context.report(cost);
}

function admitReservation(
  context: CallContext,
  key: ChargedKey,
  command: ReserveCommand | TrialCommand,
): Outcome {
  const { payer, tenant } = context;
  const sized = sizeReservation(payer, command, tenant.now);
  if (sized.refusal) return sized;
  const { cost, worstCase } = sized;
  const { amounts } = cost;
  if (!hasPlaceForReservation(payer, amounts)) return { refusal: 'too_many_reservations' };
  // The proxy, which sets conditions, releases when an upstream fails. That must not lock the tenant out.
  if (!command.conditions && hasTooManyUnpaid(payer)) return { refusal: 'too_many_unpaid_reservations' };

  const call: ReservationRecord['call'] = command.call && {
    requestId: command.call.requestId,
    upstream: command.call.upstream,
    model: storableText(command.call.model),
    paid: { at: tenant.now, slots: [] },
  };
  const hasToWait = worstCase !== undefined && worstCase.violations.length > 0;
  const violations =
    command.kind === 'trial' || hasToWait
      ? tryEstimate(payer, cost, tenant.now)
      : admit(payer, cost, tenant.now, call ? 'proxied' : 'reserved', call?.paid.slots);
  if (violations.length === 0 && !hasToWait)
    return command.kind === 'trial' ? context.report(cost) : reserve(context, key, command, sized, call);
  const { snapshot } = context.report(cost);
  if (violations.length === 0)
    return { refusal: 'over_limit', violations, ...worstCase, snapshot, isRetryable: true };
  const brief = call && awaitingReservations(payer, violations, amounts, tenant.now);
  const refusal = {
    refusal: 'over_limit',
    violations: brief ?? violations,
    snapshot,
    amounts,
    isRetryable: !!brief,
  } as const;
  const hasLock = command.kind !== 'trial' || command.takesLock === true;
  return announceRefusal(context, refusal, amounts, hasLock);
}

/** What a spend would be told. It changes nothing, because other reads share the batch's state. */
function check(context: CallContext, command: CheckCommand): Accepted<CheckResult> {
  const cost = withFeatureCost(context.tenant.tenantLimits, command.cost);
  const { body: usage, snapshot } = context.report(cost);
  const objection = objectionTo(context, { ...command, cost });
  return { body: { allowed: !objection, ...objection, usage }, snapshot };
}

function objectionTo(
  { payer, tenant, chain }: CallContext,
  { cost: { amounts, feature }, entitlement }: CheckCommand,
): Pick<CheckResult, 'code' | 'violated-policies' | 'member'> | undefined {
  if (entitlement !== undefined && !isGranted(tenant.tenantLimits.entitlements, entitlement))
    return { code: 'forbidden' };
  const noPlace = refusalOfNewMember(chain, tenant);
  if (noPlace) return { code: noPlace.refusal === 'too_many_members' ? noPlace.refusal : 'forbidden' };
  if (unknownMeter(payer, amounts) !== undefined) return { code: 'meter_not_in_plan' };
  const violated = [...quotasOn(payer, amounts), ...readRates(payer, tenant.now)].filter(
    (reading) => appliesTo(reading, feature) && amountOf(amounts, reading.meter) > reading.room,
  );
  if (violated.length === 0) return undefined;
  return {
    code: violated.some(({ kind }) => kind === 'quota') ? 'quota_exceeded' : 'rate_limited',
    'violated-policies': [...new Set(violated.map(({ name }) => name))],
    member: violated.find(({ member }) => member)?.member?.id,
  };
}
