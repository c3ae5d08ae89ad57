import { Injectable } from '@nestjs/common';
import type { Versioned } from '../../catalog/catalog-cache.js';
import { AddressCheck } from '../../gateway/addresses/address-check.js';
import { namedMember } from '../../gateway/identity-headers.js';
import { notFound, ProblemError, UNAVAILABLE } from '../../http/problems/problem.js';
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
import { USD_MICROS } from '../../pricing/index.js';
import type { ProxyCall } from '../proxy-call.js';
import { ProxyCatalog, type ProxyTables } from '../proxy-catalog.js';
import { Redaction } from '../redaction.js';
import type { Destination } from '../../upstreams/destination.js';
import { type CallPlan, planCall, type AdmittedCall } from './call-plan.js';
import { isAmong } from '../../upstreams/allowed-plans.js';
import { replaySize, type ReservationSize, reservationSize } from './reservation-size.js';
import { unpricedPart } from '../metering/unpriced.js';
import { BYTES_PER_CALL } from '../shares/call-share.js';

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
  ) {}

  /** The reservation is leased: `onLapse` is called if it is lost before it is closed. */
  async admit(
    call: ProxyCall,
    body: RequestBody,
    slot: CallSlot,
    onLapse: () => void,
  ): Promise<AdmittedCall> {
    body.share.hold(BYTES_PER_CALL);
    let copy = this.catalog.cached ?? (await this.catalog.fresh());
    for (let decisions = 0; decisions < MAX_DECISIONS; decisions++) {
      const { key } = call;
      const admitted = await this.plan(call, body, copy.value).then(
        ([plan, size]) => this.reserve(call, plan, size, copy.catalogVersion, slot, onLapse),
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
    { destinations, addresses }: ProxyTables,
  ): Promise<[CallPlan, ReservationSize]> {
    const problem =
      !addresses.isEmpty && (await this.addresses.refusalOf(call.request, call.address(), addresses));
    if (problem) throw ProblemError.from(problem);
    const destination = destinations.get(call.upstreamName);
    if (!destination) throw notFound('upstream');
    const { fallback } = destination.definition;
    const plan = await planCall(
      call,
      body,
      destination,
      fallback ? destinations.get(fallback.upstream) : undefined,
      this.redaction,
    );
    call.model = plan.first.model?.name;
    const size = reservationSize(plan);
    if (destination.definition.cache) plan.cached = await this.cache.lookUp(call, plan, body.whole);
    return [plan, plan.cached?.hit ? replaySize(size) : size];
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
      cost: { amounts, feature: call.feature },
      conditions: { catalogVersion, plans: plan.plans, entitlements: plan.open.entitlements },
      call: { requestId: call.requestId, upstream: call.upstreamName, model: call.model },
    };
    const isCapped = needsSlot(plan);
    const trial = async (): Promise<string | undefined> => {
      const tried = await this.usage.tryReserve(callerOf(call), request);
      return isAccepted(call, tried, amounts) ? tried.body.plan_name : undefined;
    };
    if (isCapped && !(await slot.takeFirst(this.firstAsked(call, plan), trial))) return undefined;
    const { refusal } = slot;
    if (refusal && !(refusal.problem.code === 'upstream_busy' && this.cache.findStandIn(call, plan.cached)))
      throw refusal;
    const outcome = await this.usage.reserve(callerOf(call), { ...request, lease: { onLapse } });
    if (!isAccepted(call, outcome, amounts)) return undefined;

    const held = outcome.held?.amounts ?? amounts;
    const planName = outcome.body.usage.plan_name;
    if (isCapped) slot.notePlan(planName);
    const { fallback } = plan;
    // A fallback must not serve a model that the tenant could not have asked for.
    const mayFallBack =
      fallback &&
      isAmong(planName, fallback.model?.plans) &&
      (!held[USD_MICROS] || unpricedPart(plan, fallback) === undefined);
    return {
      ...plan,
      fallback: mayFallBack ? fallback : undefined,
      reservationId: outcome.body.id,
      planName,
      held,
      cap: outcome.held?.units,
      limitHeaders: limitHeaders(outcome.snapshot, held),
    };
  }

  private firstAsked({ key }: ProxyCall, { first, fallback }: CallPlan): Destination {
    const isSkipped = fallback && this.health.breakerOf(first.destination).skipsFor(key.tenantId);
    return (isSkipped ? fallback : first).destination;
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
