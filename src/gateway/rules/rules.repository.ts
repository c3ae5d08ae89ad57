import { Injectable } from '@nestjs/common';
import type { Sql } from '../../database/sql.js';
import { GatewayRulesEntity } from './gateway-rules.entity.js';
import type { IpRules, RouteRules } from './rules.dto.js';

export interface Rules {
  routes: RouteRules;
  ip_rules: IpRules;
}

@Injectable()
export class RulesRepository {
  async read<Kind extends keyof Rules>(sql: Sql, kind: Kind): Promise<Rules[Kind]> {
    const { definition } = await sql.manager.findOneByOrFail(GatewayRulesEntity, { kind });
    return ('restricted' in definition ? definition.restricted : definition) as Rules[Kind];
  }

  async write<Kind extends keyof Rules>(sql: Sql, kind: Kind, definition: Rules[Kind]): Promise<void> {
    await sql.manager.update(GatewayRulesEntity, { kind }, columnsOf(definition));
  }
}

/**
 * Release 1 would ignore `entitlement`, so where it looks, such a rule admits no plan. A constraint refuses that
 * release's `PUT`, which would drop `restricted`.
 */
function columnsOf(rules: RouteRules | IpRules): Pick<GatewayRulesEntity, 'definition' | 'is_restricted'> {
  if (!('routes' in rules) || rules.routes.every(({ entitlement }) => entitlement === undefined))
    return { definition: rules, is_restricted: false };
  const routes = rules.routes.map(({ entitlement, ...rule }) =>
    entitlement === undefined ? rule : { ...rule, plans: [] },
  );
  return { definition: { routes, restricted: rules }, is_restricted: true };
}
