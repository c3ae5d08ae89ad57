import type { StoredUpstream } from '../upstreams/upstream-definition.js';
import { isAmong } from '../upstreams/allowed-plans.js';
import { RoutePolicy } from '../upstreams/route-policy.js';
import { ANY_SEGMENT } from '../gateway/check/path-pattern.js';
import type { RouteMatch, RouteTable } from '../gateway/check/route-table.js';
import { type Entitlements, missingEntitlement } from '../limits/entitlements.js';
import type { Endpoint } from './document/outline.js';
import type { ModelBudget } from './model-budget.js';

/** Tells what a tenant's plan and entitlements let it call, from the same settings that the proxy and the gateway routes enforce. */
export class PlanAccess {
  private readonly policies = new Map<string, RoutePolicy>();

  constructor(
    readonly planName: string,
    private readonly entitlements: Entitlements | undefined,
    private readonly routes: RouteTable,
    readonly budget: ModelBudget,
  ) {}

  /** A gateway may stand before the upstream or before the proxy, so the rules for both paths have to allow it. */
  mayCall(
    { name, definition }: Pick<StoredUpstream, 'name' | 'definition'>,
    { method, path: template }: Endpoint,
  ): boolean {
    // The proxy forwards TRACE for nobody.
    if (method === 'trace') return false;
    // No call has a parameter's name in its path, so a rule that spells the name out must not match.
    const path = template.replace(/\{[^{}/]*\}/g, ANY_SEGMENT);
    const policy = this.policies.get(name) ?? new RoutePolicy(definition);
    this.policies.set(name, policy);
    const decision = policy.decide(method.toUpperCase(), path);
    if (decision.refusal || !this.meets(decision)) return false;
    if (!this.budget.exists && ['metered', 'unknown'].includes(decision.route.kind)) return false;
    return [path, proxyPath(name) + path].every((target) => {
      const route = this.routes.match(method, target);
      return route !== undefined && this.meets(route);
    });
  }

  private meets({ plans, entitlements }: Pick<RouteMatch, 'plans' | 'entitlements'>): boolean {
    return isAmong(this.planName, plans) && missingEntitlement(this.entitlements, entitlements) === undefined;
  }
}

export function proxyPath(upstreamName: string): string {
  return `/v1/proxy/${upstreamName}`;
}
