import { Column, Index, PrimaryGeneratedColumn } from 'typeorm';
import { NowColumn } from '../database/columns.js';
import { Table } from '../database/table.js';
import { eraseMemberFromAudit, eraseTenantFromAudit } from './audit-erasure.js';

@Table('audit_entries', {
  placement: 'coordinator',
  erasure: eraseTenantFromAudit,
  memberErasure: eraseMemberFromAudit,
  retention: 'until deleted',
})
@Index('audit_entries_tenant', ['tenant_id', 'seq'])
@Index('audit_entries_time', ['at', 'seq'])
@Index('audit_entries_tenant_time', ['tenant_id', 'at', 'seq'])
@Index('audit_entries_actor_time', ['actor', 'at', 'seq'])
@Index('audit_entries_actor_id_time', ['actor_id', 'at', 'seq'])
@Index('audit_entries_tenant_actor_time', { synchronize: false })
@Index('audit_entries_tenant_actor_id_time', { synchronize: false })
export class AuditEntryEntity {
  @PrimaryGeneratedColumn({ type: 'bigint' }) seq!: number;
  @Column('uuid') id!: string;
  @NowColumn() at!: Date;
  @Column('text') actor!: string;
  @Column('uuid', { nullable: true }) actor_id!: string | null;
  @Column('text') action!: string;
  @Column('uuid', { nullable: true }) tenant_id!: string | null;
  @Column('json', { nullable: true }) before!: object | null;
  @Column('json', { nullable: true }) after!: object | null;
  @Column('text', { nullable: true }) reason!: string | null;
}
