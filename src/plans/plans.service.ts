import { Injectable } from '@nestjs/common';
import type { Actor } from '../access/actor.js';
import { AuditService } from '../audit/audit.service.js';
import { CatalogService } from '../catalog/catalog.service.js';
import { Database } from '../database/database.js';
import type { Sql } from '../database/sql.js';
import type { Transactor } from '../database/transactor.js';
import { type Page, readPage } from '../http/input/pagination.js';
import { invalidRequest, notFound, ProblemError } from '../http/problems/problem.js';
import { TenantLookupService } from '../tenant-records/tenant-lookup.service.js';
import { outlastsPeriods } from '../limits/period-end.js';
import { checkLimits, checkMemberLimits, checkOnePerMeter } from './limits.dto.js';
import { checkPricing } from './pricing.dto.js';
import { columnsOf, definitionIn } from './plan-columns.js';
import {
  overagePricesOf,
  type PlanDefinition,
  type PricedPlan,
  pricesOf,
  type StoredPlan,
  isOfFormat3,
} from './plan-definition.js';
import type { PlanEntity } from './plan.entity.js';
import type { PatchPlan, Plan, PlanQuery, PutPlan } from './plans.dto.js';
import { PlansRepository } from './plans.repository.js';
import { patched } from '../http/input/patch.js';
import { USE_PATCH, type Warning, withAdvice, withWarnings } from '../http/input/warnings.js';
import { planReferencesIn, unknownPlanWarning } from './plan-references.js';
import { planWarnings } from './plan-warnings.js';
import { removedLimits } from './removed-limits.js';
import { checkUnchanged, type EditCondition, type PutCondition } from '../http/input/edit-condition.js';
import { raiseFormat } from '../catalog/raise-format.js';

/** Each costs a query. */
const MAX_LABELS_LOOKED_UP = 100;

@Injectable()
export class PlansService {
  constructor(
    private readonly database: Database,
    private readonly plans: PlansRepository,
    private readonly catalog: CatalogService,
    private readonly tenants: TenantLookupService,
    private readonly audit: AuditService,
  ) {}

  put(name: string, request: PutPlan, condition: PutCondition, actor: Actor): Promise<Plan> {
    return this.database.transaction(async (transaction) => {
      await this.catalog.raiseVersion(transaction);
      const plan = await this.plans.find(transaction, name);
      checkUnchanged(condition, 'plan', plan);
      return withFormat(transaction, await this.store(transaction, name, request, actor, USE_PATCH));
    });
  }

  patch(name: string, patch: PatchPlan, condition: EditCondition, actor: Actor): Promise<Plan> {
    return this.database.transaction(async (transaction) => {
      await this.catalog.raiseVersion(transaction);
      const plan = await this.plans.find(transaction, name);
      if (!plan) throw notFound('plan');
      checkUnchanged(condition, 'plan', plan);
      return withFormat(
        transaction,
        await this.store(transaction, name, patched<PutPlan>(present(plan), patch), actor),
      );
    });
  }

  /**
   * Needs the catalog's lock, and leaves it to the caller to raise the format if the plan `isOfFormat3`. `advice` ends
   * each warning of a limit that was removed.
   */
  async store(
    transaction: Sql,
    name: string,
    request: PutPlan,
    actor: Actor,
    advice?: string,
  ): Promise<Plan> {
    // The fields are listed to fix their order in answers and exports. One that is left out does not compile.
    const definition: PlanDefinition = {
      monthly_usage_limit: request.monthly_usage_limit ?? null,
      quotas: request.quotas ?? [],
      rate_limits: request.rate_limits ?? [],
      overage: request.overage ?? [],
      stripe_price_id: request.stripe_price_id ?? null,
      stripe_prices: request.stripe_prices,
      trial_days: request.trial_days,
      credit_packs: request.credit_packs,
      max_concurrent: request.max_concurrent,
      entitlements: request.entitlements,
      priority: request.priority,
      max_waiting: request.max_waiting,
      member_defaults: request.member_defaults,
      require_member: request.require_member,
      max_members: request.max_members,
      alert_thresholds:
        request.alert_thresholds && [...new Set(request.alert_thresholds)].sort((one, other) => one - other),
      feature_costs: request.feature_costs,
      rollover: request.rollover,
      pricing: request.pricing,
    } satisfies Record<keyof PutPlan | keyof PlanDefinition, unknown>;
    checkLimits(definition);
    checkOnePerMeter(definition.overage, 'overage', 'has an overage rule already');
    checkOnePerMeter(definition.rollover, 'rollover', 'has a roll-over already');
    checkPricing(definition.pricing);
    checkCreditPacks(definition);
    checkMemberDefaults(definition);
    await this.checkPricesFree(transaction, name, definition);
    const previous = await this.plans.find(transaction, name);
    const before = previous ? present(previous) : undefined;
    const outlasts_periods = previous?.outlasts_periods === true || outlastsPeriods(definition);
    const after = present(
      await this.plans.put(transaction, name, { ...columnsOf(definition), outlasts_periods }),
    );
    await this.keepFormer(transaction, name, previous && definitionIn(previous), definition);
    await this.plans.rememberPrices(transaction, name, 'plan', pricesOf(definition));
    await this.plans.rememberPrices(transaction, name, 'overage', overagePricesOf(definition));
    await this.audit.record(transaction, actor, {
      action: before ? 'plan.updated' : 'plan.created',
      before,
      after,
    });
    const removals = before ? removedLimits(before, definition) : [];
    return withWarnings(after, [...withAdvice(removals, advice), ...planWarnings(definition)]);
  }

  async get(name: string): Promise<Plan> {
    const plan = await this.plans.find(this.database, name);
    if (!plan) throw notFound('plan');
    return present(plan);
  }

  async list(query: PlanQuery): Promise<Page<Plan>> {
    const listed = await readPage(
      query,
      (page) => this.database.transaction((sql) => this.plans.list(sql, page)),
      present,
    );
    if (!query.tenant_counts) return listed;
    const counts = await this.tenants.countOnPlans(
      this.database,
      listed.data.map(({ name }) => name),
    );
    return {
      ...listed,
      data: listed.data.map((plan) => ({ ...plan, tenant_count: counts.get(plan.name) ?? 0 })),
    };
  }

  async all(transaction: Sql): Promise<Plan[]> {
    return (await this.plans.list(transaction, { after: null, count: Number.MAX_SAFE_INTEGER })).map(present);
  }

  delete(name: string, actor: Actor, database: Transactor = this.database): Promise<void> {
    return database.transaction(async (transaction) => {
      await this.catalog.raiseVersion(transaction);
      // Deleting first waits for whoever is putting a tenant on the plan, so the check below sees that tenant.
      const deleted = await this.plans.delete(transaction, name);
      if (!deleted) throw notFound('plan');
      if (await this.tenants.existsOnPlan(transaction, name)) {
        throw new ProblemError('conflict', 'Tenants are on this plan. Move them to another one first.');
      }
      await this.audit.record(transaction, actor, { action: 'plan.deleted', before: present(deleted) });
    });
  }

  /** About the names in a request's lists of plans. A tenant's `plan_name` may be a mere label, which counts too. */
  async warnOfUnknown(sql: Sql, request: object): Promise<Warning[]> {
    const references = planReferencesIn(request);
    if (references.length === 0) return [];
    const labels = new Set(references.map(({ plan }) => plan));
    for (const { name } of await this.plans.findMany(sql, [...labels])) labels.delete(name);
    const unknown = new Set<string>();
    for (const label of [...labels].slice(0, MAX_LABELS_LOOKED_UP))
      if (!(await this.tenants.existsOnPlan(sql, label))) unknown.add(label);
    return references.filter(({ plan }) => unknown.has(plan)).map(unknownPlanWarning);
  }

  /** The plan cannot be deleted until the transaction ends, so a tenant can safely be put on it. */
  async pin(transaction: Sql, name: string): Promise<StoredPlan | undefined> {
    const plan = await this.plans.findForKeyShare(transaction, name);
    return plan ? stored(plan) : undefined;
  }

  /** By name. A name that no stored plan has is left out. */
  async definitionsOf(sql: Sql, names: string[]): Promise<Map<string, StoredPlan['definition']>> {
    const plans = await this.plans.findMany(sql, names);
    return new Map(plans.map((plan) => [plan.name, stored(plan).definition]));
  }

  /** The plan that names the price, or that was the last to. */
  async findByPrice(sql: Sql, priceId: string): Promise<StoredPlan | undefined> {
    const plan = await this.plans.findByPrice(sql, priceId);
    return plan ? stored(plan) : undefined;
  }

  /** Whether an overage rule of any plan names the price, or once did. */
  isOveragePrice(sql: Sql, priceId: string): Promise<boolean> {
    return this.plans.wasNamedForOverage(sql, priceId);
  }

  /** The oldest plans that have a Stripe price. */
  async listPriced(sql: Sql, limit: number): Promise<PricedPlan[]> {
    return (await this.plans.listPriced(sql, limit)).map(stored).flatMap((plan) => {
      const [price_id] = pricesOf(plan.definition);
      return price_id ? { ...plan, price_id } : [];
    });
  }

  /** The plans whose tenants' periods can have a statement, or hand something on. */
  namesOfOutlasting(sql: Sql): Promise<string[]> {
    return this.plans.namesOfOutlasting(sql);
  }

  /** Some of its tenants may have a period that has ended unnoticed. A new plan has tenants if its name was their label. */
  private async keepFormer(
    transaction: Sql,
    name: string,
    former: PlanDefinition | null,
    latest: PlanDefinition,
  ): Promise<void> {
    const matters = former
      ? JSON.stringify(former) !== JSON.stringify(latest)
      : await this.tenants.existsOnPlan(transaction, name);
    if (matters) await this.plans.keepFormer(transaction, name, former);
  }

  private async checkPricesFree(transaction: Sql, name: string, definition: PlanDefinition): Promise<void> {
    for (const priceId of pricesOf(definition)) {
      const rival = await this.findByPrice(transaction, priceId);
      if (rival && rival.name !== name && pricesOf(rival.definition).includes(priceId)) {
        throw new ProblemError(
          'conflict',
          `The plan "${rival.name}" has the price ${priceId}. A price selects one plan.`,
        );
      }
    }
  }
}

function checkCreditPacks({ credit_packs = [] }: PlanDefinition): void {
  const prices = credit_packs.map(({ stripe_price_id }) => stripe_price_id);
  const repeat = prices.findIndex((price, index) => prices.indexOf(price) < index);
  if (repeat !== -1)
    throw invalidRequest({ field: `credit_packs.${repeat}.stripe_price_id`, message: 'sells another pack' });
}

function checkMemberDefaults({ member_defaults = [] }: PlanDefinition): void {
  for (const [index, defaults] of member_defaults.entries()) {
    if (member_defaults.findIndex(({ kind }) => kind === defaults.kind) < index)
      throw invalidRequest({ field: `member_defaults.${index}.kind`, message: 'has defaults already' });
    checkMemberLimits(defaults, `member_defaults.${index}.`);
  }
}

async function withFormat(transaction: Sql, plan: Plan): Promise<Plan> {
  if (isOfFormat3(plan)) await raiseFormat(transaction, 3);
  return plan;
}

function stored(plan: PlanEntity): StoredPlan {
  return { name: plan.name, definition: definitionIn(plan) };
}

function present(plan: PlanEntity): Plan {
  const { name, created_at, updated_at } = plan;
  const definition = definitionIn(plan);
  const { overage = [], stripe_price_id = null } = definition;
  return { name, ...definition, overage, stripe_price_id, created_at, updated_at };
}
