import { createHash, randomUUID } from 'node:crypto';
import { mostCounted, undoUsage } from '../../limits/adjustment.js';
import { amountOf, type Amounts, onlyMeters } from '../../limits/amounts.js';
import { chargeable } from '../../limits/reservations.js';
import { unknownMeter } from '../../limits/spending.js';
import type { AdjustedUsage } from '../adjustments/adjustments.dto.js';
import type { AdjustCommand } from '../call.js';
import { NO_KEY_ID } from '../no-key.js';
import type { Outcome } from '../outcome.js';
import type { UsageAdjusted } from './batch-state.js';
import type { CallContext } from './call-context.js';

/** Each meter stands alone, and no rate limit is asked or paid. */
export function adjust(context: CallContext, { cost, actor }: AdjustCommand): Outcome<AdjustedUsage> {
  const { batch, tenant, payer } = context;
  const { amounts, feature } = cost;
  // What was charged can be undone after the meter has left the plan.
  const mustBeInPlan = (meter: string): boolean =>
    amountOf(amounts, meter) > 0 || mostCounted(tenant.account, meter) === 0;
  const unknown = unknownMeter(payer, onlyMeters(amounts, mustBeInPlan));
  if (unknown !== undefined) return { refusal: 'meter_not_in_plan', meter: unknown };

  const raised = onlyMeters(amounts, (meter) => amountOf(amounts, meter) > 0);
  const charged = chargeable(payer, raised, {});
  // This also marks the tenant as changed, whatever the amounts.
  context.charge(NO_KEY_ID, { amounts: charged, feature });

  const applied: Amounts = {};
  const returned: Amounts = {};
  const newGrants: UsageAdjusted['newGrants'] = [];
  for (const [meter, amount] of Object.entries(amounts)) {
    applied[meter] = amountOf(charged, meter);
    if (amount >= 0) continue;
    const undone = undoUsage(payer, meter, -amount, tenant.now, randomUUID);
    if (undone.units > 0) applied[meter] = -undone.units;
    if (undone.returned > 0) returned[meter] = undone.returned;
    if (undone.newGrant) newGrants.push(undone.newGrant);
    if (undone.inPeriod === 0) continue;
    const line = context.historyLine(NO_KEY_ID, meter, feature);
    line.amount -= undone.inPeriod;
    line.credited -= undone.credited;
    line.overage -= undone.overage;
    line.billed -= undone.billed;
  }

  const result = { applied, credits_returned: Object.keys(returned).length > 0 ? returned : undefined };
  batch.adjustments.push({
    type: 'usage_adjusted',
    tenantId: tenant.tenantId,
    actor,
    adjustment: { requested: amounts, feature: feature ?? null, ...result },
    newGrants,
  });
  const { body, snapshot } = context.report();
  return { body: { ...body, ...result }, snapshot };
}

/** The reason is part of the payload, but is stored only where erasing the tenant finds it. */
export function reasonDigest({ actor }: AdjustCommand): string {
  return createHash('sha256')
    .update(actor.reason ?? '')
    .digest('base64url');
}
