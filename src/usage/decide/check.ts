import { isGranted } from '../../limits/entitlements.js';
import { amountOf } from '../../limits/amounts.js';
import { appliesTo, readRates } from '../../limits/rate-limit-reading.js';
import { quotasOn, unknownMeter } from '../../limits/spending.js';
import type { CheckCommand } from '../call.js';
import type { CheckResult } from '../check.dto.js';
import type { Accepted } from '../outcome.js';
import type { CallContext } from './call-context.js';

/** What a spend would be told. It changes nothing, because other reads share the batch's state. */
export function check(context: CallContext, command: CheckCommand): Accepted<CheckResult> {
  const { body: usage, snapshot } = context.report(command.cost);
  const objection = objectionTo(context, command);
  return { body: { allowed: !objection, ...objection, usage }, snapshot };
}

function objectionTo(
  { payer, tenant }: CallContext,
  { cost: { amounts, feature }, entitlement }: CheckCommand,
): Pick<CheckResult, 'code' | 'violated-policies'> | undefined {
  if (entitlement !== undefined && !isGranted(tenant.tenantLimits.entitlements, entitlement))
    return { code: 'forbidden' };
  if (unknownMeter(payer, amounts) !== undefined) return { code: 'meter_not_in_plan' };
  const violated = [...quotasOn(payer, amounts), ...readRates(payer, tenant.now)].filter(
    (reading) => appliesTo(reading, feature) && amountOf(amounts, reading.meter) > reading.room,
  );
  if (violated.length === 0) return undefined;
  return {
    code: violated.some(({ kind }) => kind === 'quota') ? 'quota_exceeded' : 'rate_limited',
    'violated-policies': [...new Set(violated.map(({ name }) => name))],
  };
}
