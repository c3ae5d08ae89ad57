import { Column, Index, PrimaryColumn } from 'typeorm';
import type { Quota, RateLimit } from '../limits/effective-limits.js';
import type { Entitlements } from '../limits/entitlements.js';
import type { Amounts } from '../limits/amounts.js';
import type { OwnCaps } from '../limits/overage-caps.js';
import type { Pricing } from '../limits/pricing.js';
import { NowColumn, SequenceColumn } from '../database/columns.js';
import type { SubscriptionState } from './subscription-state.js';
import type { Suspender, TenantStatus } from './tenant-status.js';
import { Table } from '../database/table.js';

/** This row is the lock for everything that changes what the tenant may spend. */
@Table('tenants', {
  placement: 'tenant shard',
  erasure: 'deleted with the tenant',
  retention: 'until deleted',
  tenantColumn: 'id',
})
@Index('tenants_external_id', ['external_id'], { unique: true })
@Index('tenants_stripe_customer', ['stripe_customer_id'], { unique: true })
@Index('tenants_seq', ['seq'])
@Index('tenants_plan', ['plan_name', 'seq'])
@Index('tenants_status', ['status', 'seq'])
@Index('tenants_status_plan', { synchronize: false })
@Index('tenants_name', { synchronize: false })
@Index('tenants_priced', { synchronize: false })
@Index('tenants_plan_period', { synchronize: false })
export class TenantEntity {
  @PrimaryColumn('uuid') id!: string;
  @SequenceColumn() seq!: number;
  @Column('text', { nullable: true }) name!: string | null;
  @Column('text', { nullable: true }) external_id!: string | null;
  @Column('text') plan_name!: string;
  @Column('text') status!: TenantStatus;
  @Column('text', { nullable: true }) suspended_by!: Suspender | null;
  @Column('text', { nullable: true }) stripe_customer_id!: string | null;
  @Column('json', { nullable: true }) subscription!: SubscriptionState | null;
  @Column('jsonb') metadata!: Record<string, unknown>;

  /** This and the next six are overrides: `null` inherits from the plan. */
  @Column('bigint', { nullable: true }) monthly_usage_limit!: number | null;
  @Column('json', { nullable: true }) quotas!: Quota[] | null;
  @Column('json', { nullable: true }) rate_limits!: RateLimit[] | null;
  @Column('integer', { nullable: true }) max_concurrent!: number | null;
  @Column('json', { nullable: true }) entitlements!: Entitlements | null;
  @Column('integer', { nullable: true }) max_members!: number | null;
  @Column('json', { nullable: true }) pricing!: Pricing | null;
  @Column('json', { nullable: true }) alert_emails!: string[] | null;
  /** The operator's caps, and the tenant's own. Both outlast a change of plan. */
  @Column('json', { nullable: true }) overage_caps!: Amounts | null;
  @Column('json', { nullable: true }) own_overage_caps!: OwnCaps | null;

  @Column('text') timezone!: string;
  @Column('smallint') billing_anchor_day!: number;
  @Column('integer', { default: 0 }) billing_anchor_second!: number;
  /** `null` is January. */
  @Column('smallint', { nullable: true }) billing_anchor_month!: number | null;

  /** Rises whenever one of the tenant's keys changes, which outdates every replica's copy of them. */
  @Column('bigint', { default: 0 }) key_version!: number;

  /** As of the last call: the period may have ended since. */
  @Column('bigint') current_usage!: number;
  @Column('timestamptz') period_start!: Date;
  @Column('timestamptz') period_end!: Date;
  /** The rest of the account. `json`, not `jsonb`, because it is only ever read and written whole. */
  @Column('json') counters!: unknown;
  /** Unused, but 0.2.0 names it in its statements. */
  @Column('smallint', { nullable: true }) counters_version!: number | null;

  @NowColumn() created_at!: Date;
  @NowColumn() updated_at!: Date;
}
