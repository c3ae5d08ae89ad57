import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';

/** What a sign-in is for. A `test` shows an admin what was received, and signs nobody in. */
export const PURPOSES = ['console', 'portal', 'test'] as const;
export type Purpose = (typeof PURPOSES)[number];

/** How long a person has at the provider. */
export const ATTEMPT_SECONDS = 15 * 60;

/**
 * One visit to a provider. Nothing of it is stored: all follows from the `state` and from the secret in the browser's
 * cookie. So any replica can finish it, no other browser can, and starting one costs nothing.
 */
export interface Attempt {
  purpose: Purpose;
  state: string;
  nonce: string;
  codeVerifier: string;
}

/** A provider compares it letter by letter with the one in the exchange, where a URL has lost a port such as `:443`. */
export function redirectUriOf(origin: string, providerName: string): string {
  const uri = `${origin}/sign-in/${providerName}`;
  return URL.parse(uri)?.href ?? uri;
}

export function newAttempt(cookieSecret: string, providerName: string, purpose: Purpose): Attempt {
  return attemptOf(cookieSecret, providerName, purpose, randomBytes(16).toString('base64url'));
}

/** Nothing unless this browser began it, with this provider. */
export function resumeAttempt(
  cookieSecret: string,
  providerName: string,
  state: string,
): Attempt | undefined {
  const [named, salt = ''] = state.split('.');
  const purpose = PURPOSES.find((known) => known === named);
  if (!purpose) return undefined;
  const attempt = attemptOf(cookieSecret, providerName, purpose, salt);
  const [expected, given] = [Buffer.from(attempt.state), Buffer.from(state)];
  return expected.length === given.length && timingSafeEqual(expected, given) ? attempt : undefined;
}

function attemptOf(cookieSecret: string, providerName: string, purpose: Purpose, salt: string): Attempt {
  const derive = (use: string): string =>
    createHmac('sha256', cookieSecret)
      .update([use, providerName, purpose, salt].join('\n'))
      .digest('base64url');
  return {
    purpose,
    state: `${purpose}.${salt}.${derive('state')}`,
    nonce: derive('nonce'),
    codeVerifier: derive('verifier'),
  };
}
