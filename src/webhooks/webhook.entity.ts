import { Column, Index, PrimaryColumn } from 'typeorm';
import { NowColumn, SequenceColumn } from '../database/columns.js';
import { Table } from '../database/table.js';

export const WEBHOOK_FORMATS = ['standard', 'slack'] as const;
export type WebhookFormat = (typeof WEBHOOK_FORMATS)[number];

@Table('webhooks', { placement: 'coordinator', erasure: 'names no tenant', retention: 'until deleted' })
export class WebhookEntity {
  @PrimaryColumn('uuid') id!: string;
  @SequenceColumn() seq!: number;
  @Index('webhooks_queue', { unique: true }) @Column('text') queue!: string;
  /** For display, with credentials masked. */
  @Column('text') url!: string;
  /** The whole URL and the signing secret. */
  @Column('text') sealed_target!: string;
  @Column('text', { default: 'standard' }) format!: WebhookFormat;
  /** `null` subscribes to every type. */
  @Column('text', { array: true, nullable: true }) events!: string[] | null;
  @Column('timestamptz', { nullable: true }) disabled_at!: Date | null;
  @NowColumn() created_at!: Date;
  @NowColumn() updated_at!: Date;
}
