import { Column, Entity, PrimaryColumn } from 'typeorm';
import type { PlanLimits } from '../../limits/terms.js';
import { NowColumn, SequenceColumn } from './columns.js';

@Entity('plans')
export class PlanEntity {
  @PrimaryColumn('text') name!: string;
  @SequenceColumn() seq!: number;
  @Column('json') definition!: PlanLimits;
  @NowColumn() created_at!: Date;
  @NowColumn() updated_at!: Date;
}
