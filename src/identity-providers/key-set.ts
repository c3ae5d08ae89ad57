import { compactVerify, createLocalJWKSet, errors, type JSONWebKeySet } from 'jose';
import { isPlainObject } from '../http/input/rules.js';
import { ProviderFailure } from './provider-fetch.js';

/** Only asymmetric ones: with any other, whoever can check a token could also make one. */
export const ALGORITHMS = [
  ...['RS', 'PS', 'ES'].flatMap((family) => [256, 384, 512].map((bits) => `${family}${bits}`)),
  'EdDSA',
  'Ed25519',
];

const MAX_KEYS = 100;
/** A token without a key id is tried with each key that fits, so this bounds what a forged one costs. */
const MAX_TRIED_KEYS = 4;

/** A provider's public keys, as they were at one time. */
export class KeySet {
  private readonly find: ReturnType<typeof createLocalJWKSet>;
  private readonly texts: Set<string>;

  constructor(readonly published: JSONWebKeySet) {
    this.find = createLocalJWKSet(published);
    this.texts = new Set(published.keys.map((key) => JSON.stringify(key)));
  }

  static parse(answer: unknown): KeySet {
    const keys: unknown = isPlainObject(answer) ? answer.keys : undefined;
    if (!Array.isArray(keys) || !keys.every(isPlainObject))
      throw new ProviderFailure('sent signing keys that are not a JSON Web Key Set');
    if (keys.length > MAX_KEYS) throw new ProviderFailure(`sent more than ${MAX_KEYS} signing keys`);
    return new KeySet({ keys });
  }

  includes(other: KeySet): boolean {
    return other === this || [...other.texts].every((text) => this.texts.has(text));
  }

  async check(token: string): Promise<'signed' | 'unknown key' | 'wrong signature'> {
    const options = { algorithms: ALGORITHMS };
    try {
      await compactVerify(token, this.find, options);
      return 'signed';
    } catch (error) {
      if (error instanceof errors.JWKSNoMatchingKey) return 'unknown key';
      if (!(error instanceof errors.JWKSMultipleMatchingKeys)) return 'wrong signature';
      let tried = 0;
      for await (const key of error) {
        if (await compactVerify(token, key, options).then(Boolean, () => false)) return 'signed';
        if (++tried >= MAX_TRIED_KEYS) break;
      }
      return 'wrong signature';
    }
  }
}
