import { createHash, randomUUID } from 'node:crypto';
import {
  mostCounted,
  undoUsage,
  type Undone,
  mostUndoable,
  undoMembersUsage,
} from '../../limits/adjustment.js';
import { amountOf, type Amounts, onlyMeters, isNothing } from '../../limits/amounts.js';
import { chargeable } from '../../limits/reservations.js';
import { unknownMeter } from '../../limits/spending.js';
import type { AdjustedUsage } from '../adjustments/adjustments.dto.js';
import type { AdjustCommand } from '../call.js';
import { NO_KEY_ID } from '../no-key.js';
import type { Outcome } from '../outcome.js';
import type { UsageAdjusted, HistoryLine } from './batch-state.js';
import type { CallContext } from './call-context.js';
import { refusalOfNewMember } from './members.js';

/** Each meter stands alone, and no rate limit is asked or paid. */
export function adjust(context: CallContext, { cost, actor }: AdjustCommand): Outcome<AdjustedUsage> {
  const { batch, tenant, payer, chain } = context;
  const { amounts, feature } = cost;
  // What was charged can be undone after the meter has left the plan.
  const mustBeInPlan = (meter: string): boolean =>
    amountOf(amounts, meter) > 0 || mostCounted(tenant.account, meter) === 0;
  const unknown = unknownMeter(payer, onlyMeters(amounts, mustBeInPlan));
  if (unknown !== undefined) return { refusal: 'meter_not_in_plan', meter: unknown };

  const raised = onlyMeters(amounts, (meter) => amountOf(amounts, meter) > 0);
  if (chain.newMember && isNothing(raised)) return { refusal: 'member_unknown' };
  const noPlace = refusalOfNewMember(chain, tenant);
  if (noPlace) return noPlace;
  context.createMemberIfNew();
  const charged = chargeable(payer, raised, {});
  // This also marks the tenant as changed, whatever the amounts.
  context.charge(NO_KEY_ID, { amounts: charged, feature });

  const applied: Amounts = {};
  const returned: Amounts = {};
  const newGrants: UsageAdjusted['newGrants'] = [];
  for (const [meter, amount] of Object.entries(amounts)) {
    applied[meter] = amountOf(charged, meter);
    if (amount >= 0) continue;
    const undone = undoUsage(
      payer,
      meter,
      Math.min(-amount, mostUndoable(payer, meter)),
      tenant.now,
      randomUUID,
    );
    if (undone.units > 0) applied[meter] = -undone.units;
    if (undone.returned > 0) returned[meter] = undone.returned;
    if (undone.newGrant) newGrants.push(undone.newGrant);
    if (undone.inPeriod === 0) continue;
    const line = context.historyLine(NO_KEY_ID, meter, feature);
    line.amount -= undone.inPeriod;
    line.credited -= undone.credited;
    line.overage -= undone.overage;
    line.billed -= undone.billed;
    undoForMembers(context, line, undone);
  }

  const result = { applied, credits_returned: Object.keys(returned).length > 0 ? returned : undefined };
  batch.adjustments.push({
    type: 'usage_adjusted',
    tenantId: tenant.tenantId,
    actor,
    adjustment: { requested: amounts, feature: feature ?? null, member: chain.members[0]?.id, ...result },
    newGrants,
  });
  const { body, snapshot } = context.report();
  return { body: { ...body, ...result }, snapshot };
}

/** Units that some ancestors do not get back are filed under a chain that ends below them. */
function undoForMembers(context: CallContext, line: HistoryLine, undone: Undone): void {
  if (context.members.length === 0) return;
  context.markChanged();
  const lowered = undoMembersUsage(context.payer, line.meter, undone.inPeriod);
  let { overage, credited } = undone;
  for (let length = lowered.length; length > 0; length--) {
    const units = (lowered[length - 1] ?? 0) - (lowered[length] ?? 0);
    const ofMember = units > 0 && context.memberLine(line, context.members.slice(0, length));
    if (!ofMember) continue;
    const ofOverage = Math.min(units, overage);
    const ofCredits = Math.min(units - ofOverage, credited);
    ofMember.amount -= units;
    ofMember.overage -= ofOverage;
    ofMember.credited -= ofCredits;
    overage -= ofOverage;
    credited -= ofCredits;
  }
}

/** The reason is part of the payload, but is stored only where erasing the tenant finds it. */
export function reasonDigest({ actor }: AdjustCommand): string {
  return createHash('sha256')
    .update(actor.reason ?? '')
    .digest('base64url');
}
