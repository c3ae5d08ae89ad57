import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import type { Actor } from '../../access/actor.js';
import { ApiKeysService } from '../../api-keys/api-keys.service.js';
import { Database } from '../../database/database.js';
import { DatabaseUnavailable } from '../../database/database-errors.js';
import type { Sql } from '../../database/sql.js';
import { PlansService } from '../../plans/plans.service.js';
import { TenantsService } from '../tenants.service.js';
import { Duplicates, type ImportRow, type RowResult } from './import-row.js';
import type { ImportedTenants, ImportTenants } from './import.dto.js';
import { ImportRepository } from './import.repository.js';
import { paddedForms, refusal, refusalFor, type Step, stepFor, type Stored } from './row-step.js';

/** A row can lose a race for its tenant, then for its settings, and then for its key. */
const MAX_ATTEMPTS = 4;
const MAX_READS = 20;
const PAUSE_BETWEEN_READS_MS = 100;

/**
 * Compares rows with what is stored, and stores the difference. Nothing remembers an import: a row that is sent again
 * differs in nothing. Rows are stored one after the other, so an import takes one connection and locks one tenant.
 */
@Injectable()
export class ImportService {
  constructor(
    private readonly database: Database,
    private readonly imports: ImportRepository,
    private readonly tenants: TenantsService,
    private readonly plans: PlansService,
    private readonly keys: ApiKeysService,
  ) {}

  async import({ rows, dry_run }: ImportTenants, actor: Actor): Promise<ImportedTenants> {
    const stored = await this.read(rows);
    const duplicates = new Duplicates();
    const results: RowResult[] = [];
    for (const [index, row] of rows.entries()) {
      const repeated = duplicates.find(row, index);
      const step = repeated.length > 0 ? refusal(repeated) : stepFor(row, stored);
      results.push(dry_run ? step.result : await this.store(row, step, actor));
    }
    return { results };
  }

  /** Somebody else, such as a second run of the same file, may have changed the tenant since it was read. */
  private async store(row: ImportRow, step: Step, actor: Actor, attempt = 1): Promise<RowResult> {
    try {
      await this.take(row, step, actor);
      return step.result;
    } catch (error) {
      const { result } = refusalFor(error);
      if (attempt === MAX_ATTEMPTS) return result;
      return this.store(row, stepFor(row, await this.read([row])), actor, attempt + 1);
    }
  }

  private async take(row: ImportRow, { tenant, change, newKey }: Step, actor: Actor): Promise<void> {
    if (tenant) {
      const condition = { if_updated_at: tenant.updated_at.toISOString() };
      if (change) await this.tenants.update(tenant.id, change, actor, { condition });
      if (newKey) await this.keys.create({ tenantId: tenant.id, actor }, { sha256: newKey }, undefined);
    } else if (change?.plan_name !== undefined) {
      const request = { ...change, external_id: row.external_id, plan_name: change.plan_name };
      await this.database.transaction(async (transaction) => {
        const id = await this.tenants.createImported(transaction, request, row.current_usage ?? 0, actor);
        if (newKey) await this.keys.importFirst(transaction, id, newKey, actor);
      });
    }
  }

  /** A tenant that has not reached its shard must not pass for a new one, whose key would then seem to be taken. */
  private async read(rows: ImportRow[]): Promise<Stored> {
    for (let reads = 0; reads < MAX_READS; reads++) {
      const stored = await this.database.transaction((snapshot) => this.readOnce(snapshot, rows), {
        snapshot: true,
      });
      if (stored) return stored;
      await sleep(PAUSE_BETWEEN_READS_MS);
    }
    throw new DatabaseUnavailable('A new tenant has not reached its shard yet');
  }

  private async readOnce(snapshot: Sql, rows: ImportRow[]): Promise<Stored | undefined> {
    const all = (field: 'external_id' | 'stripe_customer_id' | 'key_sha256'): string[] =>
      rows.flatMap((row) => row[field] ?? []);
    const tenants = await this.imports.findTenants(snapshot, all('external_id'));
    if (!tenants) return undefined;
    const names = rows.flatMap((row) => row.plan_name ?? tenants.get(row.external_id)?.plan_name ?? []);
    const padded = all('external_id').flatMap((id) => (tenants.has(id) ? [] : paddedForms(id)));
    return {
      tenants,
      paddedOwners: await this.imports.findOwners(snapshot, 'external_id', padded),
      plans: await this.plans.definitionsOf(snapshot, [...new Set(names)]),
      customerOwners: await this.imports.findOwners(
        snapshot,
        'stripe_customer_id',
        all('stripe_customer_id'),
      ),
      keyOwners: await this.keys.ownersOfDigests(snapshot, all('key_sha256')),
    };
  }
}
