import type { StoredUpstream } from '../upstreams/upstream-definition.js';
import { meets } from '../upstreams/allowed-plans.js';
import { costOnRoute } from '../upstreams/route-cost.js';
import { type RouteDecision, RoutePolicy } from '../upstreams/route-policy.js';
import { ANY_SEGMENT } from '../gateway/check/path-pattern.js';
import type { RouteTable } from '../gateway/check/route-table.js';
import { type Amounts, DEFAULT_METER } from '../limits/amounts.js';
import type { EffectiveLimits } from '../limits/effective-limits.js';
import { withFeatureCost } from '../limits/feature-costs.js';
import type { Rights } from '../limits/rights.js';
import type { Endpoint } from './document/outline.js';

type Named = Pick<StoredUpstream, 'name' | 'definition'>;

/** Tells what a tenant's plan and entitlements let it call, from the same settings that the proxy and the gateway routes enforce. */
export class PlanAccess {
  private readonly policies = new Map<string, RoutePolicy>();

  constructor(
    readonly rights: Rights,
    private readonly limits: EffectiveLimits,
    private readonly routes: RouteTable,
  ) {}

  /** A gateway may stand before the upstream or before the proxy, so the rules for both paths have to allow it. */
  mayCall(upstream: Named, { method, path: template }: Endpoint): boolean {
    // The proxy forwards TRACE for nobody.
    if (method === 'trace') return false;
    const path = pathFor(template);
    const decision = this.decide(upstream, method, path);
    if (decision.refusal || !meets(this.rights, decision)) return false;
    if (!this.rights.hasModelBudget && ['metered', 'unknown'].includes(decision.route.kind)) return false;
    return [path, proxyPath(upstream.name) + path].every((target) => this.passesGateway(method, target));
  }

  /** What a call through the proxy spends, where its route sets an amount or has a feature that the plan prices. */
  costOf(upstream: Named, { method, path }: Endpoint): Amounts | undefined {
    const open = this.decide(upstream, method, pathFor(path));
    if (open.refusal) return undefined;
    const metersTokens = upstream.definition.metering !== 'requests';
    const asked = costOnRoute(open, metersTokens, { [DEFAULT_METER]: open.amount });
    const { amounts, perUnit } = withFeatureCost(this.limits, asked);
    return perUnit || open.amount !== 1 ? amounts : undefined;
  }

  passesGateway(method: string, path: string): boolean {
    const route = this.routes.match(method, path);
    return route !== undefined && meets(this.rights, route);
  }

  private decide({ name, definition }: Named, method: string, path: string): RouteDecision {
    const policy = this.policies.get(name) ?? new RoutePolicy(definition);
    this.policies.set(name, policy);
    return policy.decide(method.toUpperCase(), path);
  }
}

/** No call has a parameter's name in its path, so a rule that spells the name out must not match. */
function pathFor(template: string): string {
  return template.replace(/\{[^{}/]*\}/g, ANY_SEGMENT);
}

export function proxyPath(upstreamName: string): string {
  return `/v1/proxy/${upstreamName}`;
}
