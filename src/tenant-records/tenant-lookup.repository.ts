import { Injectable } from '@nestjs/common';
import { Any, type FindOneOptions } from 'typeorm';
import { DatabaseUnavailable } from '../database/database-errors.js';
import { prepared, type Sql, rowByKey } from '../database/sql.js';
import {
  directoryStatement,
  locateTenant,
  tenantDirectory,
  type TenantIdentifier,
} from '../database/distribution/directories.js';
import { TenantEntity } from './tenant.entity.js';
import type { TenantIdentity, TenantProfile, TenantStatusNow } from './tenant-identity.js';
import { shardStatement } from '../database/shards/shard-statement.js';
import { pinShard } from '../database/shards/workers.js';

const IDENTITY = { id: true, external_id: true, stripe_customer_id: true, created_at: true };
const MAX_READS = 5;

const FIND_BY_EXTERNAL_IDS = directoryStatement(
  (directory) => `
  SELECT id, external_id FROM unnest($1::text[]) AS wanted (value), ${rowByKey(directory, 'external_id = wanted.value')} tenant`,
);

const FIND_PROFILE = prepared(
  'SELECT id, name, external_id, plan_name, status, metadata FROM tenants WHERE id = $1',
);

const FIND_STATUSES = shardStatement(
  (among) => `
  SELECT id, status, epoch_ms(tallygate_now()) AS now
  FROM unnest($1::uuid[]) AS wanted (tenant), ${rowByKey('tenants', `id = wanted.tenant AND ${among('id')}`)} found`,
);

const FIND_CONTACTS = prepared(
  'SELECT id, name, external_id, alert_emails FROM tenants WHERE id = ANY($1::uuid[])',
);

export type TenantContact = Pick<TenantEntity, 'id' | 'name' | 'external_id' | 'alert_emails'>;

@Injectable()
export class TenantLookupRepository {
  async findIds(sql: Sql, ids: string[]): Promise<string[]> {
    const tenants = await sql.manager.find(TenantEntity, { select: { id: true }, where: { id: Any(ids) } });
    return tenants.map(({ id }) => id);
  }

  findByStripeCustomer(sql: Sql, customerId: string): Promise<TenantIdentity | null> {
    return readIdentity(sql, 'stripe_customer_id', customerId);
  }

  async findIdByStripeCustomer(sql: Sql, customerId: string): Promise<string | undefined> {
    const statement = `SELECT id FROM ${tenantDirectory(sql)} WHERE stripe_customer_id = $1`;
    return (await sql.query<{ id: string }>(statement, [customerId]))[0]?.id;
  }

  findByExternalIds(sql: Sql, externalIds: string[]): Promise<{ id: string; external_id: string }[]> {
    return sql.query(FIND_BY_EXTERNAL_IDS(sql), [externalIds]);
  }

  async findProfile(sql: Sql, id: string): Promise<TenantProfile | undefined> {
    return (await sql.query<TenantProfile>(FIND_PROFILE, [id]))[0];
  }

  findStatuses(sql: Sql, ids: string[]): Promise<TenantStatusNow[]> {
    return FIND_STATUSES(sql, ids, [ids]);
  }

  lockBy(transaction: Sql, identifier: TenantIdentifier, value: string): Promise<TenantIdentity | null> {
    return readIdentity(transaction, identifier, value, { mode: 'pessimistic_write' });
  }

  async raiseKeyVersion(transaction: Sql, id: string): Promise<boolean> {
    const { affected } = await transaction.manager.increment(TenantEntity, { id }, 'key_version', 1);
    return affected === 1;
  }

  findNames(sql: Sql, ids: string[]): Promise<Pick<TenantEntity, 'id' | 'name' | 'external_id'>[]> {
    return sql.query('SELECT id, name, external_id FROM tenants WHERE id = ANY($1::uuid[])', [ids]);
  }

  findContacts(sql: Sql, ids: string[]): Promise<TenantContact[]> {
    return sql.query(FIND_CONTACTS, [ids]);
  }

  countOnPlans(sql: Sql, planNames: string[]): Promise<{ plan_name: string; count: number }[]> {
    const statement = `SELECT plan_name, count(*) FROM ${tenantDirectory(sql)} WHERE plan_name = ANY($1) GROUP BY plan_name`;
    return sql.query(statement, [planNames]);
  }

  /** Not from the shards, where a tenant appears an instant after its transaction has let go of the plan. */
  async existsOnPlan(sql: Sql, planName: string): Promise<boolean> {
    const statement = `SELECT FROM ${tenantDirectory(sql)} WHERE plan_name = $1 LIMIT 1`;
    return (await sql.query(statement, [planName])).length > 0;
  }
}

/** The directory and a shard disagree while a change is being committed. That must not pass for "no such tenant". */
async function readIdentity(
  sql: Sql,
  identifier: TenantIdentifier,
  value: string,
  lock?: FindOneOptions['lock'],
): Promise<TenantIdentity | null> {
  for (let reads = 0; reads < MAX_READS; reads++) {
    const location = await locateTenant(sql, identifier, value);
    if (!location) return null;
    const [column, key] = location;
    if (lock && column === 'id') await pinShard(sql, key);
    const tenant = await sql.manager.findOne(TenantEntity, {
      select: IDENTITY,
      where: { [column]: key },
      lock,
    });
    if (column === identifier || tenant?.[identifier] === value) return tenant;
  }
  throw new DatabaseUnavailable('A change to the tenant has not reached its shard yet');
}
