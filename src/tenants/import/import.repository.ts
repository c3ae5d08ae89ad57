import { Injectable } from '@nestjs/common';
import { Any } from 'typeorm';
import { directoryStatement } from '../../database/distribution/directories.js';
import { rowByKey, type Sql } from '../../database/sql.js';
import { TenantEntity } from '../../tenant-records/tenant.entity.js';

type Identifier = 'external_id' | 'stripe_customer_id';

const findOwners = (column: Identifier): ReturnType<typeof directoryStatement> =>
  directoryStatement(
    (directory) => `
    SELECT value, id FROM unnest($1::text[]) AS wanted (value), ${rowByKey(directory, `${column} = wanted.value`)} tenant`,
  );
const FIND_OWNERS = {
  external_id: findOwners('external_id'),
  stripe_customer_id: findOwners('stripe_customer_id'),
};

@Injectable()
export class ImportRepository {
  /** By value, the id of the tenant that has it. */
  async findOwners(sql: Sql, identifier: Identifier, values: string[]): Promise<Map<string, string>> {
    const owners = await sql.query<{ value: string; id: string }>(FIND_OWNERS[identifier](sql), [values]);
    return new Map(owners.map(({ value, id }) => [value, id]));
  }

  /** By external id. Nothing if the directory has one that its shard does not show yet, as happens during a commit. */
  async findTenants(sql: Sql, externalIds: string[]): Promise<Map<string | null, TenantEntity> | undefined> {
    const ids = [...(await this.findOwners(sql, 'external_id', externalIds)).values()];
    const tenants = ids.length > 0 ? await sql.manager.findBy(TenantEntity, { id: Any(ids) }) : [];
    if (tenants.length < ids.length) return undefined;
    return new Map(tenants.map((tenant) => [tenant.external_id, tenant]));
  }
}
