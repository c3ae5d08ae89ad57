import type { Warning } from '../http/input/warnings.js';
import type { Quota, RateLimit, Limits } from '../limits/effective-limits.js';
import type { PlanDefinition } from './plan-definition.js';
import { defaultsOf } from '../limits/members.js';

const SINGLE_LIMITS = {
  monthly_usage_limit: ['request a month', 'requests a month'],
  max_concurrent: ['call in flight', 'calls in flight'],
  max_members: ['seat', 'seats'],
  max_waiting: ['waiting call', 'waiting calls'],
} as const;

/** One warning for each limit that a plan had, and has no longer. */
export function removedLimits(before: PlanDefinition, after: PlanDefinition): Warning[] {
  const warnings: Warning[] = [];
  const warn = (field: string, what: string): number =>
    warnings.push({ field, message: `This removes ${what}.` });
  for (const field of Object.keys(SINGLE_LIMITS) as (keyof typeof SINGLE_LIMITS)[]) {
    const limit = before[field];
    if (typeof limit === 'number' && typeof after[field] !== 'number')
      warn(field, `the limit of ${limit} ${SINGLE_LIMITS[field][limit === 1 ? 0 : 1]}`);
  }
  warnings.push(...removedFromLists(before, after));
  for (const defaults of before.member_defaults ?? []) {
    const { kind } = defaults;
    for (const { message } of removedFromLists(
      defaults,
      defaultsOf(after, kind),
      ` of members of kind "${kind}"`,
    ))
      warnings.push({ field: 'member_defaults', message });
  }
  if (before.require_member && !after.require_member) warn('require_member', 'the need to name a member');
  if (before.pricing && !after.pricing)
    warn('pricing', 'the prices, and so the statement of the running period');
  for (const feature of Object.keys(before.feature_costs ?? {}))
    if (!Object.hasOwn(after.feature_costs ?? {}, feature))
      warn('feature_costs', `the cost of the feature "${feature}"`);
  for (const { meter } of before.rollover ?? [])
    if (!after.rollover?.some((rule) => rule.meter === meter))
      warn('rollover', `the roll-over of "${meter}"`);
  for (const [index, { meter, limit }] of (after.overage ?? []).entries()) {
    if (limit === null && before.overage?.some((rule) => rule.meter === meter && rule.limit !== null))
      warn(`overage.${index}.limit`, `the cap on overage of "${meter}"`);
  }
  return warnings;
}

export function removedFromLists(before: Limits, after: Limits, whose = ''): Warning[] {
  const quotas = missingFrom(before.quotas, after.quotas, ({ period }) => period);
  const rates = missingFrom(before.rate_limits, after.rate_limits, (rate) => rate.window_seconds);
  return [
    ...quotas.map(({ name }) => ({
      field: 'quotas',
      message: `This removes the limit of the quota "${name}"${whose}.`,
    })),
    ...rates.map(({ name }) => ({
      field: 'rate_limits',
      message: `This removes the rate limit "${name}"${whose}.`,
    })),
  ];
}

/** A limit that was only renamed is still there. One that now counts without capping is not. */
function missingFrom<Limit extends Quota | RateLimit>(
  before: Limit[],
  after: Limit[],
  spanOf: (limit: Limit) => string | number,
): Limit[] {
  const added = after.filter(({ name }) => !before.some((old) => old.name === name));
  return before.filter((old) => {
    const successor =
      after.find(({ name }) => name === old.name) ??
      added.find((limit) => limit.meter === old.meter && spanOf(limit) === spanOf(old));
    return !successor || (successor.limit === null && old.limit !== null);
  });
}
