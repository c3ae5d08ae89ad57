import type { Amounts } from './amounts.js';
import type { EffectiveLimits, Overage } from './effective-limits.js';
import type { Cost } from './spending.js';

/** The caps that a tenant has set itself. `version` rises with each change. */
export interface OwnCaps {
  version: number;
  caps: Amounts;
}

export interface OverageCaps {
  overage_caps: Amounts | null;
  own_overage_caps: OwnCaps | null;
}

/** The lowest of the plan's limit, the operator's cap and the tenant's own holds. */
export function withOverageCaps(limits: EffectiveLimits, caps: OverageCaps): EffectiveLimits {
  const { overage_caps: ofOperator, own_overage_caps: own } = caps;
  if (!ofOperator && !own) return limits;
  const allowed = capped(limits.overage, ofOperator ?? {});
  if (!own) return { ...limits, overage: allowed };
  return { ...limits, overage: capped(allowed, own.caps), ownCaps: { version: own.version, allowed } };
}

/**
 * The limits that pay for a reservation's promise. A cap that the tenant has changed since it was placed is left out,
 * or reserving, lowering the cap and then settling would make the work free.
 */
export function limitsForPromise(limits: EffectiveLimits, { capsVersion }: Cost): EffectiveLimits {
  const { ownCaps } = limits;
  return !ownCaps || ownCaps.version === capsVersion ? limits : { ...limits, overage: ownCaps.allowed };
}

export function capOn(caps: Amounts | null | undefined, meter: string): number | null {
  return (caps && Object.hasOwn(caps, meter) ? caps[meter] : undefined) ?? null;
}

function capped(rules: Overage[] = [], caps: Amounts): Overage[] {
  return rules.map((rule) => {
    const cap = capOn(caps, rule.meter);
    return cap === null ? rule : { ...rule, limit: Math.min(cap, rule.limit ?? cap) };
  });
}
