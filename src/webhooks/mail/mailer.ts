import { Inject, Injectable } from '@nestjs/common';
import { ConfigService } from '@nestjs/config';
import { LOGGER, type Logger } from '../../observability/logger.js';
import type { Settings } from '../../settings/settings.js';
import { codeOf } from '../../settings/setup-error.js';
import { type Attempt, type DeliveryResult, notSent, resultOf } from '../delivery/delivery-result.js';
import type { QuotaEvent } from '../events.js';
import type { WebhookDeliveryEntity } from '../webhook-delivery.entity.js';
import { mailOf } from '../wording/sentences.js';
import { MailMetrics } from './mail-metrics.js';

/** Well within the 30 seconds after which a job is taken for abandoned. */
const TIMEOUT_SECONDS = 20;
/** About two and a half hours, in which the operator can correct a password or a sender. */
const RETRIES_OF_A_WRONG_SETTING = 5;
const WARNING_INTERVAL_MS = 60_000;

/** Makes one attempt at a mail. */
@Injectable()
export class Mailer {
  private readonly settings: Settings['mail'];
  private readonly underWay = new Set<AbortController>();
  private isClosed = false;
  private quietUntil = 0;

  constructor(
    config: ConfigService<Settings, true>,
    private readonly metrics: MailMetrics,
    @Inject(LOGGER) private readonly logger: Logger,
  ) {
    this.settings = config.get('mail');
  }

  get isSetUp(): boolean {
    return this.settings !== undefined;
  }

  async send(delivery: WebhookDeliveryEntity): Promise<DeliveryResult> {
    const { id, type, data, recipient, created_at, retries } = delivery;
    if (recipient === null) return notSent('The recipient was erased before this mail came due.');
    const control = new AbortController();
    const timer = setTimeout(() => {
      control.abort();
    }, TIMEOUT_SECONDS * 1000);
    this.underWay.add(control);
    try {
      const { sendMail } = await import('./smtp.js');
      if (this.isClosed || !this.settings) throw new Error('This replica sends no mail.');
      const message = { id, to: recipient, date: created_at, ...mailOf({ type, data } as QuotaEvent) };
      await sendMail(this.settings, message, control.signal);
      return this.note(delivery, resultOf({ responseStatus: 250, error: null }, retries));
    } catch (error) {
      const attempt = control.signal.aborted
        ? { responseStatus: null, error: `No answer within ${TIMEOUT_SECONDS} seconds.` }
        : failureOf(error);
      const result = resultOf(attempt, retries);
      return this.isClosed ? result : this.note(delivery, result);
    } finally {
      clearTimeout(timer);
      this.underWay.delete(control);
    }
  }

  /** Fails the attempts under way. */
  close(): void {
    this.isClosed = true;
    for (const control of this.underWay) control.abort();
  }

  private note({ id, data }: WebhookDeliveryEntity, result: DeliveryResult): DeliveryResult {
    const { status, error } = result;
    const fields = { delivery_id: id, tenant_id: (data as QuotaEvent['data']).tenant_id, error };
    this.metrics.count(({ delivered: 'sent', pending: 'retried', failed: 'failed' } as const)[status]);
    if (status === 'failed') this.logger.warn(fields, 'gave up on a mail');
    if (status === 'pending' && performance.now() >= this.quietUntil) {
      this.quietUntil = performance.now() + WARNING_INTERVAL_MS;
      this.logger.warn(fields, 'a mail could not be sent; it will be tried again');
    }
    return result;
  }
}

/** A server's own words may quote the address or the login, so only codes are kept. */
function failureOf(error: unknown): Attempt {
  const { responseCode, command = '' } = error as { responseCode?: number; command?: string };
  if (responseCode === undefined)
    return { responseStatus: null, error: `The mail server could not be used: ${causeOf(error)}.` };
  const isAboutThisMail = command === 'RCPT TO' || command === 'DATA';
  return {
    responseStatus: responseCode,
    error: `The mail server answered ${responseCode} to ${command}.`,
    maxRetries: responseCode < 500 ? undefined : isAboutThisMail ? 0 : RETRIES_OF_A_WRONG_SETTING,
  };
}

/** nodemailer gives every fault of a socket the same code, and leaves the system's in the message. */
function causeOf(error: unknown): string {
  const message = error instanceof Error ? error.message : '';
  if (/certificate/i.test(message)) return 'its certificate is not trusted';
  if (/wrong version number/i.test(message)) return 'it does not start with TLS, so use smtp://';
  return /^(?:connect|getaddrinfo|read|write) (E[A-Z_]+)/.exec(message)?.[1] ?? codeOf(error) ?? 'unknown';
}
