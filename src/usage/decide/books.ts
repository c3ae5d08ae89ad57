import type { KeyGrant } from '../../auth/keys/key-grant.js';
import type { ReservationEntity } from '../../database/entities/reservation.entity.js';
import type { Account, Tally } from '../../limits/account.js';
import type { Funding } from '../../limits/funding.js';
import type { Limits, Terms } from '../../limits/terms.js';

export interface HistoryLine extends Funding {
  keyId: string;
  meter: string;
  feature: string;
  amount: number;
  overrun: number;
}

/** One tenant's state during a batch, already rolled over to `now`. */
export interface Ledger {
  tenantId: string;
  planName: string;
  isSuspended: boolean;
  keyVersion: number;
  catalogVersion: number;
  now: number;
  terms: Terms;
  account: Account;
  history: HistoryLine[];
  isChanged: boolean;
}

/** As much of a key as charging needs. */
export interface Spender {
  id: string;
  allowanceId: string;
  limits: Limits;
}

export interface KeyTally {
  tenantId: string;
  allowanceId: string;
  tally: Tally;
}

export interface Hold extends Pick<ReservationEntity, 'id' | 'state' | 'cost' | 'settlement'> {
  tenantId: string;
  holder: Spender;
  expiresAt: number;
}

export interface StoredAnswer {
  tenantId: string;
  key: string;
  fingerprint: string;
  body: object;
  expiresAt: number;
}

/** Everything that a batch decides on, and what its decisions changed. Deciding reads and writes nothing else. */
export class Books {
  /** By tenant id. */
  readonly ledgers = new Map<string, Ledger>();
  /** By digest: the keys that were outdated and are still live. */
  readonly reloadedKeys = new Map<string, KeyGrant>();
  /** By allowance id. */
  readonly keyTallies = new Map<string, KeyTally>();
  /** By id: the holds that the calls name, and those that have just expired. */
  readonly holds = new Map<string, Hold>();
  /** By `answerId`. */
  readonly answers = new Map<string, StoredAnswer>();

  readonly changedKeyTallies = new Set<KeyTally>();
  readonly changedHolds = new Set<Hold>();
  readonly newAnswers: StoredAnswer[] = [];

  /** The key as it stands in this batch; `undefined` if it no longer works. */
  confirm(key: KeyGrant, ledger: Ledger): KeyGrant | undefined {
    const current = key.keyVersion === ledger.keyVersion ? key : this.reloadedKeys.get(key.digest);
    return current?.id === key.id && (current.expiresAt ?? Infinity) > ledger.now ? current : undefined;
  }
}

export function answerId(tenantId: string, idempotencyKey: string): string {
  return tenantId + idempotencyKey;
}
