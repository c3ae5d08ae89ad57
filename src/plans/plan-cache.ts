import { Injectable } from '@nestjs/common';
import type { Sql } from '../database/sql.js';
import { LATE_USAGE_MS } from '../limits/period-end.js';
import type { Pricing } from '../limits/pricing.js';
import { definitionIn } from './plan-columns.js';
import type { PlanDefinition } from './plan-definition.js';
import { type FormerPlan, PlansRepository } from './plans.repository.js';
import { boundedCache } from '../database/bounded-cache.js';

const MAX_CACHED_PLANS = 10_000;

export interface PlanReference {
  plan_name: string;
  monthly_usage_limit: number | null;
  pricing?: Pricing | null;
  period_end: number;
  now: number;
  /** Read by the same statement as the tenant's row. */
  catalog_version: number;
}

export interface PlanInTime {
  definition: PlanDefinition;
  editedAt: number;
  outlastsPeriods: boolean;
  /** What it was before the edits that some tenant's periods have to be ended around, the earliest first. */
  former?: FormerPlan[];
}

/** By name; `undefined` where the name is only a label. */
export type Plans = Map<string, PlanInTime | undefined>;

interface CachedPlan {
  plan: PlanInTime | undefined;
  catalogVersion: number;
  /** When that version was first met, on the monotonic clock. The coordinator had committed it by then. */
  versionSeenAt: number;
  /** The plan comes from a snapshot that may have begun before that version, so it serves only that snapshot. */
  mayBeOlder: boolean;
}

@Injectable()
export class PlanCache {
  private readonly cache = boundedCache<CachedPlan>(MAX_CACHED_PLANS);

  constructor(private readonly repository: PlansRepository) {}

  /** As the last batch that needed it has read it. */
  lastRead(name: string): PlanDefinition | undefined {
    return this.cache.get(name)?.plan?.definition;
  }

  /** The plans of some tenants, no older than the tenants' rows, or than the snapshot that reads them. */
  async plansOf(sql: Sql, tenants: PlanReference[]): Promise<Plans> {
    const plans: Plans = new Map();
    const outdated = new Map<string, number>();
    for (const { plan_name: name, monthly_usage_limit: override, catalog_version: version } of tenants) {
      const cached = this.cache.get(name);
      // A tenant without a limit of its own proves that its plan is stored, whatever was cached.
      if (cached?.catalogVersion === version && !cached.mayBeOlder && (cached.plan || override !== null))
        plans.set(name, cached.plan);
      else outdated.set(name, version);
    }
    if (outdated.size > 0) await this.reload(sql, outdated, plans);
    const overdue = tenants.filter(({ period_end, now }) => period_end <= now);
    if (overdue.length > 0) await this.addFormer(sql, overdue, plans);
    return plans;
  }

  /** `outdated` has each plan's name, and the catalog's version. */
  private async reload(sql: Sql, outdated: Map<string, number>, plans: Plans): Promise<void> {
    const stored = new Map<string, PlanInTime>();
    for (const row of await this.repository.findMany(sql, [...outdated.keys()])) {
      const { name, updated_at, outlasts_periods: outlastsPeriods } = row;
      stored.set(name, { definition: definitionIn(row), editedAt: updated_at.getTime(), outlastsPeriods });
    }
    for (const [name, catalogVersion] of outdated) {
      const earlier = this.cache.peek(name);
      const versionSeenAt =
        earlier?.catalogVersion === catalogVersion ? earlier.versionSeenAt : performance.now();
      const mayBeOlder = versionSeenAt >= (sql.clusterSnapshotAt ?? Infinity);
      this.cache.set(name, { plan: stored.get(name), catalogVersion, versionSeenAt, mayBeOlder });
      plans.set(name, stored.get(name));
    }
  }

  /** A period ends under the plan as it was then, however much later its end is noticed. */
  private async addFormer(sql: Sql, overdue: PlanReference[], plans: Plans): Promise<void> {
    const wanted = new Map<string, number>();
    for (const { plan_name: name, pricing, period_end, now } of overdue) {
      const plan = plans.get(name);
      if (!plan) continue;
      const since = plan.outlastsPeriods || pricing ? period_end : Math.max(period_end, now - LATE_USAGE_MS);
      if (plan.editedAt >= since) wanted.set(name, Math.min(since, wanted.get(name) ?? since));
    }
    for (const [name, since] of wanted) {
      const plan = plans.get(name);
      if (plan) plans.set(name, { ...plan, former: await this.repository.findFormer(sql, name, since) });
    }
  }
}
