import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { Actor } from '../audit/actor.js';
import { AuditService } from '../audit/audit.service.js';
import { KeysService } from '../auth/keys/keys.service.js';
import { Database } from '../database/database.js';
import { violatesUnique } from '../database/database-errors.js';
import { databaseNow, type Sql } from '../database/sql.js';
import { type Page, readPage } from '../http/pagination.js';
import { notFound, ProblemError } from '../http/problem.js';
import { type Account, openAccount } from '../limits/account.js';
import { PlanCache } from '../plans/plan-cache.js';
import { pinPlan } from '../plans/plans.repository.js';
import { AccountService } from '../usage/account.service.js';
import { calendarOf, currentAccount, storeAccount } from '../usage/store/account-row.js';
import { presentTenant } from './present-tenant.js';
import { changeSettings, defaultSettings } from './tenant-settings.js';
import type { CreatedTenant, CreateTenant, Tenant, TenantQuery, UpdateTenant } from './tenants.dto.js';
import * as repository from './tenants.repository.js';

interface LockedTenant {
  row: repository.TenantRow;
  account: Account;
  before: Tenant;
}

@Injectable()
export class TenantsService {
  constructor(
    private readonly database: Database,
    private readonly accounts: AccountService,
    private readonly plans: PlanCache,
    private readonly keys: KeysService,
    private readonly audit: AuditService,
  ) {}

  create(request: CreateTenant, actor: Actor): Promise<CreatedTenant> {
    return this.database.transaction(async (transaction) => {
      const plan = (await pinPlan(transaction, request.plan_name))?.definition;
      const settings = changeSettings(defaultSettings(request.plan_name), request, plan !== undefined);
      const account = openAccount(calendarOf(settings), await databaseNow(transaction));
      const row = await repository
        .insertTenant(transaction, settings, storeAccount(randomUUID(), account))
        .catch(explainConflict);
      const tenant = presentTenant(row, account, plan);
      const { api_key } = await this.keys.issueFirst(transaction, tenant.id);
      await this.audit.record(transaction, actor, {
        action: 'tenant.created',
        tenantId: tenant.id,
        after: tenant,
      });
      return { tenant, api_key };
    });
  }

  async get(id: string): Promise<Tenant> {
    const row = await repository.findTenant(this.database, id);
    if (!row) throw notFound('tenant');
    return this.present(this.database, row, currentAccount(row));
  }

  async list(query: TenantQuery): Promise<Page<Tenant>> {
    const page = await readPage(
      query,
      (window) => repository.listTenants(this.database, query, window),
      (row) => row,
    );
    const plans = await this.plans.plansOf(this.database, page.data);
    return {
      ...page,
      data: page.data.map((row) => presentTenant(row, currentAccount(row), plans.get(row.plan_name))),
    };
  }

  update(id: string, request: UpdateTenant, actor: Actor): Promise<Tenant> {
    return this.withLocked(id, async (transaction, { row, account, before }) => {
      const plan = (await pinPlan(transaction, request.plan_name ?? row.plan_name))?.definition;
      const settings = changeSettings(row, request, plan !== undefined);
      await this.accounts.storeRollover(transaction, row, account);
      const updated = await repository.updateTenant(transaction, id, settings).catch(explainConflict);
      const after = presentTenant(updated, account, plan);
      await this.audit.record(transaction, actor, { action: 'tenant.updated', tenantId: id, before, after });
      return after;
    });
  }

  resetUsage(id: string, actor: Actor): Promise<Tenant> {
    return this.withLocked(id, async (transaction, { row, account, before }) => {
      await this.accounts.reset(transaction, row, account);
      const after = await this.present(
        transaction,
        await repository.updateTenant(transaction, id, row),
        account,
      );
      await this.audit.record(transaction, actor, {
        action: 'tenant.usage_reset',
        tenantId: id,
        before,
        after,
      });
      return after;
    });
  }

  delete(id: string, actor: Actor): Promise<void> {
    return this.withLocked(id, async (transaction, { before }) => {
      await repository.deleteTenant(transaction, id);
      await this.audit.record(transaction, actor, { action: 'tenant.deleted', tenantId: id, before });
    });
  }

  private withLocked<Result>(
    id: string,
    work: (transaction: Sql, tenant: LockedTenant) => Promise<Result>,
  ): Promise<Result> {
    return this.database.transaction(
      async (transaction) => {
        await this.accounts.lock(transaction, id);
        const row = await repository.findTenant(transaction, id);
        if (!row) throw notFound('tenant');
        const account = currentAccount(row);
        return work(transaction, { row, account, before: await this.present(transaction, row, account) });
      },
      { locksTenant: id },
    );
  }

  private async present(sql: Sql, row: repository.TenantRow, account: Account): Promise<Tenant> {
    return presentTenant(row, account, (await this.plans.plansOf(sql, [row])).get(row.plan_name));
  }
}

function explainConflict(error: unknown): never {
  if (!violatesUnique(error, repository.EXTERNAL_ID_INDEX)) throw error;
  throw new ProblemError(
    'conflict',
    'Another tenant has this external_id. Find it with GET /v1/tenants?external_id=.',
  );
}
