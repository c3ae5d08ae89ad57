import { asJson, queryOne, type Sql } from '../../database/sql.js';
import type { IpRules, RouteRules } from './rules.dto.js';

export interface Rules {
  routes: RouteRules;
  ip_rules: IpRules;
}

export async function readRules<Kind extends keyof Rules>(sql: Sql, kind: Kind): Promise<Rules[Kind]> {
  const query = 'SELECT definition FROM gateway_rules WHERE kind = $1';
  return (await queryOne<{ definition: Rules[Kind] }>(sql, query, [kind])).definition;
}

export async function writeRules<Kind extends keyof Rules>(
  sql: Sql,
  kind: Kind,
  rules: Rules[Kind],
): Promise<void> {
  await sql.query('UPDATE gateway_rules SET definition = $2 WHERE kind = $1', [kind, asJson(rules)]);
}
