import { Injectable } from '@nestjs/common';
import { isUUID } from 'class-validator';
import { insertReturning, updateReturning } from '../database/returning.js';
import { databaseNow, type Sql } from '../database/sql.js';
import {
  enterTenant,
  locateTenant,
  removeTenantEntry,
  updateTenantEntry,
} from '../database/distribution/directories.js';
import { searchPattern } from './listing/search-pattern.js';
import type { TenantOrder } from './listing/tenant-order.js';
import { SETTING_COLUMNS, type TenantSettings } from './tenant-settings.js';
import { TenantEntity } from '../tenant-records/tenant.entity.js';
import type { TenantQuery } from './tenants.dto.js';
import { type Bind, type IndexRange, readInOrder } from '../database/read-in-order.js';
import { nextUpdatedAt } from '../database/updated-at.js';

export const EXTERNAL_ID_INDEX = 'tenants_external_id';
export const STRIPE_CUSTOMER_INDEX = 'tenants_stripe_customer';

const IDENTIFYING_FILTERS = ['external_id', 'stripe_customer_id'] as const;
const EXACT_FILTERS = ['plan_name', 'status', ...IDENTIFYING_FILTERS] as const;

type NewTenant = Omit<
  TenantEntity,
  'seq' | 'own_overage_caps' | 'key_version' | 'counters_version' | 'created_at' | 'updated_at'
>;

interface Listing {
  order: TenantOrder;
  count: number;
  keyOwners: string[];
}

@Injectable()
export class TenantsRepository {
  async insert(sql: Sql, tenant: NewTenant): Promise<TenantEntity> {
    await enterTenant(sql, tenant);
    return insertReturning(sql, TenantEntity, tenant);
  }

  /** Needs the tenant's lock. Writes the settings alone, even if given a whole row, whose counters may be outdated. */
  async update(
    transaction: Sql,
    { id, updated_at }: TenantEntity,
    settings: TenantSettings,
  ): Promise<TenantEntity> {
    await updateTenantEntry(transaction, { ...settings, id });
    const values = Object.fromEntries(SETTING_COLUMNS.map((column) => [column, settings[column]]));
    const updated = await updateReturning(
      transaction,
      TenantEntity,
      { id },
      { ...values, updated_at: nextUpdatedAt(updated_at, await databaseNow(transaction)) },
    );
    if (!updated) throw new Error('A locked tenant has no row');
    return updated;
  }

  /** Leaves `updated_at`, for a state that changes none of the tenant's settings. */
  async storeSubscription(transaction: Sql, id: string, { subscription }: TenantSettings): Promise<void> {
    await updateReturning(transaction, TenantEntity, { id }, { subscription });
  }

  find(sql: Sql, id: string): Promise<TenantEntity | null> {
    return sql.manager.findOneBy(TenantEntity, { id });
  }

  /** `keyOwners` count as matches of the search. */
  async list(
    transaction: Sql,
    filter: TenantQuery,
    { order, count, keyOwners }: Listing,
  ): Promise<TenantEntity[]> {
    // The indexes of the filters have the order of creation only.
    let key = order.expression ? undefined : keyOf(filter);
    const identifier = IDENTIFYING_FILTERS.find((column) => filter[column]);
    if (identifier) {
      const location = await locateTenant(transaction, identifier, filter[identifier] ?? '');
      if (!location) return [];
      key = [...location, true];
    }
    const conditions = (bind: Bind): string[] => {
      // `IS TRUE` makes these mere checks, which leaves the choice of the index to the key.
      const all = EXACT_FILTERS.flatMap((column) =>
        filter[column] === undefined ? [] : `(${column} = ${bind(filter[column])}) IS TRUE`,
      );
      if (filter.search !== undefined) all.push(matchesSearch(filter.search.trim(), keyOwners, bind));
      if (filter.cursor) all.push(order.past(filter.cursor, bind));
      return all;
    };
    const { expression: orderedBy, isDescending } = order;
    return readInOrder(
      transaction,
      { table: 'tenants', key, orderedBy, isDescending, conditions },
      { after: null, count },
    );
  }

  async delete(sql: Sql, id: string): Promise<void> {
    await sql.manager.delete(TenantEntity, { id });
    await removeTenantEntry(sql, id);
  }
}

function keyOf({ plan_name, status }: TenantQuery): IndexRange['key'] {
  if (status && plan_name) return ['status || plan_name', status + plan_name];
  if (status) return ['status', status];
  return plan_name ? ['plan_name', plan_name] : undefined;
}

/** No index serves this: it reads on until the page is full, or the statement's time is up. */
function matchesSearch(search: string, keyOwners: string[], bind: Bind): string {
  const pattern = bind(searchPattern(search));
  const ids = bind(isUUID(search, 'loose') ? [search] : keyOwners);
  return `(id = ANY(CAST(${ids} AS uuid[])) OR name ~ ${pattern} OR external_id ~ ${pattern})`;
}
