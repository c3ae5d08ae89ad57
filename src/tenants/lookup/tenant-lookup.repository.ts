import { Injectable } from '@nestjs/common';
import { Any } from 'typeorm';
import { rowByKey } from '../../database/row-by-key.js';
import { prepared, type Sql } from '../../database/sql.js';
import { TenantEntity } from '../tenant.entity.js';
import type { TenantIdentifier, TenantIdentity, TenantProfile } from './tenant-identity.js';

const IDENTITY = { id: true, stripe_customer_id: true, created_at: true };

const FIND_BY_EXTERNAL_IDS = prepared(`
  SELECT id, external_id FROM unnest($1::text[]) AS wanted (value), ${rowByKey('tenants', 'external_id = wanted.value')} tenant`);

const FIND_PROFILE = prepared(
  'SELECT id, name, external_id, plan_name, status, metadata FROM tenants WHERE id = $1',
);

@Injectable()
export class TenantLookupRepository {
  async findIds(sql: Sql, ids: string[]): Promise<string[]> {
    const tenants = await sql.manager.find(TenantEntity, { select: { id: true }, where: { id: Any(ids) } });
    return tenants.map(({ id }) => id);
  }

  findBy(sql: Sql, identifier: TenantIdentifier, value: string): Promise<TenantIdentity | null> {
    return sql.manager.findOne(TenantEntity, { select: IDENTITY, where: { [identifier]: value } });
  }

  findByExternalIds(sql: Sql, externalIds: string[]): Promise<{ id: string; external_id: string }[]> {
    return sql.query(FIND_BY_EXTERNAL_IDS, [externalIds]);
  }

  async findProfile(sql: Sql, id: string): Promise<TenantProfile | undefined> {
    return (await sql.query<TenantProfile>(FIND_PROFILE, [id]))[0];
  }

  lockBy(transaction: Sql, identifier: TenantIdentifier, value: string): Promise<TenantIdentity | null> {
    return transaction.manager.findOne(TenantEntity, {
      select: IDENTITY,
      where: { [identifier]: value },
      lock: { mode: 'pessimistic_write' },
    });
  }

  async raiseKeyVersion(transaction: Sql, id: string): Promise<boolean> {
    const { affected } = await transaction.manager.increment(TenantEntity, { id }, 'key_version', 1);
    return affected === 1;
  }

  existsOnPlan(sql: Sql, planName: string): Promise<boolean> {
    return sql.manager.existsBy(TenantEntity, { plan_name: planName });
  }
}
