import { type Limits, NO_LIMITS, type Quota, type RateLimit } from './effective-limits.js';

export function namesOf(limits: Limits | null): string[] {
  const { quotas, rate_limits } = limits ?? NO_LIMITS;
  return [...quotas, ...rate_limits].map(({ name }) => name);
}

/** The names of the limits that a change removes, raises, or points at something else. */
export function loosenedLimits(before: Limits | null, after: Limits | null): string[] {
  const [old, next] = [before ?? NO_LIMITS, after ?? NO_LIMITS];
  return namesOf({
    quotas: old.quotas.filter((quota) => !next.quotas.some((other) => keepsQuota(other, quota))),
    rate_limits: old.rate_limits.filter((rule) => !next.rate_limits.some((other) => keepsRate(other, rule))),
  });
}

function keepsQuota(next: Quota, old: Quota): boolean {
  return (
    (['name', 'meter', 'period'] as const).every((field) => next[field] === old[field]) &&
    (next.limit ?? Infinity) <= (old.limit ?? Infinity)
  );
}

/** Another window or algorithm starts from an empty state, so it is looser for a while whatever its numbers. */
function keepsRate(next: RateLimit, old: RateLimit): boolean {
  return (
    (['name', 'meter', 'window_seconds', 'algorithm', 'feature'] as const).every(
      (field) => next[field] === old[field],
    ) &&
    next.limit <= old.limit &&
    (next.burst ?? next.limit) <= (old.burst ?? old.limit)
  );
}
