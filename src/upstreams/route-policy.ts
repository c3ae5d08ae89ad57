import { PathPattern } from '../gateway/check/path-pattern.js';
import { pathReadings } from '../gateway/check/path-readings.js';
import { TARGET_AMBIGUOUS } from '../gateway/check/check-problems.js';
import { coversMethod, foldCase } from '../gateway/check/route-table.js';
import type { Problem } from '../http/problems/problem.js';
import { requiringAlso } from '../limits/entitlements.js';
import { FREE, type Provider, type Route } from '../providers/provider.js';
import { providerOf, routeOf } from '../providers/providers.js';
import { basePathOf, type UpstreamDefinition } from './upstream-definition.js';
import { commonPlans, type Plans } from './allowed-plans.js';
import type { UpstreamRoute } from './restrictions.dto.js';

const REMEMBERED_PATHS = 64;
const MAX_REMEMBERED_LENGTH = 200;
/** Of the readings of a path, the one that costs most counts. */
const RANKS: Record<Route['kind'], number> = { free: 0, 'model-list': 1, unknown: 2, metered: 3, closed: 4 };

export interface OpenRoute {
  refusal?: undefined;
  route: Route;
  plans: Plans;
  entitlements?: string[];
  /** The requests that a call costs, before its feature is priced. */
  amount: number;
  feature?: string;
  /** Every reading of the path has that feature, so the plan may price it at no requests. */
  isFeatureCertain?: boolean;
  /** In one of its readings the provider may charge for it, and we cannot tell how much. */
  hasFee?: boolean;
  /** The plainest reading of the path. */
  path: string;
  /** All readings, where they decide anything. */
  readings?: string[];
  /** Where the path names the model. `before` is absent if `base_url` does. */
  pathModel?: { name: string; before?: undefined } | { name: string; before: string; after: string };
}

export type RouteDecision = OpenRoute | { refusal: Problem; route?: undefined };

interface Rule extends UpstreamRoute {
  prefix: PathPattern;
  foldedPrefix: PathPattern;
}

/** Which of an upstream's paths pass, for whom, and what they cost. A call has to pass in every reading of its path. */
export class RoutePolicy {
  private readonly provider: Provider | undefined;
  private readonly basePath: string;
  private readonly rules: Rule[] | undefined;
  private readonly isBounded: boolean;
  private readonly known = new Map<string, RouteDecision>();

  constructor(
    private readonly definition: Pick<
      UpstreamDefinition,
      'base_url' | 'metering' | 'plans' | 'routes' | 'models' | 'max_output_tokens'
    >,
  ) {
    this.provider = providerOf(definition.metering);
    this.basePath = basePathOf(definition);
    this.isBounded = definition.max_output_tokens !== undefined || definition.models !== undefined;
    this.rules = definition.routes?.map((route) => ({
      ...route,
      method: route.method?.toUpperCase(),
      prefix: new PathPattern(route.path_prefix),
      foldedPrefix: new PathPattern(foldCase(route.path_prefix)),
    }));
  }

  /** `path` follows `base_url`. */
  decide(method: string, path: string): RouteDecision {
    // Joining the two would cost the commonest calls a new string to hash. No path starts with a method.
    const key = method === 'POST' ? path : `${method} ${path}`;
    let decision = this.known.get(key);
    if (!decision) {
      decision = this.judge(method, path);
      if (this.known.size >= REMEMBERED_PATHS) this.known.clear();
      if (key.length <= MAX_REMEMBERED_LENGTH) this.known.set(key, decision);
    }
    return decision;
  }

  private judge(method: string, path: string): RouteDecision {
    const open: OpenRoute = { route: FREE, path, plans: this.definition.plans ?? undefined, amount: 1 };
    if (!this.provider && !this.rules) return open;
    const readings = pathReadings(path || '/');
    if (!readings) return { refusal: TARGET_AMBIGUOUS };
    open.readings = readings;
    const matched: Rule[] = [];
    for (const reading of readings) {
      const route = this.routeAt(method, reading);
      // A server may ignore letter case, so the rule that it would take the path for has its say too.
      const rule = this.ruleFor(method, reading, 'prefix');
      const folded = this.ruleFor(method, foldCase(reading), 'foldedPrefix');
      const refusal = this.refusalOf(route, reading, rule);
      if (refusal) return { refusal: { code: 'forbidden', detail: refusal } };
      if (rule) matched.push(rule, folded ?? rule);
      open.plans = commonPlans(open.plans, commonPlans(rule?.plans, folded?.plans));
      open.entitlements = requiringAlso(
        requiringAlso(open.entitlements, rule?.entitlement),
        folded?.entitlement,
      );
      // By naming an unknown route exactly, the operator says that it reports its usage as OpenAI does.
      const isUnreadable = route.kind === 'unknown' && !rule?.prefix.names(reading);
      if (route.hasFee || isUnreadable || (route.kind === 'closed' && method === 'POST')) open.hasFee = true;
      const rise = RANKS[route.kind] - RANKS[open.route.kind];
      if (rise > 0 || (rise === 0 && (open.route === FREE || route === open.route))) {
        if (route !== open.route || reading.length < open.path.length) open.path = reading;
        open.route = route;
      } else if (rise === 0 && route.kind === 'metered') {
        return { refusal: TARGET_AMBIGUOUS };
      }

      const pathModel = this.modelIn(route, reading);
      if (pathModel && open.pathModel && pathModel.name !== open.pathModel.name)
        return { refusal: TARGET_AMBIGUOUS };
      open.pathModel = pathModel ?? open.pathModel;
    }
    // What the operator has opened is metered as far as it reports usage.
    if (open.route.kind === 'closed') open.route = method === 'POST' ? { kind: 'unknown' } : FREE;
    return matched.length > 0 ? withHighestCost(open, matched) : open;
  }

  routeAt(method: string, path: string): Route {
    return this.provider ? routeOf(this.provider, method, this.basePath, path) : FREE;
  }

  private ruleFor(method: string, path: string, spelling: 'prefix' | 'foldedPrefix'): Rule | undefined {
    return this.rules?.find(
      (rule) => rule[spelling].match(`${path}/`) !== undefined && coversMethod(rule.method, method),
    );
  }

  /** It names a model's API, such as `/v1/messages`, and was hardly meant to open `/v1/messages/batches`. */
  private isNarrow({ prefix }: Rule, path: string): boolean {
    return prefix
      .startsOf(path)
      .some(
        (start) =>
          this.routeAt('POST', start).kind === 'metered' || this.routeAt('GET', start).kind === 'model-list',
      );
  }

  private refusalOf(route: Route, path: string, rule: Rule | undefined): string | undefined {
    const cure = 'The operator can open it in the upstream’s routes.';
    if (this.rules && !rule) return `This method and path are not open to tenants. ${cure}`;
    const isUnknown = route.kind === 'unknown' || (route.kind === 'free' && route.isUnlisted);
    if (isUnknown && this.isBounded && !rule)
      return `Tallygate does not know this route, so it cannot tell what it shows or costs. ${cure}`;
    if (route.kind !== 'closed') return undefined;
    const isNamed =
      rule && (!this.isNarrow(rule, path) || (rule.method !== undefined && rule.prefix.names(path)));
    return isNamed ? undefined : `This route ${route.because}. ${cure}`;
  }

  private modelIn({ modelInPath }: Route, path: string): OpenRoute['pathModel'] {
    const whole = this.basePath + path;
    const [start, end] = modelInPath?.exec(whole)?.indices?.[1] ?? [];
    if (start === undefined) return undefined;
    const name = whole.slice(start, end);
    if (start < this.basePath.length) return { name };
    return { name, before: whole.slice(this.basePath.length, start), after: whole.slice(end) };
  }
}

function withHighestCost(open: OpenRoute, matched: Rule[]): RouteDecision {
  const [feature, other] = new Set(matched.flatMap((rule) => rule.feature ?? []));
  // A call has one feature, and choosing either would dodge the other's cost and rate limits.
  if (other !== undefined) return { refusal: TARGET_AMBIGUOUS };
  open.amount = Math.max(...matched.map(({ amount = 1 }) => amount));
  if (feature === undefined) return open;
  return { ...open, feature, isFeatureCertain: matched.every((rule) => rule.feature === feature) };
}
