import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Account, AccountClaims, ClientMetadata, Provider } from 'oidc-provider';
import { asJwk, TokenIssuer } from './token-issuer.js';

export const CLIENT = { client_id: 'tallygate-pages', client_secret: 'a secret with 100% +/= in it' };

const LOGIN_PATH = '/login/';
const HOUR = 3600;
const PROFILE_CLAIMS = [
  'name',
  'preferred_username',
  'groups',
  'roles',
  'realm_access',
  'team',
  'org',
  '_claim_names',
];

/**
 * `oidc-provider` on loopback, with a page on which one chooses who to be. As the standard says, its ID tokens leave
 * names and groups to the userinfo endpoint.
 */
export class IdentityProvider extends TokenIssuer {
  /** Each person's claims, by `sub`. */
  people: Record<string, Record<string, unknown>> = {};
  private provider: Provider | undefined;

  /** Jest cannot load the library itself, so a test hands it in. Call it after `listen`, and again after a change of `keys`. */
  register(Library: typeof Provider, redirectUris: string[], client: Partial<ClientMetadata> = {}): void {
    this.provider = new Library(this.url, {
      clients: [{ ...CLIENT, redirect_uris: redirectUris, ...client }],
      jwks: { keys: this.keys.map((key) => asJwk(key, key.privateKey)) },
      cookies: { keys: [randomUUID()] },
      claims: { openid: ['sub'], email: ['email', 'email_verified'], profile: PROFILE_CLAIMS },
      pkce: { required: (): boolean => true },
      features: { devInteractions: { enabled: false } },
      interactions: { url: (_, { uid }): string => LOGIN_PATH + uid },
      ttl: { AccessToken: HOUR, Grant: HOUR, IdToken: HOUR, Interaction: HOUR, Session: HOUR },
      findAccount: (_, sub): Account => ({
        accountId: sub,
        claims: (): AccountClaims => ({ ...this.people[sub], sub }),
      }),
      renderError: (context, { error, error_description = '' }): void => {
        context.body = `${error}: ${error_description}`;
      },
    });
  }

  protected override answer(request: IncomingMessage, response: ServerResponse): void {
    const { provider } = this;
    if (!provider) super.answer(request, response);
    else if (request.url?.startsWith(LOGIN_PATH))
      this.logIn(provider, request, response).catch(() => response.writeHead(400).end());
    else void provider.callback()(request, response);
  }

  private async logIn(provider: Provider, request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { params } = await provider.interactionDetails(request, response);
    const accountId = new URL(request.url ?? '', this.url).searchParams.get('as');
    if (accountId === null) {
      const links = Object.keys(this.people).map(
        (sub) => `<li><a href="?as=${encodeURIComponent(sub)}">${sub.replaceAll('<', '&lt;')}</a></li>`,
      );
      response.writeHead(200, { 'content-type': 'text/html; charset=utf-8' });
      response.end(
        `<!doctype html><title>Sign in</title><h1>Who are you?</h1><ul>${links.join('')}</ul><a href="?as=">Cancel</a>`,
      );
    } else if (accountId === '') {
      const refusal = { error: 'access_denied', error_description: 'The person cancelled' };
      await provider.interactionFinished(request, response, refusal);
    } else {
      const grant = new provider.Grant({ accountId, clientId: String(params.client_id) });
      grant.addOIDCScope(String(params.scope));
      const result = { login: { accountId }, consent: { grantId: await grant.save() } };
      await provider.interactionFinished(request, response, result);
    }
  }
}
