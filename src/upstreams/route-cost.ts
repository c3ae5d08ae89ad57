import type { Amounts } from '../limits/amounts.js';
import type { Cost } from '../limits/spending.js';
import type { OpenRoute } from './route-policy.js';

/**
 * A proxied call's amounts with its feature. `chosen` is the caller's, which must never make the call cheaper. Where
 * tokens are metered no feature is priced, or a replay or a model list could cost more than the model's answer.
 */
export function costOnRoute(
  { feature, isFeatureCertain }: OpenRoute,
  metersTokens: boolean,
  amounts: Amounts,
  chosen?: string,
): Cost {
  if (feature !== undefined) return { amounts, feature, keepsRequests: isFeatureCertain ? undefined : true };
  if (chosen === undefined) return { amounts, feature };
  return metersTokens
    ? { amounts, feature: chosen, isLabelOnly: true }
    : { amounts, feature: chosen, keepsRequests: true };
}
