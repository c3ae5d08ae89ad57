import { Injectable } from '@nestjs/common';
import type { Sql } from '../database/sql.js';
import type { TenantIdentifier } from '../database/distribution/directories.js';
import { UUID } from '../http/input/rules.js';
import { notFound } from '../http/problems/problem.js';
import type { TenantIdentity, TenantProfile, TenantStatusNow } from './tenant-identity.js';
import { type TenantContact, TenantLookupRepository } from './tenant-lookup.repository.js';
import { unlessWorkerIsLost } from '../database/shards/workers.js';

/** Finds and locks tenants for other modules, also for those that `TenantsService` itself builds on. */
@Injectable()
export class TenantLookupService {
  constructor(private readonly tenants: TenantLookupRepository) {}

  async require(sql: Sql, id: string): Promise<void> {
    if ((await this.tenants.findIds(sql, [id])).length === 0) throw notFound('tenant');
  }

  findProfile(sql: Sql, id: string): Promise<TenantProfile | undefined> {
    return this.tenants.findProfile(sql, id);
  }

  /** For tenants of one shard. */
  findStatuses(sql: Sql, ids: string[]): Promise<TenantStatusNow[]> {
    return this.tenants.findStatuses(sql, ids);
  }

  findByStripeCustomer(sql: Sql, customerId: string): Promise<TenantIdentity | null> {
    return this.tenants.findByStripeCustomer(sql, customerId);
  }

  /** Answers even while the tenant's worker is lost. */
  findIdByStripeCustomer(sql: Sql, customerId: string): Promise<string | undefined> {
    return this.tenants.findIdByStripeCustomer(sql, customerId);
  }

  /** Takes the tenant's lock, so that it stays as it was read. A missing or malformed value names no tenant. */
  async lockBy(
    transaction: Sql,
    identifier: TenantIdentifier,
    value: string | null | undefined,
  ): Promise<TenantIdentity | null> {
    if (!value || (identifier === 'id' && !UUID.accepts(value))) return null;
    return this.tenants.lockBy(transaction, identifier, value);
  }

  /** Takes the tenant's lock and outdates every replica's copy of its keys. */
  async raiseKeyVersion(transaction: Sql, id: string): Promise<void> {
    if (!(await this.tenants.raiseKeyVersion(transaction, id))) throw notFound('tenant');
  }

  /** By id; the external id stands in for a missing name. Empty while a worker that has one of them is lost. */
  async namesOf(sql: Sql, ids: string[]): Promise<Map<string, string | null>> {
    const tenants = await unlessWorkerIsLost(sql, this.tenants.findNames(sql, ids));
    return new Map(tenants.map(({ id, name, external_id }) => [id, name ?? external_id]));
  }

  /** By id: what an alert calls each tenant, and where it is mailed to. */
  async contactsOf(sql: Sql, ids: string[]): Promise<Map<string, TenantContact>> {
    return new Map((await this.tenants.findContacts(sql, ids)).map((tenant) => [tenant.id, tenant]));
  }

  /** A plan without tenants is left out. */
  async countOnPlans(sql: Sql, planNames: string[]): Promise<Map<string, number>> {
    const counts = await this.tenants.countOnPlans(sql, planNames);
    return new Map(counts.map(({ plan_name, count }) => [plan_name, count]));
  }

  existsOnPlan(sql: Sql, planName: string): Promise<boolean> {
    return this.tenants.existsOnPlan(sql, planName);
  }
}
