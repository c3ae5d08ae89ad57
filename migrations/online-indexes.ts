import { OPERATING_INDEXES } from './1797811203000-operating.js';
import { ADJUSTMENT_INDEXES } from './1797811211000-adjustments.js';
import { TENANT_LIST_INDEXES } from './1797811218000-tenant-list.js';
import { MEMBER_ACCESS_INDEXES } from './1798675200000-member-access.js';
import { MEMBER_CALL_INDEXES } from './1798761600000-member-calls.js';
import { PRICING_INDEXES } from './1799020800000-pricing.js';

/** The indexes that migrations leave out on large tables, for a running replica to build. */
export const ONLINE_INDEXES = [
  ...OPERATING_INDEXES,
  ...ADJUSTMENT_INDEXES,
  ...TENANT_LIST_INDEXES,
  ...MEMBER_ACCESS_INDEXES,
  ...MEMBER_CALL_INDEXES,
  ...PRICING_INDEXES,
];
