import type { Readable } from 'node:stream';
import { Inject, Injectable } from '@nestjs/common';
import type { CallResult } from '../calls/call-entry.js';
import { LOGGER, type Logger } from '../observability/logger.js';
import { BackgroundResponses } from './background/background-responses.js';
import type { Recorder } from './cache/recorder.js';
import type { Exchange } from './exchange.js';
import { type Answer, discard, isEventStream, isUpstreamFailure } from './forwarding/answer.js';
import { canDecode } from './forwarding/decoding.js';
import type { OutgoingCall } from './forwarding/outgoing-call.js';
import { relayStream, relayWhole, type AnswerObserver } from './forwarding/relay.js';
import { type AnswerReader, hasOutput } from './metering/answer-reader.js';
import { allThatIsHeld, type Charge, chargeFor, NO_TOKENS, flatCharge } from './metering/charge.js';
import { EventStreamReader } from './metering/event-stream-reader.js';
import { WholeAnswerReader } from './metering/whole-answer-reader.js';
import { COST_HEADER } from './own-headers.js';
import { type ObjectWatch, ProviderObjects } from './routing/provider-objects.js';
import { emptyReport, type ModelApi, type Report } from '../providers/provider.js';

/** For an answer that is read only for the objects that it names. */
const UNMETERED: ModelApi = { read: () => undefined };

/** An answer on its way to the client. */
interface OutgoingAnswer {
  exchange: Exchange;
  sent: OutgoingCall;
  answer: Answer;
  report: Report;
  reader: AnswerReader | undefined;
  observer: AnswerObserver | undefined;
  objects: ObjectWatch | undefined;
  /** Whether a background response has been stored for any replica to settle. */
  handedOver?: Promise<boolean>;
}

/** Passes an answer on, counts it, and has it charged before the client can tell that it is whole. */
@Injectable()
export class Delivery {
  constructor(
    private readonly background: BackgroundResponses,
    private readonly objects: ProviderObjects,
    @Inject(LOGGER) private readonly logger: Logger,
  ) {}

  async deliver(exchange: Exchange, sent: OutgoingCall, answer: Answer, recorder?: Recorder): Promise<void> {
    const report = emptyReport(sent.candidate.model?.sent);
    const objects = answer.statusCode < 300 ? this.objects.watch(exchange, sent.candidate) : undefined;
    report.onMessage = objects?.see;
    const reader = readerFor(sent, answer, report);
    try {
      await this.pass({
        exchange,
        sent,
        answer,
        report,
        reader,
        objects,
        observer: recorder?.observer(report),
      });
    } finally {
      recorder?.close();
    }
  }

  private async pass(outgoing: OutgoingAnswer): Promise<void> {
    const { exchange, answer, reader, observer } = outgoing;
    const { call, bill, ownHeaders } = exchange;
    const { body } = answer;
    bill.noteAnswer(answer.statusCode, answer.startedAt);
    if (!Buffer.isBuffer(body)) return this.stream(outgoing, body);

    const passed = reader ? await exchange.body.share.read(reader, body) : body;
    const rest = reader?.end();
    await this.close(outgoing, false);
    const cost = bill.result?.costUsdMicros;
    if (cost !== undefined) ownHeaders[COST_HEADER] = String(cost);
    relayWhole(answer, rest ? Buffer.concat([passed, rest]) : passed, call, ownHeaders, observer);
  }

  private async stream(outgoing: OutgoingAnswer, body: Readable): Promise<void> {
    const { exchange, answer, reader, report, observer, objects } = outgoing;
    const { call, interruption, ownHeaders, slot } = exchange;
    let closed: Promise<void> | undefined;
    try {
      await relayStream(answer, body, call, {
        ownHeaders,
        reader,
        observer,
        share: exchange.body.share,
        waitForClient: slot.waitForClient,
        afterPart: () => {
          const storing = objects?.store();
          const isHandedOver = report.backgroundId === undefined || outgoing.handedOver !== undefined;
          return isHandedOver ? storing : Promise.all([storing, this.handOver(outgoing)]);
        },
        beforeEnd: () => (closed ??= this.close(outgoing, false)),
      });
    } catch (error) {
      const context = { request_id: call.requestId, upstream: answer.from.name, err: error };
      this.logger[interruption.cause ? 'debug' : 'warn'](context, 'a proxied answer broke off');
      discard(answer);
      // First, because closing the connection would pass for the client's leaving.
      closed ??= this.close(outgoing, true);
      call.response.destroy();
      await closed;
    }
  }

  private async close(outgoing: OutgoingAnswer, brokeOff: boolean): Promise<void> {
    const storing = outgoing.objects?.store();
    await this.charge(outgoing, brokeOff);
    if (storing) await storing;
  }

  private async charge(outgoing: OutgoingAnswer, brokeOff: boolean): Promise<void> {
    const { exchange, sent, report } = outgoing;
    const { admitted, bill, interruption } = exchange;
    const outcome = interruption.cause ?? outcomeOf(outgoing, brokeOff);
    if (report.backgroundId !== undefined) {
      if (await this.handOver(outgoing)) {
        bill.leaveOpen(outcome);
        return;
      }
      // The work goes on, and nobody will learn what it used.
      return bill.charge(
        allThatIsHeld(admitted.held, sent.candidate.metered?.estimate.usage.input ?? 0),
        outcome,
      );
    }
    const hasFailed =
      isRefusedInside(outgoing) || outcomeOf(outgoing, brokeOff && !interruption.cause) === 'upstream_error';
    if (outcome === 'cut' || (hasFailed && !isServed(outgoing))) return bill.waive(outcome);
    return bill.charge(chargeOf(outgoing), outcome);
  }

  private handOver(outgoing: OutgoingAnswer): Promise<boolean> {
    const { exchange, sent, report } = outgoing;
    return (outgoing.handedOver ??= this.background.handOver(exchange, sent, report.backgroundId ?? ''));
  }
}

/** A 200 may hold an error that blames the request. */
function isRefusedInside({ answer, report }: OutgoingAnswer): boolean {
  return answer.statusCode < 300 && report.blamesCaller === true;
}

function outcomeOf(outgoing: OutgoingAnswer, brokeOff: boolean): CallResult['outcome'] {
  const { answer, report } = outgoing;
  const { statusCode } = answer;
  if (isRefusedInside(outgoing)) return 'client_error';
  if (brokeOff || isUpstreamFailure(answer) || (statusCode < 300 && report.hasError)) return 'upstream_error';
  return statusCode >= 400 ? 'client_error' : 'ok';
}

/** A model's answer counts as served when it has output or reports usage, whatever else it says. */
function isServed({ sent, answer, report, reader }: OutgoingAnswer): boolean {
  const { metered } = sent.candidate;
  if (!metered) return !isUpstreamFailure(answer);
  if (report.passes.length > 0) return true;
  // In an answer that is not text, such as speech, we cannot tell output from anything else.
  const isOpaque = !reader?.isStream && !metered.api.outputOf && !report.hasError;
  return answer.statusCode < 300 && (hasOutput(report) || isOpaque);
}

function chargeOf({ sent, report, answer }: OutgoingAnswer): Charge {
  const { metered } = sent.candidate;
  if (!metered) return flatCharge(sent.candidate, answer.statusCode < 300);
  if (answer.statusCode >= 300 && report.passes.length === 0) return NO_TOKENS;
  const { usage, asked } = metered.estimate;
  // An estimate of the output can be too high, but the model has kept to its cap.
  if (asked && sent.cap !== undefined) report.seen = Math.min(report.seen, sent.cap * asked.answers);
  return chargeFor(
    report,
    { ...usage, ...metered.api.unreported?.(usage, report.bytes ?? 0) },
    sent.candidate.pricing,
  );
}

function readerFor(sent: OutgoingCall, answer: Answer, report: Report): AnswerReader | undefined {
  const { metered } = sent.candidate;
  if (!metered) return report.onMessage && new WholeAnswerReader(UNMETERED, report, 0);
  // An error may report usage too.
  if (answer.statusCode >= 300)
    return Buffer.isBuffer(answer.body) ? new WholeAnswerReader(metered.api, report, 0) : undefined;
  const isStream = isEventStream(answer.headers) && canDecode(answer.headers);
  if (isStream) return new EventStreamReader(metered.api, report, sent.hidesUsage);
  const { asked, answer: expected } = metered.estimate;
  const maxTokens = asked && sent.cap !== undefined ? sent.cap * asked.answers : expected;
  return new WholeAnswerReader(metered.api, report, maxTokens);
}
