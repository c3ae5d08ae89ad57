import { requiringAlso } from '../../limits/entitlements.js';
import { PathPattern } from './path-pattern.js';
import { pathReadings } from './path-readings.js';

/** What a call has to meet. */
export interface RouteMatch {
  isPublic: boolean;
  amount: number;
  feature?: string;
  /** Another reading of the path has no feature, so a feature that is free must not make the call free. */
  keepsRequests?: boolean;
  plans?: string[];
  entitlements?: string[];
}

interface Rule extends Partial<Pick<RouteMatch, 'amount' | 'feature' | 'plans'>> {
  entitlement?: string;
  path_prefix: string;
  method?: string;
  public?: boolean;
}

interface Route {
  prefix: PathPattern;
  foldedPrefix: PathPattern;
  method: string | undefined;
  /** No two routes share one. */
  match: RouteMatch;
}

const UNMATCHED: RouteMatch = { isPublic: false, amount: 1 };
const PUBLIC: RouteMatch = { isPublic: true, amount: 0 };
const UNNAMED_METHOD = '';

/** Tallygate cannot know how the upstream reads a path, so a call has to meet the rules of every reading. */
export class RouteTable {
  private readonly routes: Route[];
  private readonly everyMethod: string[];

  constructor(rules: Rule[]) {
    this.routes = rules.map(
      ({ path_prefix, method, amount = 1, feature, plans, entitlement, public: isPublic }) => {
        const [prefix, foldedPrefix] = [new PathPattern(path_prefix), new PathPattern(foldCase(path_prefix))];
        const entitlements = requiringAlso(undefined, entitlement);
        const match = isPublic ? { ...PUBLIC } : { isPublic: false, amount, feature, plans, entitlements };
        return { prefix, foldedPrefix, method: method?.toUpperCase(), match };
      },
    );
    this.everyMethod = [...new Set([UNNAMED_METHOD, ...this.routes.flatMap(({ method }) => method ?? [])])];
  }

  /** A call of unknown method is matched as every method. Undefined if the target is missing or ambiguous. */
  match(method: string | undefined, target: string | undefined): RouteMatch | undefined {
    if (this.routes.length === 0) return UNMATCHED;
    const matches = this.matchesOf(method, target);
    return matches && strictest(matches);
  }

  /** The positions of the rules that `match` goes by, and whether some reading of the call has none. */
  trace(method: string | undefined, target: string): { positions: number[]; isUnmatched: boolean } {
    const matches = this.matchesOf(method, target) ?? new Set();
    return {
      positions: this.routes.flatMap(({ match }, position) => (matches.has(match) ? [position] : [])),
      isUnmatched: this.routes.length === 0 || matches.has(UNMATCHED),
    };
  }

  private matchesOf(method: string | undefined, target: string | undefined): Set<RouteMatch> | undefined {
    const paths = target === undefined ? undefined : pathReadings(target);
    if (!paths) return undefined;
    const methods = method === undefined ? this.everyMethod : [method.toUpperCase()];
    const matches = new Set<RouteMatch>();
    for (const path of paths) {
      const folded = foldCase(path);
      for (const each of methods) {
        matches.add(this.firstMatch(each, `${path}/`, 'prefix'));
        matches.add(this.firstMatch(each, `${folded}/`, 'foldedPrefix'));
      }
    }
    return matches;
  }

  private firstMatch(method: string, path: string, spelling: 'prefix' | 'foldedPrefix'): RouteMatch {
    const matches = (route: Route): boolean =>
      route[spelling].match(path) !== undefined && coversMethod(route.method, method);
    return this.routes.find(matches)?.match ?? UNMATCHED;
  }
}

/** Most frameworks answer HEAD by running the handler for GET. */
export function coversMethod(ruled: string | undefined, method: string): boolean {
  return ruled === undefined || ruled === method || (ruled === 'GET' && method === 'HEAD');
}

/** Through upper case, which also unites letters such as ſ and s. */
export function foldCase(path: string): string {
  return path.toUpperCase().toLowerCase();
}

function strictest(matches: Set<RouteMatch>): RouteMatch | undefined {
  let result = PUBLIC;
  for (const { isPublic, amount, feature, plans, entitlements = [] } of matches) {
    if (isPublic) continue;
    // A call has one feature, and choosing either would dodge the other's rate limits.
    if (feature && result.feature && feature !== result.feature) return undefined;
    result = {
      isPublic: false,
      amount: Math.max(result.amount, amount),
      feature: feature ?? result.feature,
      keepsRequests: result.keepsRequests === true || feature === undefined,
      plans: result.plans?.filter((plan) => plans?.includes(plan) ?? true) ?? plans,
      entitlements: entitlements.reduce(requiringAlso, result.entitlements),
    };
  }
  return result;
}
