import { localRefusal, type Refusal } from '../outcome.js';
import type { Payer } from './payers.js';

export function unavailable(): Refusal {
  const detail = 'Usage cannot be checked at the moment. Try again shortly.';
  return localRefusal(
    { status: 503, title: 'Service Unavailable', code: 'unavailable', detail },
    { 'retry-after': '1' },
  );
}

export function forbidden(detail: string): Refusal {
  return localRefusal({ status: 403, title: 'Forbidden', code: 'forbidden', detail });
}

/** Whatever else a check objects to is left to the charge, which words it and sets the limit headers. */
export async function refusalToUse(
  payer: Payer,
  entitlement: string,
  member?: string | null,
): Promise<Refusal | undefined> {
  const outcome = await payer.check({ amount: 0, entitlement, member });
  if (!outcome.ok) return outcome;
  return outcome.data.code === 'forbidden'
    ? forbidden(`Your plan does not include "${entitlement}".`)
    : undefined;
}
