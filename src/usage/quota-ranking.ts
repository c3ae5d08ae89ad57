import { MAX_AMOUNT } from '../limits/amounts.js';
import type { Quota } from '../limits/effective-limits.js';

/** A place in the ranking, which runs from the highest ratio down, then by tenant and by the quota's name. */
export interface Position {
  ratio: number;
  /** The tenant's. */
  seq: number;
  quota: string;
}

export interface RankedQuota extends Omit<Position, 'ratio'>, Pick<Quota, 'meter' | 'period'> {
  limit: number;
  /** What earlier periods added to the limit. */
  rolledIn: number;
  used: number;
  /** `null` until the first call of the day or period. */
  resetsAt: Date | null;
}

export interface QuotaSelection {
  threshold: number;
  after: Position | undefined;
  count: number;
}

export function ratioOf({ used, limit, rolledIn }: RankedQuota): number {
  return used / Math.max(Math.min(limit + rolledIn, MAX_AMOUNT), 1);
}
