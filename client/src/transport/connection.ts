import { type Api, createApi } from '../api.js';
import { type Outcome, type TextAnswer, toOutcome } from '../outcome.js';
import { sendableKey, Token } from './credentials.js';
import { RetryingFetch, type RetryOptions } from './retrying-fetch.js';

export interface ClientOptions extends RetryOptions {
  /** Where Tallygate listens, such as `http://127.0.0.1:8000`. */
  url: string;
  /** The token of an operator whose role is `service`: for naming tenants by id, batches and verifying keys. */
  serviceToken?: string;
  /** For adjustments and for editing any tenant's keys and members. It also stands in for a missing `serviceToken`. */
  adminToken?: string;
}

type Send = (api: Api, init: { headers: Record<string, string>; parseAs: 'text' }) => Promise<TextAnswer>;

function parseUrl(url: string): URL {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (!parsed || !/^https?:$/.test(parsed.protocol) || parsed.href !== parsed.origin + parsed.pathname) {
    throw new TypeError('Tallygate: url must start with http:// or https://, with no credentials or query.');
  }
  return parsed;
}

/** One server, and the credentials to call it with. */
export class Connection {
  readonly baseUrl: string;
  readonly http: RetryingFetch;
  private readonly api: Api;
  private readonly tokens: { service?: Token; admin?: Token };

  constructor(options: ClientOptions) {
    const { href, origin } = parseUrl(options.url);
    this.baseUrl = href.replace(/\/$/, '');
    this.http = new RetryingFetch(origin, options);
    this.api = createApi({ baseUrl: this.baseUrl, fetch: this.http.fetch });
    const { serviceToken, adminToken } = options;
    const admin = adminToken === undefined ? undefined : new Token('adminToken', adminToken);
    const service = serviceToken === undefined ? admin : new Token('serviceToken', serviceToken);
    this.tokens = { service, admin };
  }

  token(role: 'service' | 'admin'): Token {
    const token = this.tokens[role];
    if (!token) throw new TypeError(`Tallygate: this needs the option ${role}Token.`);
    return token;
  }

  async withKey<Data>(apiKey: unknown, proof: keyof Data | undefined, send: Send): Promise<Outcome<Data>> {
    const key = sendableKey(apiKey);
    if (typeof key !== 'string') return key;
    return toOutcome(await send(this.api, { headers: { 'X-API-Key': key }, parseAs: 'text' }), proof);
  }

  async withToken<Data>(
    role: 'service' | 'admin',
    proof: keyof Data | undefined,
    send: Send,
  ): Promise<Outcome<Data>> {
    const token = this.token(role);
    const answer = await send(this.api, { headers: token.headers(), parseAs: 'text' });
    const outcome = toOutcome<Data>({ ...answer, error: token.withheldFrom(answer.error) }, proof);
    if (!outcome.ok) token.assertAccepted(outcome);
    return outcome;
  }
}
