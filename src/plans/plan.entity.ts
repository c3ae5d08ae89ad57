import { Column, Index, PrimaryColumn } from 'typeorm';
import { NowColumn, SequenceColumn } from '../database/columns.js';
import type { Entitlements } from '../limits/entitlements.js';
import type { SaleTerms } from './plan-columns.js';
import type { PlanDefinition } from './plan-definition.js';
import type { QueuePolicy } from './queue-policy.js';
import { Table } from '../database/table.js';

@Table('plans', { placement: 'coordinator', erasure: 'names no tenant', retention: 'until deleted' })
@Index('plans_seq', ['seq'])
export class PlanEntity {
  @PrimaryColumn('text') name!: string;
  @SequenceColumn() seq!: number;
  @Column('json') definition!: PlanDefinition;
  @Column('json', { nullable: true }) sale_terms!: SaleTerms | null;
  @Column('json', { nullable: true }) entitlements!: Entitlements | null;
  @Column('json', { nullable: true }) queue_terms!: Partial<QueuePolicy> | null;
  /** It has or once had prices or roll-over, so every period of its tenants has to be ended as it was. */
  @Column('boolean', { default: false }) outlasts_periods!: boolean;
  /** Unused, but 0.2.0 names it in its statements. */
  @Column('boolean', { default: false }) caps_concurrency!: boolean;
  @NowColumn() created_at!: Date;
  @NowColumn() updated_at!: Date;
}
