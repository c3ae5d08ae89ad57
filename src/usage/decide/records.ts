import { amountOf, type Amounts, isNothing, onlyMeters, withoutAmounts } from '../../limits/amounts.js';
import { withFeatureCost, withinRange } from '../../limits/feature-costs.js';
import { MAX_AHEAD_MS, type PastPayer, type PastTime, pastTimeOf, payerAt } from '../../limits/late-usage.js';
import { type Payer, memberIn } from '../../limits/limit-reading.js';
import { limitsOfMember, RUN } from '../../limits/members.js';
import { LATE_USAGE_MS } from '../../limits/period-end.js';
import { chargeable } from '../../limits/reservations.js';
import { type Cost, unknownMeter } from '../../limits/spending.js';
import type { Call } from '../call.js';
import { NO_KEY } from '../no-key.js';
import type { Outcome, Refused } from '../outcome.js';
import type { Usage } from '../usage.dto.js';
import type { BatchState, ChargedKey, PastCount } from './batch-state.js';
import { CallContext } from './call-context.js';
import { findChain, refusalOfNewMember } from './members.js';
import { bindingPayer, countedBeyond } from './reservations.js';

/** Charges work that is done as far as the quotas allow. No rate limit is asked or paid. */
export function record(
  caller: CallContext,
  key: ChargedKey,
  asked: Cost,
  occurredAt: number | undefined,
): Outcome<Usage> {
  const untimely = refusalOfTime(occurredAt, caller.tenant.now);
  if (untimely) return untimely;
  const context = withoutUnplacedMember(caller);
  const time = timeOf(context, occurredAt);
  const limitsThen = time?.ended?.limits ?? context.tenant.tenantLimits;
  const cost = withFeatureCost(limitsThen, asked);
  const actual = withinRange(cost.amounts);
  const past = time && pastPayer(context, time, actual);
  const payer = past?.payer ?? context.payer;
  // A member without a seat is not charged, but a meter that it would have had is no typo.
  const members = caller.members.map((member) => ({ ...member, ...limitsOfMember(member, limitsThen) }));
  const unseen = onlyUnseen({ ...payer, tenantLimits: limitsThen, members }, actual);
  const meter = unknownMeter(caller.payer, unseen);
  if (meter !== undefined) return { refusal: 'meter_not_in_plan', meter };

  context.createMemberIfNew();
  const binding = bindingPayer(payer, key);
  const amounts = chargeable(binding, actual, {});
  const overrun = withoutAmounts(actual, amounts);
  const counted = countedBeyond(binding, {});
  context.charge(key.id, { amounts, feature: cost.feature }, { overrun, counted, payer, time });
  past?.finish();
  const { body, snapshot } = context.report(cost);
  return { body: isNothing(overrun) ? body : { ...body, overrun }, snapshot };
}

/** Enters in the batch the counts that its late usage will meet, so that they can be read before it is decided. */
export function listPastCounts(batch: BatchState, calls: Call[]): void {
  // An earlier call may create a member under its key's own, so a name can come to have any of these parents.
  const parentsByName = new Map<string, Set<string | undefined>>();
  for (const { tenantId, caller, command } of calls) {
    const tenant = batch.tenants.get(tenantId);
    const key = tenant && (caller.kind === 'key' ? batch.confirm(caller.key, tenant) : NO_KEY);
    if (!tenant || !key) continue;
    const member = caller.member ?? key.member;
    const name = `${tenantId} ${member ?? ''}`;
    const parents = (parentsByName.get(name) ?? new Set()).add(key.member);
    parentsByName.set(name, parents);

    const occurredAt = command.kind === 'spend' ? command.record?.occurredAt : undefined;
    if (occurredAt === undefined || refusalOfTime(occurredAt, tenant.now)) continue;
    const exists = member === undefined || batch.members.find(tenantId, member) !== undefined;
    for (const parent of exists ? [key.member] : parents) {
      const chain = findChain(batch.members, tenant, parent, member);
      if (chain.refusal) continue;
      const context = new CallContext(batch, tenant, key, chain);
      const time = timeOf(context, occurredAt);
      if (time) pastPayer(context, time, {});
    }
  }
}

function refusalOfTime(occurredAt: number | undefined, now: number): Refused | undefined {
  if (occurredAt === undefined) return undefined;
  if (occurredAt < now - LATE_USAGE_MS) return { refusal: 'occurred_long_ago' };
  return occurredAt > now + MAX_AHEAD_MS ? { refusal: 'occurred_in_future' } : undefined;
}

/** A time that is a little ahead counts as now, because the period that it names may not have begun. */
function timeOf({ payer, tenant }: CallContext, occurredAt: number | undefined): PastTime | undefined {
  return occurredAt !== undefined && occurredAt < tenant.now ? pastTimeOf(payer, occurredAt) : undefined;
}

/** Seats are a limit too. Usage of a member that cannot be created is charged to what would have been its parent. */
function withoutUnplacedMember(context: CallContext): CallContext {
  const { batch, tenant, key, chain } = context;
  if (!refusalOfNewMember(chain, tenant)) return context;
  return new CallContext(batch, tenant, key, { members: chain.members.slice(1), bound: chain.bound });
}

/** A meter can leave the plan while work on it is running. So one that its period knows is not taken for a typo. */
function onlyUnseen(payer: Payer, amounts: Amounts): Amounts {
  const { used } = payer.account.counters.month;
  return onlyMeters(
    amounts,
    (meter) => !Object.hasOwn(used, meter) && unknownMeter(payer, { [meter]: 0 }) !== undefined,
  );
}

function pastPayer(context: CallContext, time: PastTime, amounts: Amounts): PastPayer {
  const { batch, tenant, key, members } = context;
  const { tenantId } = tenant;
  return payerAt(context.payer, time, amounts, {
    countIn({ start, end }, isCapped, part): PastCount {
      const memberUid = memberIn(part)?.uid;
      const countersId = part && !memberUid ? key?.countersId : undefined;
      const id = `${tenantId} ${memberUid ?? ''} ${countersId ?? ''} ${start} ${end}`;
      const count = batch.pastCounts.get(id) ?? {
        tenantId,
        memberUid,
        countersId,
        start,
        end,
        isCapped,
        serial: 0,
        used: {},
        hasEnded: true,
      };
      count.isCapped ||= isCapped;
      // A week or year counts only the meters that it has, and a later call of the batch may have a quota on these.
      for (const meter in amounts) count.used[meter] = amountOf(count.used, meter);
      batch.pastCounts.set(id, count);
      return count;
    },
    limitsOf(member, limits) {
      const state = members.find(({ uid }) => uid === member.uid);
      return state && state.kind !== RUN ? limitsOfMember(state, limits) : undefined;
    },
  });
}
