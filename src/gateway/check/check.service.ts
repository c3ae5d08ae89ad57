import { Injectable } from '@nestjs/common';
import type { ResolvedKey } from '../../access/credentials.js';
import { CatalogCache, type Versioned } from '../../catalog/catalog-cache.js';
import { CatalogService } from '../../catalog/catalog.service.js';
import { beforeDeadline } from '../../database/answer-deadline.js';
import { Database } from '../../database/database.js';
import { type Problem, ProblemError, UNAVAILABLE } from '../../http/problems/problem.js';
import { type Amounts, DEFAULT_METER } from '../../limits/amounts.js';
import { keyCaller } from '../../usage/call.js';
import { refusalProblem } from '../../usage/http/refusal-problem.js';
import type { Accepted } from '../../usage/outcome.js';
import type { Usage } from '../../usage/usage.dto.js';
import { UsageService } from '../../usage/usage.service.js';
import { AddressCheck } from '../addresses/address-check.js';
import type { AddressTable } from '../addresses/address-table.js';
import { RulesRepository } from '../rules/rules.repository.js';
import { TARGET_AMBIGUOUS, TARGET_MISSING } from './check-problems.js';
import { RouteTable } from './route-table.js';

const MAX_ATTEMPTS = 5;

/** The call that a gateway asks about. Address, key and member are worked out only if the rules need them. */
export interface GatewayCall {
  method: string | undefined;
  target: string | undefined;
  /** Reading the rules, finding the key and charging share one wait. */
  deadline: number;
  address: () => string;
  /** Throws the refusal if there is no usable key. */
  key: () => Promise<ResolvedKey>;
  /** Throws the refusal if the call names one badly. */
  member: () => string | undefined;
}

export type CheckResult =
  | { kind: 'charged'; outcome: Accepted<Usage>; amounts: Amounts }
  | { kind: 'public' }
  | { kind: 'refused'; problem: Problem; rulesConfirmed?: boolean };

interface Tables {
  routes: RouteTable;
  addresses: AddressTable;
}

@Injectable()
export class CheckService {
  private readonly tables: CatalogCache<Tables>;

  constructor(
    database: Database,
    catalog: CatalogService,
    rules: RulesRepository,
    private readonly usage: UsageService,
    private readonly addresses: AddressCheck,
  ) {
    this.tables = new CatalogCache(database, catalog, async (sql) => ({
      routes: new RouteTable((await rules.read(sql, 'routes')).routes),
      addresses: await addresses.load(sql),
    }));
  }

  /** Decides on the cached rules. The batch that charges confirms them; any other result looks them up. */
  async check(call: GatewayCall): Promise<CheckResult> {
    const { deadline } = call;
    let tables = this.tables.cached ?? (await beforeDeadline(deadline, this.tables.fresh()));
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const result = await this.decide(call, tables).catch(refusedIfProblem);
      if (result.kind === 'charged' || (result.kind === 'refused' && result.rulesConfirmed)) return result;
      const current = await beforeDeadline(deadline, this.tables.fresh());
      if (current.catalogVersion === tables.catalogVersion) return result;
      tables = current;
    }
    return refused(UNAVAILABLE);
  }

  private async decide(call: GatewayCall, tables: Versioned<Tables>): Promise<CheckResult> {
    const { routes, addresses } = tables.value;
    const problem = addresses.isEmpty
      ? undefined
      : await this.addresses.refusalOf(call, call.address(), addresses);
    if (problem) return refused(problem);

    const route = routes.match(call.method, call.target);
    if (!route) return refused(call.target === undefined ? TARGET_MISSING : TARGET_AMBIGUOUS);
    if (route.isPublic) return { kind: 'public' };

    const caller = keyCaller(await call.key(), call.deadline, call.member());
    const amounts = { [DEFAULT_METER]: route.amount };
    const outcome = await this.usage.spend(caller, {
      kind: 'spend',
      cost: { amounts, feature: route.feature, keepsRequests: route.keepsRequests },
      conditions: {
        catalogVersion: tables.catalogVersion,
        plans: route.plans,
        entitlements: route.entitlements,
      },
    });
    if (!outcome.refusal) return { kind: 'charged', outcome, amounts };
    // A batch turns away a bad key or a suspended tenant before it compares versions.
    const rulesConfirmed = ['over_limit', 'plan_not_allowed', 'entitlement_missing'].includes(
      outcome.refusal,
    );
    return { kind: 'refused', problem: refusalProblem(outcome, amounts), rulesConfirmed };
  }
}

function refused(problem: Problem): CheckResult {
  return { kind: 'refused', problem };
}

/** A bad key or member is refused by throwing, and so is a JWT that turns out to be outdated when it spends. */
function refusedIfProblem(error: unknown): CheckResult {
  if (error instanceof ProblemError) return refused(error.problem);
  throw error;
}
