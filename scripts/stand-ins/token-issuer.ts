import {
  constants,
  generateKeyPairSync,
  type JsonWebKey,
  type KeyObject,
  randomUUID,
  sign,
} from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';

export const AUDIENCE = 'tallygate';

export type Algorithm = `${'RS' | 'PS' | 'ES'}${256 | 384 | 512}` | 'EdDSA' | 'Ed25519';

const CURVES: Partial<Record<Algorithm, string>> = { ES256: 'P-256', ES384: 'P-384', ES512: 'P-521' };

export interface SigningKey {
  id: string;
  algorithm: Algorithm;
  privateKey: KeyObject;
  publicKey: KeyObject;
}

export function newSigningKey(algorithm: Algorithm = 'RS256'): SigningKey {
  const id = randomUUID();
  if (algorithm.startsWith('Ed')) return { id, algorithm, ...generateKeyPairSync('ed25519') };
  const namedCurve = CURVES[algorithm];
  if (namedCurve) return { id, algorithm, ...generateKeyPairSync('ec', { namedCurve }) };
  return { id, algorithm, ...generateKeyPairSync('rsa', { modulusLength: 2048 }) };
}

export function asJwk({ id, algorithm }: SigningKey, half: KeyObject): JsonWebKey {
  return { ...half.export({ format: 'jwk' }), kid: id, alg: algorithm, use: 'sig' };
}

/** Signs with Node alone, so that it shares no mistake with the library that verifies. */
export function signJwt(key: SigningKey, claims: object, header: object = {}): string {
  return signTexts(
    key,
    JSON.stringify({ alg: key.algorithm, typ: 'JWT', kid: key.id, ...header }),
    JSON.stringify(claims),
  );
}

/** For a header and claims that are spelled in a particular way. */
export function signTexts({ algorithm, privateKey }: SigningKey, header: string, claims: string): string {
  const signed = [header, claims].map((part) => Buffer.from(part).toString('base64url')).join('.');
  const signature = sign(
    algorithm.startsWith('Ed') ? null : `sha${algorithm.slice(2)}`,
    Buffer.from(signed),
    {
      key: privateKey,
      dsaEncoding: 'ieee-p1363',
      ...(algorithm.startsWith('PS') && {
        padding: constants.RSA_PKCS1_PSS_PADDING,
        saltLength: constants.RSA_PSS_SALTLEN_DIGEST,
      }),
    },
  );
  return `${signed}.${signature.toString('base64url')}`;
}

/** An identity provider on loopback that only issues tokens to services. */
export class TokenIssuer {
  /** The path of each request that it has received. */
  readonly requests: string[] = [];
  /** What it publishes. It signs with the first. */
  keys: [SigningKey, ...SigningKey[]];
  url = '';
  /** Sees each request first. It answers `true` if it has dealt with it, or means to leave it hanging. */
  intercept: (request: IncomingMessage, response: ServerResponse) => boolean = () => false;
  private readonly server = createServer((request, response) => {
    this.requests.push(request.url?.replace(/\?.*/, '') ?? '');
    if (!this.intercept(request, response)) this.answer(request, response);
  });

  constructor(algorithm?: Algorithm) {
    this.keys = [newSigningKey(algorithm)];
  }

  async listen(port = 0): Promise<this> {
    await once(this.server.listen(port, '127.0.0.1'), 'listening');
    this.url = `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
    return this;
  }

  /** Good for an hour, unless `claims` says otherwise. */
  token(claims: object, header?: object, key = this.keys[0]): string {
    const exp = Math.floor(Date.now() / 1000) + 3600;
    return signJwt(key, { iss: this.url, aud: AUDIENCE, exp, ...claims }, header);
  }

  close(): void {
    this.server.close().closeAllConnections();
  }

  protected answer(request: IncomingMessage, response: ServerResponse): void {
    const documents: Record<string, object | undefined> = {
      '/.well-known/openid-configuration': { issuer: this.url, jwks_uri: `${this.url}/jwks` },
      '/jwks': { keys: this.keys.map((key) => asJwk(key, key.publicKey)) },
    };
    const document = documents[request.url ?? ''];
    response.writeHead(document ? 200 : 404, { 'content-type': 'application/json' });
    response.end(JSON.stringify(document ?? {}));
  }
}
