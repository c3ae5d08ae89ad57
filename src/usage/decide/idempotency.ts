import { isNothing } from '../../limits/amounts.js';
import { withFeatureCost } from '../../limits/feature-costs.js';
import type { AdjustCommand, ReserveCommand, SpendCommand } from '../call.js';
import type { Outcome } from '../outcome.js';
import { reasonDigest } from './adjustments.js';
import { idempotencyId } from './batch-state.js';
import type { CallContext } from './call-context.js';
import type { MemberPart } from '../../limits/limit-reading.js';

type Repeatable = SpendCommand | ReserveCommand | AdjustCommand;

const REMEMBERED_MS = 24 * 3_600_000;
const MAX_FREE_RECORDS_PER_DAY = 1000;

/** Replays the answer stored under the key, or decides and stores it. Refusals are not stored. */
export function answerOnce(
  context: CallContext,
  command: Repeatable,
  givenKey: string,
  decideAfresh: () => Outcome,
): Outcome {
  const { batch, tenant } = context;
  const key = storedIdempotencyKey(givenKey, context.chain.bound);
  const id = idempotencyId(tenant.tenantId, key);
  const fingerprint = fingerprintOf(command, context.members[0]?.id);
  const earlier = batch.idempotencyRecords.get(id);
  if (earlier && earlier.expiresAt > tenant.now) {
    if (earlier.fingerprint !== fingerprint) return { refusal: 'idempotency_key_reused' };
    const cost =
      command.kind === 'adjust' ? command.cost : withFeatureCost(tenant.tenantLimits, command.cost);
    return { body: earlier.body, snapshot: context.report(cost).snapshot, replayed: true };
  }

  const outcome = decideAfresh();
  if (!outcome.refusal && takePlaceForRecord(context, command)) {
    const expiresAt = tenant.now + REMEMBERED_MS;
    const answer = { tenantId: tenant.tenantId, key, fingerprint, body: outcome.body, expiresAt };
    batch.idempotencyRecords.set(id, answer);
    batch.newIdempotencyRecords.push(answer);
  }
  return outcome;
}

/** Each member's keys choose theirs apart from its colleagues'. No key that is sent has a line feed. */
export function storedIdempotencyKey(key: string, bound: MemberPart | undefined): string {
  return bound ? `${bound.uid}\n${key}` : key;
}

/** No limit bounds the calls that spend nothing. Repeating one does no harm, so only a day's first are remembered. */
function takePlaceForRecord({ tenant }: CallContext, command: Repeatable): boolean {
  if (command.kind !== 'spend' || command.record) return true;
  if (!isNothing(withFeatureCost(tenant.tenantLimits, command.cost).amounts)) return true;
  const { day } = tenant.account.counters;
  const stored = day.freeRecords ?? 0;
  if (stored >= MAX_FREE_RECORDS_PER_DAY) return false;
  day.freeRecords = stored + 1;
  return true;
}

/** Of what the call means, not of how it was spelled: `{}` and `{"amount": 1}` are the same payload. */
function fingerprintOf(command: Repeatable, member: string | undefined): string {
  const { amounts, feature = '' } = command.cost;
  const spent = Object.entries(amounts).map(([meter, amount]) => `${meter}=${amount}`);
  const payload = [actionOf(command), spent.sort().join(), feature].join(' ');
  return member === undefined ? payload : `${payload}\n${member}`;
}

function actionOf(command: Repeatable): string {
  if (command.kind === 'adjust') return `adjust:${reasonDigest(command)}`;
  if (command.kind === 'reserve') return `hold:${command.ttlSeconds}`;
  return command.record ? `record:${command.record.occurredAt ?? ''}` : 'spend';
}
