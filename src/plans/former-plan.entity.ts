import { Column, ForeignKey, Index, PrimaryGeneratedColumn } from 'typeorm';
import { Table } from '../database/table.js';
import type { PlanDefinition } from './plan-definition.js';
import { PlanEntity } from './plan.entity.js';

/** What a plan was before an edit. An idle tenant's period can end long before anything notices, and has to end under that. */
@Table('former_plans', { placement: 'coordinator', erasure: 'names no tenant', retention: 'until deleted' })
@Index('former_plans_until', ['name', 'until'])
export class FormerPlanEntity {
  @PrimaryGeneratedColumn({ type: 'bigint' }) seq!: number;

  @Column('text')
  @ForeignKey(() => PlanEntity, { name: 'former_plans_plan', onDelete: 'CASCADE' })
  name!: string;

  @Column('timestamptz') until!: Date;
  /** `null` while the name was only a label. */
  @Column('json', { nullable: true }) definition!: PlanDefinition | null;
}
