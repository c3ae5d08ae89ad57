import { Injectable, Inject } from '@nestjs/common';
import { Readable } from 'node:stream';
import { ProblemError } from '../../http/problems/problem.js';
import type { Candidate, AdmittedCall } from '../admission/call-plan.js';
import type { Exchange } from '../exchange.js';
import { UpstreamHealth } from '../health/upstream-health.js';
import { DEGRADED_HEADER, FALLBACK_HEADER, OUTPUT_CAP_HEADER } from '../own-headers.js';
import { ProxyMetrics } from '../proxy-metrics.js';
import type { Destination } from '../../upstreams/destination.js';
import { type Answer, discard, isUpstreamFailure } from './answer.js';
import type { Headers } from '../../http/outgoing/hop-by-hop.js';
import { type OutgoingCall, outgoingCall } from './outgoing-call.js';
import { requestHeaders } from './request-headers.js';
import { RetryPolicy } from './retry-policy.js';
import { NoAnswer, UpstreamClient, AccountRefused } from './upstream-client.js';
import { LOGGER, type Logger } from '../../observability/logger.js';
import { refusesAccount, Screening } from './screening.js';

export interface Attempt {
  sent: OutgoingCall;
  answer: Answer | ProblemError;
  /** The same upstream has already failed this call. */
  followsFailure?: boolean;
}

function hasFailed({ answer }: Attempt): boolean {
  return answer instanceof ProblemError || isUpstreamFailure(answer);
}

function foundNoConnection({ answer }: Attempt): boolean {
  return answer instanceof NoAnswer && !(answer instanceof AccountRefused) && !answer.wasSent;
}

const MAX_COPIED_BYTES = 32 * 1024;

const INTERRUPTED = new ProblemError('upstream_failed', 'The call ended before it could be tried again.');

/** Gets an admitted call its answer, from the upstream or from its fallback. */
@Injectable()
export class Forwarder {
  constructor(
    private readonly client: UpstreamClient,
    private readonly health: UpstreamHealth,
    private readonly metrics: ProxyMetrics,
    @Inject(LOGGER) private readonly logger: Logger,
  ) {}

  async ask(exchange: Exchange): Promise<Attempt> {
    const { admitted, body, ownHeaders } = exchange;
    const attempt = await this.askInTurn(exchange);
    if (hasFailed(attempt) && !body.failure) ownHeaders[DEGRADED_HEADER] = 'unavailable';
    const { cap } = attempt.sent;
    if (cap !== undefined && cap !== admitted.metered?.estimate.asked?.cap)
      ownHeaders[OUTPUT_CAP_HEADER] = String(cap);
    return attempt;
  }

  private async askInTurn(exchange: Exchange): Promise<Attempt> {
    const { call, body, admitted, interruption } = exchange;
    const { first, fallback } = admitted;
    if (exchange.slot.refusal) return this.attempt(exchange, first, []);
    const { tenantId } = call.key;
    const breaker = this.health.breakerOf(first.destination);
    const decision = fallback && breaker.decide(tenantId, performance.now());
    if (fallback && decision === 'skip') return this.askFallback(exchange, fallback);

    let attempt: Attempt;
    try {
      attempt = await this.askUpstream(exchange, first, decision === 'probe');
    } finally {
      if (decision === 'probe') breaker.endProbe(performance.now());
    }
    if (!hasFailed(attempt)) {
      breaker.noteAnswer(tenantId, performance.now());
      return attempt;
    }
    if (interruption.cause || body.failure) return attempt;
    // A problem on our side, such as a full queue, says nothing about the upstream, but the try before it does.
    if (
      attempt.followsFailure ||
      !(attempt.answer instanceof ProblemError) ||
      attempt.answer instanceof NoAnswer
    )
      breaker.noteFailure(tenantId, performance.now(), foundNoConnection(attempt));
    if (!fallback) return attempt;
    drop(attempt);
    return this.askFallback(exchange, fallback);
  }

  private askFallback(exchange: Exchange, fallback: Candidate): Promise<Attempt> {
    const { admitted, ownHeaders, bill } = exchange;
    ownHeaders[FALLBACK_HEADER] = fallback.destination.name;
    ownHeaders[DEGRADED_HEADER] = 'fallback';
    bill.note({ fallback: fallback.destination.name, model: admitted.first.model && fallback.model?.name });
    return this.askUpstream(exchange, fallback);
  }

  /**
   * Asks one upstream until its result stands. A compatible server may turn down a member that we added, and is then
   * asked again without it. That is not remembered: a tenant could provoke it, and so have everybody's usage go
   * unreported.
   */
  private async askUpstream(exchange: Exchange, candidate: Candidate, isProbe = false): Promise<Attempt> {
    const { call, body, admitted, bill, interruption } = exchange;
    const { name, definition } = candidate.destination;
    // A body that was streamed is gone.
    const policy =
      definition.retries && body.whole && !isProbe
        ? new RetryPolicy(definition.retries, call.request.method ?? 'GET', admitted.metered !== undefined)
        : undefined;
    const rejected: string[] = [];
    let followsFailure = false;
    for (;;) {
      const attempt = await this.attempt(exchange, candidate, rejected);
      if (interruption.cause) return attempt;
      const member = rejectedMember(attempt, admitted);
      if (member !== undefined && !rejected.includes(member)) {
        rejected.push(member);
        continue;
      }
      const pauseMs = policy?.pauseAfter(attempt.answer);
      if (pauseMs === undefined) return followsFailure ? { ...attempt, followsFailure } : attempt;
      followsFailure = hasFailed(attempt);
      drop(attempt);
      await interruption.pause(pauseMs);
      if (!interruption.isStopped) await exchange.confirmCaller();
      if (interruption.isStopped) {
        // Unlike a call that is abandoned in flight, this one has left the upstream nothing to bill for.
        await bill.waive(exchange.interruption.cause ?? 'abandoned');
        return { sent: attempt.sent, answer: INTERRUPTED };
      }
      this.metrics.countRetry(name);
    }
  }

  /** The one place where a call is sent: first tries, retries and fallbacks alike. */
  private async attempt(exchange: Exchange, candidate: Candidate, rejected: string[]): Promise<Attempt> {
    const { call, body, admitted, interruption, slot } = exchange;
    const { destination } = candidate;
    const sent = await outgoingCall(admitted, candidate, body, rejected);
    const headers = (to: Destination): Headers => {
      const passed = requestHeaders(call, to);
      passed['content-length'] = sent.content
        ? lengthOf(sent.content)
        : call.request.headers['content-length'];
      return passed;
    };
    const api = admitted.metered?.api;
    // Only where we know what output looks like, and where something else could be done about an error.
    const screening = api?.outputOf && hasSecondChance(admitted, candidate) ? new Screening(api) : undefined;
    const answer = await slot.occupy(destination, () =>
      this.client.send(
        destination,
        {
          requestId: call.requestId,
          method: call.request.method ?? 'GET',
          target: sent.target,
          headers,
          content: sent.content ? joined(sent.content) : body.stream(slot.waitForClient),
          awaitsJson: api !== undefined && !/:streamGenerate/i.test(admitted.open.path),
          holdsBack: screening?.holdsBack,
        },
        interruption,
      ),
    );
    if (answer instanceof ProblemError) return { sent, answer };
    const provider = destination.provider ?? admitted.first.destination.provider;
    if (provider && refusesAccount(provider, answer)) {
      discard(answer);
      const context = { request_id: call.requestId, upstream: destination.name, status: answer.statusCode };
      this.logger.warn(context, 'an upstream refused its key or account');
      return { sent, answer: new AccountRefused(destination.name) };
    }
    answer.failedEarly = screening?.failedEarly(answer);
    return { sent, answer };
  }
}

function hasSecondChance({ first, fallback }: AdmittedCall, candidate: Candidate): boolean {
  const { retries, cache } = candidate.destination.definition;
  return (
    Boolean(retries) ||
    (candidate === first && (fallback !== undefined || Boolean(cache?.stale_if_error_seconds)))
  );
}

/** Nothing for one piece, whose length the client states itself if the method needs it. */
function lengthOf(pieces: Buffer[]): string | undefined {
  return pieces.length > 1 ? String(pieces.reduce((sum, { length }) => sum + length, 0)) : undefined;
}

/** A large body is sent from the memory that it is already in. */
function joined(pieces: Buffer[]): Buffer | Readable {
  if (pieces.length === 1 && pieces[0]) return pieces[0];
  const isLarge = Number(lengthOf(pieces)) > MAX_COPIED_BYTES;
  return isLarge ? Readable.from(pieces, { objectMode: false }) : Buffer.concat(pieces);
}

function drop({ answer }: Attempt): void {
  if (!(answer instanceof ProblemError)) discard(answer);
}

function rejectedMember({ sent, answer }: Attempt, { metered }: AdmittedCall): string | undefined {
  if (answer instanceof ProblemError) return undefined;
  const { statusCode, body } = answer;
  if ((statusCode !== 400 && statusCode !== 422) || !Buffer.isBuffer(body)) return undefined;
  return sent.added.find((name) => metered?.api.rejects?.(name, body.toString()));
}
