import { Injectable, type OnModuleInit } from '@nestjs/common';
import { ConfigService } from '@nestjs/config';
import type Stripe from 'stripe';
import type { Settings, StripeSettings } from '../config/settings.js';
import { messageOf } from '../config/setup-error.js';

const TIMEOUT_MS = 10_000;
const MAX_ERROR_LENGTH = 500;

/** The official client. Its package is large, so it is loaded only where Stripe is configured. */
@Injectable()
export class StripeClient implements OnModuleInit {
  readonly settings: StripeSettings | undefined;
  private client: Stripe | undefined;

  constructor(config: ConfigService<Settings, true>) {
    this.settings = config.get('stripe');
  }

  async onModuleInit(): Promise<void> {
    if (!this.settings) return;
    const { default: Client } = await import('stripe');
    this.client = new Client(this.settings.secretKey, {
      ...addressOf(this.settings.apiBase),
      telemetry: false,
      timeout: TIMEOUT_MS,
      maxNetworkRetries: 0,
    });
  }

  /** Check `settings` first. */
  get api(): Stripe {
    if (!this.client) throw new Error('Stripe is not configured');
    return this.client;
  }

  hasSigned(body: Buffer, header: string, secret: string): boolean {
    const { signature, DEFAULT_TOLERANCE } = this.api.webhooks;
    try {
      return signature?.verifyHeader(body, header, secret, DEFAULT_TOLERANCE) === true;
    } catch {
      return false;
    }
  }

  /** A failed call's message, fit to store and show. Stripe's answer to a wrong key quotes part of it. */
  describe(error: unknown): string {
    return messageOf(error)
      .replace(/\b[sr]k_\S+/g, '[key]')
      .slice(0, MAX_ERROR_LENGTH);
  }
}

function addressOf(apiBase: string | undefined): {
  protocol?: 'http' | 'https';
  host?: string;
  port?: string;
} {
  if (!apiBase) return {};
  const url = new URL(apiBase);
  const isPlain = url.protocol === 'http:';
  return {
    protocol: isPlain ? 'http' : 'https',
    host: url.hostname.replace(/^\[|\]$/g, ''),
    port: url.port || (isPlain ? '80' : '443'),
  };
}
