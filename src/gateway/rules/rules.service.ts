import { Injectable } from '@nestjs/common';
import type { Actor } from '../../access/actor.js';
import { AuditService } from '../../audit/audit.service.js';
import { CatalogService } from '../../catalog/catalog.service.js';
import { raiseFormat } from '../../catalog/raise-format.js';
import { Database } from '../../database/database.js';
import type { Sql } from '../../database/sql.js';
import { type Transactor, within } from '../../database/transactor.js';
import { withWarnings } from '../../http/input/warnings.js';
import { type FieldError, invalidRequest } from '../../http/problems/problem.js';
import { PlansService } from '../../plans/plans.service.js';
import { havePlaceholders } from '../check/path-pattern.js';
import { RouteTable } from '../check/route-table.js';
import type { MatchedRoutes, RouteMatchQuery } from './match.dto.js';
import { routeWarnings } from './route-warnings.js';
import type { IpRules, RouteRule, RouteRules } from './rules.dto.js';
import { type Rules, RulesRepository } from './rules.repository.js';
import { checkTag } from './rules-tag.js';

@Injectable()
export class RulesService {
  constructor(
    private readonly database: Database,
    private readonly rules: RulesRepository,
    private readonly catalog: CatalogService,
    private readonly audit: AuditService,
    private readonly plans: PlansService,
  ) {}

  get<Kind extends keyof Rules>(kind: Kind, sql: Sql = this.database): Promise<Rules[Kind]> {
    return this.rules.read(sql, kind);
  }

  async match({ method, path }: RouteMatchQuery): Promise<MatchedRoutes> {
    const table = new RouteTable((await this.get('routes')).routes);
    const { positions, isUnmatched } = table.trace(method, path);
    const matched = { rules: positions, is_unmatched: isUnmatched };
    const match = table.match(method, path);
    if (!match) return matched;
    const { isPublic, amount, feature, plans, entitlements } = match;
    return { ...matched, terms: { public: isPublic, amount, feature, plans, entitlements } };
  }

  async putRoutes({ routes }: RouteRules, actor: Actor, ifMatch?: string): Promise<RouteRules> {
    const unknownPlans = await this.plans.warnOfUnknown(this.database, { routes });
    const stored = await this.database.transaction(async (transaction) => {
      // This comes first, or it would wait for other edits that are themselves waiting for the catalog's lock.
      if (havePlaceholders(routes)) await raiseFormat(transaction, 3);
      return this.storeRoutes(transaction, routes, actor, ifMatch);
    });
    return withWarnings(stored, [...(stored.warnings ?? []), ...unknownPlans]);
  }

  /** Leaves it to the caller to raise the format if the rules `havePlaceholders`. */
  async storeRoutes(
    transaction: Sql,
    routes: RouteRule[],
    actor: Actor,
    ifMatch?: string,
  ): Promise<RouteRules> {
    const errors = routes.flatMap(contradictions);
    if (errors.length > 0) throw invalidRequest(...errors);
    const stored = await this.replace('routes', { routes }, actor, ifMatch, within(transaction));
    return withWarnings(stored, routeWarnings(routes));
  }

  putIpRules(
    { allow = [], deny = [], limit = null }: IpRules,
    actor: Actor,
    ifMatch: string | undefined,
    database: Transactor = this.database,
  ): Promise<IpRules> {
    return this.replace('ip_rules', { allow, deny, limit }, actor, ifMatch, database);
  }

  private replace<Kind extends keyof Rules>(
    kind: Kind,
    after: Rules[Kind],
    actor: Actor,
    ifMatch: string | undefined,
    database: Transactor,
  ): Promise<Rules[Kind]> {
    return database.transaction(async (transaction) => {
      await this.catalog.raiseVersion(transaction);
      const before = await this.rules.read(transaction, kind);
      checkTag(ifMatch, before);
      await this.rules.write(transaction, kind, after);
      await this.audit.record(transaction, actor, { action: `gateway.${kind}_updated`, before, after });
      return after;
    });
  }
}

function contradictions(rule: RouteRule, index: number): FieldError[] {
  const needsTenant = (['plans', 'entitlement', 'amount'] as const).find((name) => rule[name]);
  if (!rule.public || !needsTenant) return [];
  const field = `routes.${index}.${needsTenant}`;
  return [{ field, message: 'cannot apply to a public route, which has no tenant' }];
}
