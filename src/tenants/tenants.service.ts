import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import type { Actor } from '../access/actor.js';
import { AuditService } from '../audit/audit.service.js';
import { ApiKeysService } from '../api-keys/api-keys.service.js';
import type { BillingCycle } from '../billing-period/billing-cycle.js';
import { Database, type DatabaseAccess } from '../database/database.js';
import { violatesUnique } from '../database/database-errors.js';
import type { Sql } from '../database/sql.js';
import type { Page } from '../http/input/pagination.js';
import { fieldProblem, notFound } from '../http/problems/problem.js';
import { effectiveLimits, type PlanLimits } from '../limits/effective-limits.js';
import { PlansService } from '../plans/plans.service.js';
import { AccountService, type CurrentAccount } from '../usage/account.service.js';
import { TenantOrder } from './listing/tenant-order.js';
import { presentTenant } from './present-tenant.js';
import {
  chosenPlanOf,
  hasOwnLimitOn,
  operatorSettings,
  type Subscribed,
  subscribedSettings,
  withGrandfathering,
} from './subscribed-settings.js';
import { changeSettings, defaultSettings, type TenantSettings } from './tenant-settings.js';
import type { TenantEntity } from '../tenant-records/tenant.entity.js';
import type { CreatedTenant, CreateTenant, Tenant, TenantQuery, UpdateTenant } from './tenants.dto.js';
import { EXTERNAL_ID_INDEX, STRIPE_CUSTOMER_INDEX, TenantsRepository } from './tenants.repository.js';
import { mailWarnings, withWarnings } from '../http/input/warnings.js';
import { billerWarnings, subscriptionWarnings, tenantWarnings } from './tenant-warnings.js';
import { CreationsService } from '../creations/creations.service.js';
import type { Repeatable } from '../http/input/idempotency-key.js';
import { checkUnchanged, type EditCondition } from '../http/input/edit-condition.js';
import { withoutApiKey } from '../api-keys/api-keys.dto.js';
import { endStatements } from '../limits/period-end.js';
import { raiseFormat } from '../catalog/raise-format.js';
import { ConfigService } from '@nestjs/config';
import type { Settings } from '../settings/settings.js';

interface LoadedTenant {
  row: TenantEntity;
  current: CurrentAccount;
  tenant: Tenant;
}

@Injectable()
export class TenantsService {
  constructor(
    private readonly database: Database,
    private readonly tenants: TenantsRepository,
    private readonly accounts: AccountService,
    private readonly plans: PlansService,
    private readonly keys: ApiKeysService,
    private readonly audit: AuditService,
    private readonly creations: CreationsService,
    private readonly config: ConfigService<Settings, true>,
  ) {}

  create(
    request: CreateTenant,
    idempotencyKey: string | undefined,
    actor: Actor,
  ): Promise<Repeatable<CreatedTenant>> {
    const id = randomUUID();
    return this.database.transaction((transaction) =>
      this.creations.once<CreatedTenant>(transaction, {
        idempotencyKey,
        caller: actor,
        request: ['create tenant', request],
        tenantId: id,
        create: () => this.createWithKey(transaction, id, request, actor),
        withoutSecret: withoutApiKey,
        replay: async (stored) =>
          (await this.tenants.find(transaction, stored.tenant.id)) ? stored : undefined,
      }),
    );
  }

  getOwn(id: string): Promise<Tenant> {
    return this.get(id, this.database.forTenant(id));
  }

  get(id: string, database: DatabaseAccess = this.database): Promise<Tenant> {
    return database.transaction(async (snapshot) => (await this.load(snapshot, id)).tenant, {
      snapshot: true,
    });
  }

  list(query: TenantQuery): Promise<Page<Tenant>> {
    const work = async (snapshot: Sql): Promise<Page<Tenant>> => {
      const order = new TenantOrder(query.sort);
      const keyOwners = await this.keys.findOwners(snapshot, query.search?.trim() ?? '');
      const rows = await this.tenants.list(snapshot, query, { order, count: query.limit + 1, keyOwners });
      const last = rows.length > query.limit ? rows[query.limit - 1] : undefined;
      const page = rows.slice(0, query.limit);
      const ids = page.map(({ id }) => id);
      const accounts = await this.accounts.readMany(snapshot, ids);
      const accountsById = new Map(accounts.map((current) => [current.tenantId, current]));
      const data = page.flatMap((row) => {
        const current = accountsById.get(row.id);
        return current ? presentTenant(row, current.account, current.limits) : [];
      });
      return { data, next_cursor: last ? order.cursorAt(last) : null };
    };
    return this.database.transaction(work, { snapshot: true });
  }

  update(
    id: string,
    request: UpdateTenant,
    actor: Actor,
    { database = this.database, condition = {} }: { database?: DatabaseAccess; condition?: EditCondition },
  ): Promise<Tenant> {
    return this.withLocked(database, id, async (transaction, { row, current, tenant: before }) => {
      checkUnchanged(condition, 'tenant', row);
      const plan = await this.pinPlan(transaction, request.plan_name ?? row.plan_name);
      const settings = operatorSettings(row, request, plan !== undefined);
      await this.accounts.prepareFor(transaction, current);
      const updated = await this.tenants.update(transaction, row, settings).catch(explainConflict);
      const after = presentTenant(updated, current.account, effectiveLimits(plan, updated));
      await this.audit.record(transaction, actor, { action: 'tenant.updated', tenantId: id, before, after });
      if (needsFormat3(settings)) await raiseFormat(transaction, 3);
      return withWarnings(after, [
        ...tenantWarnings(request, plan, settings),
        ...subscriptionWarnings(request, row, settings),
        ...billerWarnings(before, after, current.account.counters),
        ...mailWarnings(request, this.config.get('mail') !== undefined),
      ]);
    });
  }

  resetUsage(id: string, actor: Actor): Promise<Tenant> {
    return this.withLocked(this.database, id, async (transaction, { row, current, tenant: before }) => {
      await this.accounts.reset(transaction, current);
      const updated = await this.tenants.update(transaction, row, row);
      const after = presentTenant(updated, current.account, current.limits);
      await this.audit.record(transaction, actor, {
        action: 'tenant.usage_reset',
        tenantId: id,
        before,
        after,
      });
      return after;
    });
  }

  /** Resolves with the tenant as it was. */
  delete(id: string, actor: Actor, snapshotOf = (tenant: Tenant): object => tenant): Promise<Tenant> {
    return this.withLocked(this.database, id, async (transaction, { current, tenant }) => {
      const before = snapshotOf(tenant);
      await this.accounts.close(transaction, current);
      await this.tenants.delete(transaction, id);
      await this.audit.record(transaction, actor, { action: 'tenant.deleted', tenantId: id, before });
      return tenant;
    });
  }

  /** Issues no key, since nobody is there to be shown it. Resolves with the tenant's id. */
  async createSubscriber(
    transaction: Sql,
    identity: Pick<Tenant, 'name' | 'external_id' | 'plan_name'>,
    subscribed: Subscribed,
    actor: Actor,
  ): Promise<string> {
    const plan = await this.pinPlan(transaction, identity.plan_name);
    const blank = { ...defaultSettings(identity.plan_name), ...identity };
    const settings = subscribedSettings(blank, subscribed, {
      name: identity.plan_name,
      isStored: plan !== undefined,
    });
    const after = await this.insert(transaction, randomUUID(), settings, plan, subscribed.cycle);
    await this.audit.record(transaction, actor, { action: 'tenant.created', tenantId: after.id, after });
    return after.id;
  }

  /** Issues no key. `usage` is what it has used elsewhere in this period. Resolves with the tenant's id. */
  async createImported(
    transaction: Sql,
    request: CreateTenant,
    usage: number,
    actor: Actor,
  ): Promise<string> {
    const id = randomUUID();
    const plan = await this.pinPlan(transaction, request.plan_name);
    const settings = changeSettings(defaultSettings(request.plan_name), request, plan !== undefined);
    const after = await this.insert(transaction, id, settings, plan);
    if (usage > 0) after.current_usage = await this.accounts.addOpeningUsage(transaction, id, usage);
    await this.audit.record(transaction, actor, { action: 'tenant.created', tenantId: id, after });
    return id;
  }

  /** Locks the tenant until the caller's transaction ends. What changes nothing leaves no audit entry. */
  async followSubscription(transaction: Sql, id: string, byStripe: Subscribed, actor: Actor): Promise<void> {
    const { row, current, tenant: before } = await this.lock(transaction, id);
    const hasStatements = current.limits.pricing !== undefined;
    // A subscription that was never seen paid, as after a failed first debit, leaves such a tenant as it is.
    if (hasStatements && !byStripe.isPaid && row.stripe_customer_id === byStripe.customerId) return;
    const subscribed = withGrandfathering(row, byStripe);
    const name = await this.planNameUnder(transaction, row, subscribed);
    const plan = await this.pinPlan(transaction, name);
    const settings = subscribedSettings(row, subscribed, { name, isStored: plan !== undefined });
    const { cycle } = subscribed;
    if (hasStatements) endStatements(current.account, current, row.created_at.getTime(), cycle?.paid.start);
    const toFollow = cycle && hasStatements ? { ...cycle, freshFrom: undefined } : cycle;
    if (toFollow) await this.accounts.followCycle(transaction, current, toFollow);
    const limits = effectiveLimits(plan, settings);
    const shown = presentTenant({ ...row, ...settings }, current.account, limits);
    if (
      settings.billing_anchor_second === row.billing_anchor_second &&
      isDeepStrictEqual({ ...shown, subscription_status: before.subscription_status }, before)
    ) {
      if (isDeepStrictEqual(settings.subscription, row.subscription)) return;
      await this.accounts.prepareFor(transaction, current);
      await this.tenants.storeSubscription(transaction, id, settings);
      return;
    }

    await this.accounts.prepareFor(transaction, current);
    const updated = await this.tenants.update(transaction, row, settings).catch(explainConflict);
    const after = presentTenant(updated, current.account, limits);
    await this.audit.record(transaction, actor, { action: 'tenant.updated', tenantId: id, before, after });
  }

  private async createWithKey(
    transaction: Sql,
    id: string,
    request: CreateTenant,
    actor: Actor,
  ): Promise<CreatedTenant> {
    const plan = await this.pinPlan(transaction, request.plan_name);
    const settings = changeSettings(defaultSettings(request.plan_name), request, plan !== undefined);
    const tenant = await this.insert(transaction, id, settings, plan);
    const { api_key } = await this.keys.issueFirst(transaction, id);
    await this.audit.record(transaction, actor, { action: 'tenant.created', tenantId: id, after: tenant });
    if (needsFormat3(settings)) await raiseFormat(transaction, 3);
    return withWarnings<CreatedTenant>({ tenant, api_key }, [
      ...tenantWarnings(request, plan, settings),
      ...mailWarnings(request, this.config.get('mail') !== undefined),
    ]);
  }

  private async planNameUnder(transaction: Sql, row: TenantEntity, subscribed: Subscribed): Promise<string> {
    const chosen = chosenPlanOf(row, subscribed);
    if (chosen && (hasOwnLimitOn(row, chosen) || (await this.pinPlan(transaction, chosen)))) return chosen;
    return subscribed.planName ?? row.plan_name;
  }

  private async insert(
    transaction: Sql,
    id: string,
    settings: TenantSettings,
    plan: PlanLimits | undefined,
    cycle?: BillingCycle,
  ): Promise<Tenant> {
    const { account, columns } = await this.accounts.open(transaction, id, settings, cycle);
    const row = await this.tenants.insert(transaction, { ...settings, ...columns }).catch(explainConflict);
    return presentTenant(row, account, effectiveLimits(plan, row));
  }

  private async pinPlan(transaction: Sql, name: string): Promise<PlanLimits | undefined> {
    return (await this.plans.pin(transaction, name))?.definition;
  }

  private withLocked<Result>(
    database: DatabaseAccess,
    id: string,
    work: (transaction: Sql, tenant: LoadedTenant) => Promise<Result>,
  ): Promise<Result> {
    return database.transaction(async (transaction) => work(transaction, await this.lock(transaction, id)), {
      locksTenant: id,
    });
  }

  private async lock(transaction: Sql, id: string): Promise<LoadedTenant> {
    await this.accounts.lock(transaction, id);
    return this.load(transaction, id);
  }

  /** Needs the tenant's lock or a snapshot, for the row and the account to agree. */
  private async load(transaction: Sql, id: string): Promise<LoadedTenant> {
    const row = await this.tenants.find(transaction, id);
    const current = row && (await this.accounts.read(transaction, id));
    if (!current) throw notFound('tenant');
    return { row, current, tenant: presentTenant(row, current.account, current.limits) };
  }
}

/** 0.2.0 would mail no alert, would not erase the addresses, and would ignore seats, prices and caps. */
function needsFormat3({ max_members, alert_emails, pricing, overage_caps }: TenantSettings): boolean {
  return [max_members, alert_emails, pricing, overage_caps].some((setting) => setting !== null);
}

function explainConflict(error: unknown): never {
  const isCustomer = violatesUnique(error, STRIPE_CUSTOMER_INDEX);
  if (!isCustomer && !violatesUnique(error, EXTERNAL_ID_INDEX)) throw error;
  throw fieldProblem('conflict', {
    field: isCustomer ? 'stripe_customer_id' : 'external_id',
    message: 'belongs to another tenant. Use a different one, or remove it from that tenant first',
  });
}
