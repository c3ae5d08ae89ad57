import { Injectable } from '@nestjs/common';
import { ConfigService } from '@nestjs/config';
import type { Agent } from 'undici';
import type { Settings } from '../../settings/settings.js';
import { basicAuthorization } from '../../http/outgoing/basic-authorization.js';
import type { WebhookDeliveryEntity } from '../webhook-delivery.entity.js';
import type { WebhookEntity } from '../webhook.entity.js';
import { SecretBox } from '../../secrets/secret-box.js';
import { openTarget, SECRET_UNREADABLE, secretsAt, URL_LOST } from '../target.js';
import { Database } from '../../database/database.js';
import { TenantLookupService } from '../../tenant-records/tenant-lookup.service.js';
import type { WebhookEvent } from '../events.js';
import { sentenceOf } from '../wording/sentences.js';
import { slackMessage } from '../wording/slack-message.js';
import { type Attempt, GONE } from './delivery-result.js';

/** Well within the 30 seconds after which a job is taken for abandoned. */
const TIMEOUT_SECONDS = 15;
const MAX_RESPONSE_BYTES = 64 * 1024;

/** Makes one signed request. It follows no redirect, and keeps nothing of the answer but its status. */
@Injectable()
export class Sender {
  isClosed = false;
  private agent: Agent | undefined;

  constructor(
    private readonly config: ConfigService<Settings, true>,
    private readonly box: SecretBox,
    private readonly database: Database,
    private readonly tenants: TenantLookupService,
  ) {}

  async send(webhook: WebhookEntity, delivery: WebhookDeliveryEntity, now: number): Promise<Attempt> {
    const { id } = delivery;
    const body = JSON.stringify(await this.payloadOf(webhook, delivery));
    const signal = AbortSignal.timeout(TIMEOUT_SECONDS * 1000);
    try {
      const { Webhook: Signer } = await import('standardwebhooks');
      const agent = await this.openAgent();
      const target = openTarget(this.box, webhook);
      if (!target?.url) return { responseStatus: null, error: target ? URL_LOST : SECRET_UNREADABLE };
      const url = new URL(target.url);
      const sentAt = new Date();
      const headers = {
        'content-type': 'application/json',
        'user-agent': 'Tallygate',
        'webhook-id': id,
        'webhook-timestamp': String(Math.floor(sentAt.getTime() / 1000)),
        'webhook-signature': secretsAt(target, now)
          .map((secret) => new Signer(secret).sign(id, sentAt, body))
          .join(' '),
        authorization: basicAuthorization(url),
      };
      const response = await agent.request({
        origin: url.origin,
        path: url.pathname + url.search,
        method: 'POST',
        headers,
        body,
        signal,
      });
      // The status has decided the attempt. Reading on only lets the connection be used again.
      await response.body.dump({ limit: MAX_RESPONSE_BYTES, signal }).catch(() => undefined);
      const status = response.statusCode;
      return {
        responseStatus: status,
        error: status >= 200 && status < 300 ? null : `The receiver answered ${status}.`,
        maxRetries: status === GONE ? 0 : undefined,
      };
    } catch (error) {
      return {
        responseStatus: null,
        error: signal.aborted ? `No answer within ${TIMEOUT_SECONDS} seconds.` : describe(error),
      };
    }
  }

  /** Fails the requests under way. */
  async close(): Promise<void> {
    this.isClosed = true;
    await this.agent?.destroy();
  }

  private async payloadOf(
    { format }: WebhookEntity,
    { type, created_at, data }: WebhookDeliveryEntity,
  ): Promise<object> {
    if (format === 'standard') return { type, timestamp: created_at, data };
    const event = { type, data } as WebhookEvent;
    // An event about a key, a member or credits has only its tenant's id.
    const ids = 'tenant_id' in event.data && !('name' in event.data) ? [event.data.tenant_id] : [];
    const [name] = ids.length > 0 ? (await this.tenants.namesOf(this.database, ids)).values() : [];
    return slackMessage(sentenceOf(event, name));
  }

  /** The HTTP client is large, so it is loaded for the first delivery. */
  private async openAgent(): Promise<Agent> {
    const { createOutgoingAgent } = await import('../../http/outgoing/outgoing-agent.js');
    if (this.isClosed) throw new Error('The replica is stopping.');
    return (this.agent ??= createOutgoingAgent(this.config.get('outgoingProxy')));
  }
}

/** A client's own message may quote the URL, so only its code is kept. */
function describe(error: unknown): string {
  const code = error instanceof Error && 'code' in error ? error.code : undefined;
  return typeof code === 'string' ? `The request failed: ${code}.` : 'The request failed.';
}
