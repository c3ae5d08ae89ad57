import type { JSONWebKeySet } from 'jose';
import { Column, PrimaryColumn } from 'typeorm';
import { NowColumn, SequenceColumn } from '../database/columns.js';
import { Table } from '../database/table.js';
import type { ProviderDefinition } from './identity-providers.dto.js';

/** A deleted tenant's id stays in `callers`, where it names nobody and refuses every token. */
@Table('identity_providers', { placement: 'coordinator', erasure: 'kept', retention: 'until deleted' })
export class IdentityProviderEntity {
  @PrimaryColumn('text') name!: string;
  @SequenceColumn() seq!: number;
  /** Renewed by every change that could alter who gets in. Sign-ins hold it, and so end with such a change. */
  @Column('uuid') revision!: string;
  @Column('json') definition!: ProviderDefinition;
  @Column('text', { nullable: true }) sealed_secret!: string | null;
  /** The public keys as last fetched, for a replica that starts while the provider is down. */
  @Column('json', { nullable: true }) signing_keys!: JSONWebKeySet | null;
  @NowColumn() created_at!: Date;
  @NowColumn() updated_at!: Date;
}

export type StoredProvider = Pick<IdentityProviderEntity, keyof IdentityProviderEntity>;

/** What the client secret is sealed for. */
export function ownerOfSecret(name: string): string {
  return `identity provider ${name}`;
}
