import { Inject, Injectable, type OnModuleDestroy } from '@nestjs/common';
import { PROBLEM_STATUS, ProblemError } from '../http/problems/problem.js';
import { LOGGER, type Logger } from '../observability/logger.js';
import { emptyReport } from '../providers/provider.js';
import { RefusalCounter } from '../usage/refusals/refusal-counter.js';
import { UsageService } from '../usage/usage.service.js';
import { Admission } from './admission/admission.js';
import { BackgroundResponses } from './background/background-responses.js';
import { type RecordedAttempt, ResponseCache } from './cache/response-cache.js';
import { CallSlot, NoSlotProblem } from './concurrency/call-slot.js';
import { SlotsService } from './concurrency/slots.service.js';
import { Delivery } from './delivery.js';
import type { Exchange } from './exchange.js';
import type { Attempt } from './forwarding/attempt.js';
import { Forwarder } from './forwarding/forwarder.js';
import { Interruption } from './forwarding/interruption.js';
import { RequestBody } from './forwarding/request-body.js';
import { NoAnswer } from './forwarding/upstream-client.js';
import { Bill } from './metering/bill.js';
import { chargeFor, flatCharge } from './metering/charge.js';
import type { ProxyCall } from './proxy-call.js';
import { ProxyCatalog } from './proxy-catalog.js';
import { ProxyMetrics } from './proxy-metrics.js';
import type { AdmittedCall } from './admission/call-plan.js';
import { TenantShares } from './shares/tenant-shares.js';

/** After its client has left, an answer is read on for its usage. The model goes on writing, so not for long. */
const READ_ON_MS = 5000;
/** Where an estimate would miss most of the cost, leaving early must not be a way to avoid it. */
const READ_ON_FOR_UNSEEN_MS = 30 * 60_000;

const CUT = new ProblemError('unavailable', 'Tallygate had to end this call. Nothing was charged; retry.', {
  headers: { 'retry-after': '1' },
});

/** Takes a call through its stages: `Admission` reserves, `Forwarder` asks, and `Delivery` answers and charges. */
@Injectable()
export class ProxyService implements OnModuleDestroy {
  /** Each resolves when its call is over and charged. */
  private readonly unfinished = new Map<Interruption, Promise<unknown>>();

  constructor(
    private readonly admission: Admission,
    private readonly slots: SlotsService,
    private readonly forwarder: Forwarder,
    private readonly delivery: Delivery,
    private readonly cache: ResponseCache,
    private readonly background: BackgroundResponses,
    private readonly catalog: ProxyCatalog,
    private readonly usage: UsageService,
    private readonly refusals: RefusalCounter,
    private readonly metrics: ProxyMetrics,
    private readonly shares: TenantShares,
    @Inject(LOGGER) private readonly logger: Logger,
  ) {}

  onModuleDestroy(): Promise<void> {
    return this.finished();
  }

  async finished(): Promise<void> {
    while (this.unfinished.size > 0) await Promise.allSettled(this.unfinished.values());
  }

  /** For when the time to drain is up. These calls are free. */
  cutAll(): void {
    for (const interruption of this.unfinished.keys()) interruption.cut();
  }

  forward(call: ProxyCall): Promise<void> {
    const interruption = new Interruption();
    const served = this.serve(call, interruption);
    this.unfinished.set(interruption, served);
    return served;
  }

  private async serve(call: ProxyCall, interruption: Interruption): Promise<void> {
    const { request, response, requestId } = call;
    const startedAt = performance.now();
    response.once('close', () => {
      if (!response.writableEnded) interruption.abandon();
    });
    if (request.socket.destroyed) interruption.abandon();
    const share = this.shares.open(call.key.tenantId);
    const body = new RequestBody(request, share);
    const confirmCaller = (): Promise<void> => this.admission.confirmCaller(call);
    const slot = new CallSlot(this.slots, call, body, interruption, confirmCaller);
    let bill: Bill | undefined;
    try {
      const admitted = await this.admission.admit(call, body, slot, () => {
        interruption.cut();
      });
      if ('modelList' in admitted) {
        response.writeHead(200, {
          ...call.takeOver(),
          'content-type': 'application/json',
          'cache-control': 'no-store',
        });
        response.end(JSON.stringify(admitted.modelList));
        return;
      }
      bill = new Bill(
        this.usage,
        this.logger,
        { tenantId: call.key.tenantId, id: admitted.reservationId, requestId },
        startedAt,
      );
      bill.notes.requestedModel = admitted.routed?.requestedModel;
      if (interruption.cause === 'cut') throw CUT;
      if (interruption.cause) return;
      interruption.graceMs = readOnMs(admitted);
      await this.exchange({
        call,
        body,
        admitted,
        bill,
        interruption,
        slot,
        confirmCaller,
        ownHeaders: admitted.limitHeaders,
      });
    } catch (error) {
      const code = error instanceof ProblemError ? error.problem.code : undefined;
      if (code) bill?.note({ status: PROBLEM_STATUS[code] });
      // The one refusal that `UsageService` does not decide. Only here is it sure that nothing stood in for the upstream.
      if (code === 'upstream_busy') this.refusals.count(call.key.tenantId, code, call.upstreamName, call);
      throw error;
    } finally {
      slot.leave();
      interruption.dispose();
      body.close();
      const turn = share.close();
      // Whatever has not been charged by now is free.
      if (bill && !bill.result) await bill.waive(interruption.cause ?? failureOf(bill));
      this.finish(call, interruption, bill);
      if (turn) await turn;
    }
  }

  private async exchange(exchange: Exchange): Promise<void> {
    const { call, body, admitted, bill, interruption, ownHeaders } = exchange;
    const { route, path } = admitted.first.open;
    if (route.kind === 'free' && route.deletesAnswer)
      await this.background.settleBeforeDeletion(call.key.tenantId, path.split('/').findLast(Boolean) ?? '');
    const ask = (): Attempt | Promise<Attempt> => ownModelList(admitted) ?? this.forwarder.ask(exchange);
    const attempt: RecordedAttempt | undefined = await (admitted.cached
      ? this.cache.answer(exchange, admitted.cached, ask)
      : ask());
    if (!attempt) return;
    const { sent, answer, recorder } = attempt;
    if (!(answer instanceof ProblemError)) return this.delivery.deliver(exchange, sent, answer, recorder);

    if (interruption.cause === 'cut') throw CUT;
    if (interruption.isStopped && mayHaveBeenSent(answer)) {
      // The client left, but the upstream has its prompt and will bill for it.
      const { metered } = sent.candidate;
      return bill.charge(
        metered
          ? chargeFor(emptyReport(), metered.estimate.usage, sent.candidate.pricing)
          : flatCharge(sent.candidate, true),
        'abandoned',
      );
    }
    const { problem } = body.failure ?? answer;
    throw ProblemError.from({ ...problem, headers: { ...ownHeaders, ...problem.headers } });
  }

  private finish(
    { upstreamName, response }: ProxyCall,
    interruption: Interruption,
    bill: Bill | undefined,
  ): void {
    const result = bill?.result;
    const tables = this.catalog.cached?.value;
    const isKnown = result ?? tables?.destinations.get(upstreamName) ?? tables?.routers.get(upstreamName);
    // A router's model list is answered without a bill.
    const unbilled = response.writableEnded ? 'ok' : 'refused';
    this.metrics.count(isKnown ? upstreamName : undefined, result?.outcome ?? interruption.cause ?? unbilled);
    if (result) this.metrics.time(upstreamName, result.durationMs ?? 0, result.firstByteMs);
    const forget = (): boolean => this.unfinished.delete(interruption);
    if (bill?.retries) this.unfinished.set(interruption, bill.retries.then(forget));
    else forget();
  }
}

function readOnMs({ first, candidates }: AdmittedCall): number {
  if (!first.metered) return 0;
  const hasUnseenCost = candidates.some(
    ({ metered, model }) =>
      metered?.estimate.isOpaque === true ||
      metered?.api.thinksUnseen?.(metered.body.members, model?.sent ?? ''),
  );
  return hasUnseenCost ? READ_ON_FOR_UNSEEN_MS : READ_ON_MS;
}

function mayHaveBeenSent(failure: ProblemError): boolean {
  return failure instanceof NoAnswer ? failure.wasSent : !(failure instanceof NoSlotProblem);
}

function failureOf({ notes: { status = 500 } }: Bill): 'client_error' | 'upstream_error' {
  return status < 500 ? 'client_error' : 'upstream_error';
}

/** An upstream with `models` is not asked for its list, which has neither the aliases nor the plans. */
function ownModelList(admitted: AdmittedCall): Attempt | undefined {
  const { first, planName } = admitted;
  const { provider, models } = first.destination;
  if (first.open.route.kind !== 'model-list' || !provider || !models.isRestricted) return undefined;
  return {
    sent: { candidate: first, target: '', content: [], cap: undefined, added: [], hidesUsage: false },
    answer: {
      from: first.destination,
      statusCode: 200,
      startedAt: performance.now(),
      headers: { 'content-type': 'application/json' },
      body: Buffer.from(JSON.stringify(provider.modelList(models.namesFor(planName)))),
    },
  };
}
