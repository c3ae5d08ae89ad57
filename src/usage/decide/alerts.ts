import { type Amounts, amountOf } from '../../limits/amounts.js';
import { CallContext } from './call-context.js';
import type { OverLimit } from '../outcome.js';
import { QuotaReading } from '../../limits/quota-reading.js';
import { RUN } from '../../limits/members.js';
import { alertOf } from './batch-state.js';
import { isFirstRefusal, noteRefusal } from '../../limits/thresholds.js';

/** Announces the first call in a period that a quota refuses for good, of the tenant or of a member. */
export function announceRefusal(
  context: CallContext,
  refusal: OverLimit,
  amounts: Amounts,
  hasLock = true,
): OverLimit {
  const { batch, tenant } = context;
  for (const { reading } of refusal.violations) {
    if (!(reading instanceof QuotaReading) || reading.limit === null) continue;
    // Open reservations may yet give the rest back.
    if (Math.max(1, amountOf(amounts, reading.meter)) <= reading.unspent) continue;
    const member = context.members.find((each) => each === reading.part);
    const isTold = member ? member.kind !== RUN && member !== context.chain.newMember : !reading.part;
    if (!isTold || !isFirstRefusal(tenant, reading)) continue;
    if (!hasLock) return { ...refusal, needsLock: true };
    const use = noteRefusal(tenant, reading);
    if (use) batch.alerts.push(alertOf('quota_exhausted', tenant, use, member));
    tenant.isChanged = true;
    if (member) batch.changedMembers.add(member);
  }
  return refusal;
}
