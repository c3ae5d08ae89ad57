import { Injectable } from '@nestjs/common';
import type { Versioned } from '../../catalog/catalog-cache.js';
import { AddressCheck } from '../../gateway/addresses/address-check.js';
import { namedMember } from '../../gateway/identity-headers.js';
import { invalidRequest, notFound, ProblemError, UNAVAILABLE } from '../../http/problems/problem.js';
import type { Amounts } from '../../limits/amounts.js';
import { type KeyCaller, keyCaller } from '../../usage/call.js';
import type { Accepted, Outcome } from '../../usage/outcome.js';
import { limitHeaders } from '../../usage/http/limit-headers.js';
import { refusalProblem } from '../../usage/http/refusal-problem.js';
import { UsageService } from '../../usage/usage.service.js';
import { ResponseCache } from '../cache/response-cache.js';
import { needsSlot, type CallSlot } from '../concurrency/call-slot.js';
import type { RequestBody } from '../forwarding/request-body.js';
import { UpstreamHealth } from '../health/upstream-health.js';
import type { Rights } from '../../limits/rights.js';
import type { Json } from '../../providers/bodies/json.js';
import { costOnRoute } from '../../upstreams/route-cost.js';
import { isPattern } from '../../upstreams/routers/routing-table.js';
import { usableModels } from '../../upstreams/routers/target-access.js';
import type { ProxyCall } from '../proxy-call.js';
import { ProxyCatalog, type ProxyTables } from '../proxy-catalog.js';
import { Redaction } from '../redaction.js';
import { ProviderObjects } from '../routing/provider-objects.js';
import { routedChoices } from '../routing/routed-choices.js';
import { routedRequest } from '../routing/routed-request.js';
import { BYTES_PER_CALL } from '../shares/call-share.js';
import { type AdmittedCall, type CallPlan, type Choices, planCall, type Planning } from './call-plan.js';
import { replaySize, type ReservationSize, reservationSize } from './reservation-size.js';
import { upstreamChoices } from './upstream-choices.js';

/** On this status, clients that try a WebSocket first go on over HTTP. */
const NO_WEBSOCKETS = new ProblemError(
  'upgrade_required',
  'The proxy does not carry WebSockets. Call over HTTP.',
);

/** A router answers this itself, for free. */
interface Listing {
  modelList: Json;
}

const MAX_DECISIONS = 5;

/** Decides whether a call may be forwarded, and reserves what it may cost. */
@Injectable()
export class Admission {
  constructor(
    private readonly catalog: ProxyCatalog,
    private readonly addresses: AddressCheck,
    private readonly usage: UsageService,
    private readonly redaction: Redaction,
    private readonly cache: ResponseCache,
    private readonly health: UpstreamHealth,
    private readonly objects: ProviderObjects,
  ) {}

  /** The reservation is leased: `onLapse` is called if it is lost before it is closed. */
  async admit(
    call: ProxyCall,
    body: RequestBody,
    slot: CallSlot,
    onLapse: () => void,
  ): Promise<AdmittedCall | Listing> {
    body.share.hold(BYTES_PER_CALL);
    let copy = this.catalog.cached ?? (await this.catalog.fresh());
    for (let decisions = 0; decisions < MAX_DECISIONS; decisions++) {
      const { key } = call;
      const admitted = await this.plan(call, body, copy.value).then(
        (planned): Promise<AdmittedCall | Listing | undefined> =>
          Array.isArray(planned)
            ? this.reserve(call, ...planned, copy.catalogVersion, slot, onLapse)
            : this.listIfCurrent(planned, copy),
        (error: unknown) => this.refuseIfCurrent(call, error, copy),
      );
      if (admitted) return admitted;
      // A slot counts against the tenant that took it.
      if (call.key !== key) slot.leave();
      copy = await this.catalog.fresh();
    }
    throw ProblemError.from(UNAVAILABLE);
  }

  /** Throws if the key is no longer valid, its tenant is suspended, or it cannot act as the call's member. */
  async confirmCaller(call: ProxyCall): Promise<void> {
    requireCaller(await this.usage.read(callerOf(call)));
  }

  private async plan(
    call: ProxyCall,
    body: RequestBody,
    tables: ProxyTables,
  ): Promise<[CallPlan, ReservationSize] | Listing> {
    const { addresses } = tables;
    const problem =
      !addresses.isEmpty && (await this.addresses.refusalOf(call.request, call.address(), addresses));
    if (problem) throw ProblemError.from(problem);
    const planning = {
      call,
      received: body,
      redaction: this.redaction,
      readRights: (): Promise<Rights> => this.readRights(call),
    };
    const choices = await this.choicesFor(planning, tables);
    if ('modelList' in choices) return choices;
    const plan = await planCall(planning, choices);
    call.model = plan.first.model?.name;
    call.isRouted = plan.routed !== undefined;
    const size = reservationSize(plan);
    if (plan.first.destination.definition.cache)
      plan.cached = await this.cache.lookUp(call, plan, body.whole);
    return [plan, plan.cached?.hit ? replaySize(plan, size) : size];
  }

  private choicesFor(planning: Planning, { destinations, routers }: ProxyTables): Promise<Choices | Listing> {
    const { upstreamName, request: incoming } = planning.call;
    const destination = destinations.get(upstreamName);
    const router = routers.get(upstreamName);
    if (destination ?? router) requireCarried(incoming);
    if (destination) {
      const { fallback } = destination.definition;
      return upstreamChoices(
        planning,
        destination,
        fallback ? destinations.get(fallback.upstream) : undefined,
      );
    }
    if (!router) throw notFound('upstream');
    const request = routedRequest(incoming);
    if (request.open.route.kind !== 'model-list')
      return routedChoices({ ...planning, router, request, objects: this.objects });
    return planning.readRights().then((rights) => {
      // Clients offer every name in the list as a model, which a pattern is not.
      const names = usableModels(router, rights, request.api).filter((name) => !isPattern(name));
      return { modelList: request.provider.modelList(names) };
    });
  }

  private async readRights(call: ProxyCall): Promise<Rights> {
    const outcome = await this.usage.readRights(callerOf(call), call.feature);
    if (outcome.refusal) throw ProblemError.from(refusalProblem(outcome));
    return outcome.body;
  }

  private async listIfCurrent(listing: Listing, copy: Versioned<ProxyTables>): Promise<Listing | undefined> {
    return (await this.catalog.fresh()).catalogVersion === copy.catalogVersion ? listing : undefined;
  }

  /** Resolves with nothing if the upstreams or the caller may have changed. */
  private async reserve(
    call: ProxyCall,
    plan: CallPlan,
    { amounts, ...sizing }: ReservationSize,
    catalogVersion: number,
    slot: CallSlot,
    onLapse: () => void,
  ): Promise<AdmittedCall | undefined> {
    const request = {
      ...sizing,
      cost: costOnRoute(plan.first.open, plan.provider !== undefined, amounts, call.feature),
      conditions: { catalogVersion, ...plan.needs },
      call: { requestId: call.requestId, upstream: call.upstreamName, model: call.model },
    };
    const isCapped = needsSlot(plan);
    const trial = async (): Promise<string | undefined> => {
      const tried = await this.usage.tryReserve(callerOf(call), request);
      return isAccepted(call, tried, amounts) ? tried.body.plan_name : undefined;
    };
    const next = isCapped && this.health.nextOf(plan, plan.candidates, call.key.tenantId, false);
    if (next && !(await slot.takeFirst(next, trial))) return undefined;
    const { refusal } = slot;
    if (refusal && !(refusal.problem.code === 'upstream_busy' && this.cache.findStandIn(call, plan.cached)))
      throw refusal;
    const outcome = await this.usage.reserve(callerOf(call), { ...request, lease: { onLapse } });
    if (!isAccepted(call, outcome, amounts)) return undefined;

    const held = outcome.held?.amounts ?? amounts;
    const planName = outcome.body.usage.plan_name;
    if (isCapped) slot.notePlan(planName);
    return {
      ...plan,
      reservationId: outcome.body.id,
      planName,
      held,
      cap: outcome.held?.units,
      limitHeaders: limitHeaders(outcome.snapshot, held),
    };
  }

  /** No batch has confirmed the cached key and upstreams on which this refusal rests. */
  private async refuseIfCurrent(
    call: ProxyCall,
    error: unknown,
    copy: Versioned<ProxyTables>,
  ): Promise<undefined> {
    const [outcome, current] = await Promise.all([this.usage.read(callerOf(call)), this.catalog.fresh()]);
    if (takeReplacement(call, outcome)) return undefined;
    requireCaller(outcome);
    if (current.catalogVersion === copy.catalogVersion) throw error;
    return undefined;
  }
}

function requireCarried({ method, headers }: ProxyCall['request']): void {
  if (method === 'TRACE')
    throw invalidRequest({
      field: 'method',
      message: 'must not be TRACE, which would echo the upstream’s credentials',
    });
  if (/websocket/i.test(headers.upgrade ?? '')) throw NO_WEBSOCKETS;
}

/** A plan holds its tenant's cached answer and placeholders, so it must not be carried out for anybody else. */
function callerOf({ key, member }: ProxyCall): KeyCaller {
  return { ...keyCaller(key, undefined, member), keepsOwner: true };
}

function requireCaller(outcome: Outcome): void {
  // An unknown member is no obstacle, because its first admitted call creates it.
  if (outcome.refusal && outcome.refusal !== 'member_unknown')
    throw ProblemError.from(refusalProblem(outcome));
}

/** Whether the call's secret now stands for somebody else, whose call it then becomes. */
function takeReplacement(call: ProxyCall, outcome: Outcome): boolean {
  if (outcome.refusal !== 'key_invalid' || !outcome.replacement) return false;
  call.key = outcome.replacement;
  call.member = namedMember(call.request.headers) ?? call.key.member;
  return true;
}

/** False if the upstreams or the caller may have changed. Any other refusal is thrown. */
function isAccepted<Body extends object>(
  call: ProxyCall,
  outcome: Outcome<Body>,
  amounts: Amounts,
): outcome is Accepted<Body> {
  if (outcome.refusal === 'catalog_changed' || takeReplacement(call, outcome)) return false;
  if (outcome.refusal) throw ProblemError.from(refusalProblem(outcome, amounts));
  return true;
}
