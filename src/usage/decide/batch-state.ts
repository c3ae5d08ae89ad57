import type { ResolvedKey } from '../../access/credentials.js';
import type { Actor } from '../../access/actor.js';
import type { CallEntry, CallStart } from '../../calls/call-entry.js';
import type { RatePayment } from '../../limits/estimates.js';
import type { ReservationEntity } from '../store/reservation.entity.js';
import type { Account, Count, Counters, Credit } from '../../limits/account.js';
import type { PastTime } from '../../limits/late-usage.js';
import type { BilledFunding } from '../../limits/funding.js';
import type { Limits, EffectiveLimits } from '../../limits/effective-limits.js';
import type { ChainRow, MemberRow } from '../../member-records/member-row.js';
import type { MemberPart } from '../../limits/limit-reading.js';
import { MemberTree } from '../../member-records/member-tree.js';
import type { QuotaUse, Threshold } from '../../limits/thresholds.js';
import type { Span } from '../../billing-period/calendar.js';

export interface HistoryLine extends BilledFunding {
  keyId: string;
  meter: string;
  feature: string;
  amount: number;
  overrun: number;
  /** For late usage: when it occurred. */
  time?: PastTime;
}

/** What the tenant, a key or a member used in a span that has ended. */
export interface PastCount extends Count, Span {
  tenantId: string;
  countersId?: string;
  memberUid?: string;
  /** A quota caps it, so its `used` has to be added up from history. */
  isCapped: boolean;
}

export interface MemberHistoryLine extends HistoryLine {
  /** The uids of the member and then its ancestors, without runs. */
  members: string[];
}

/** A member during a batch, which has caught up with its tenant's periods. */
export type MemberState = ChainRow & MemberPart;

/** One tenant's state during a batch, already rolled over to `now`. */
export interface TenantState {
  tenantId: string;
  externalId: string | null;
  planName: string;
  isSuspended: boolean;
  keyVersion: number;
  catalogVersion: number;
  now: number;
  tenantLimits: EffectiveLimits;
  account: Account;
  history: HistoryLine[];
  /** By chain, key, meter and feature. */
  memberHistory?: Map<string, MemberHistoryLine>;
  isChanged: boolean;
}

/** As much of a key as charging needs. A JWT has counters but no id, and an operator's backend has neither. */
export interface ChargedKey {
  id: string;
  countersId: string;
  limits: Limits;
}

export interface KeyCounters {
  tenantId: string;
  countersId: string;
  counters: Counters;
}

export interface ReservationRecord extends Pick<ReservationEntity, 'id' | 'state' | 'cost' | 'settlement'> {
  tenantId: string;
  key: ChargedKey;
  /** The uids of the chain that it was placed on. */
  members?: string[];
  expiresAt: number;
  /** For a proxied call, until its result is known. */
  call?: CallStart & { paid: RatePayment };
  /** A proxied call that has no entry in the log yet. */
  awaitsLog?: boolean;
}

export interface IdempotencyRecord {
  tenantId: string;
  key: string;
  fingerprint: string;
  body: object;
  expiresAt: number;
}

export interface UsageAdjusted {
  type: 'usage_adjusted';
  tenantId: string;
  actor: Actor;
  /** What was asked for and what was applied, as the audit trail shows it. */
  adjustment: object;
  /** Already in the balance. They hold returned credits whose own grant is not known. */
  newGrants: Credit[];
}

export interface TenantEvent {
  tenantId: string;
  planName: string;
  at: number;
  /** The billing period, or for an alert the span of its quota. */
  span: Span;
}

/** Each is sent once in its quota's span. Runs send none. */
export interface QuotaAlert extends TenantEvent, QuotaUse {
  type: 'threshold_reached' | 'quota_exhausted' | 'overage_started';
  /** For a threshold. */
  percent?: number;
  /** The one that the tenant's days and months are cut in. */
  timezone: string;
  /** Whose quota it is, if not the tenant's. */
  member?: Pick<MemberPart, 'uid' | 'id' | 'name'>;
}

export function alertOf(
  type: QuotaAlert['type'],
  { tenantId, planName, now: at, account }: TenantState,
  use: QuotaUse | Threshold,
  member?: MemberPart,
): QuotaAlert {
  return {
    type,
    tenantId,
    planName,
    at,
    ...use,
    timezone: account.period.timezone,
    member: member && { uid: member.uid, id: member.id, name: member.name },
  };
}

/** Everything that a batch decides on, and what its decisions changed. Deciding reads and writes nothing else. */
export class BatchState {
  /** By tenant id. */
  readonly tenants = new Map<string, TenantState>();
  /** By digest: the keys that were outdated and are still live. */
  readonly reloadedKeys = new Map<string, ResolvedKey>();
  /** The digests of the calls' service tokens that no longer work. */
  readonly revokedTokens = new Set<string>();
  /** By counters id. */
  readonly keyCounters = new Map<string, KeyCounters>();
  /** Those that the calls and their reservations name, with their ancestors. */
  readonly members = new MemberTree<MemberState>();
  /** By id: the reservations that the calls name, and those that have just expired. */
  readonly reservations = new Map<string, ReservationRecord>();
  /** By `idempotencyId`. */
  readonly idempotencyRecords = new Map<string, IdempotencyRecord>();
  /** The lines of every tenant's `history`, by key (or tenant, without one), meter and feature. */
  readonly historyLines = new Map<string, HistoryLine>();
  /** For late usage, by owner and span. */
  readonly pastCounts = new Map<string, PastCount>();

  readonly changedKeyCounters = new Set<KeyCounters>();
  readonly changedMembers = new Set<MemberState>();
  readonly newMembers = new Set<MemberState & MemberRow>();
  /** Those that are found while deciding. `collectEvents` adds the others. */
  readonly alerts: QuotaAlert[] = [];
  readonly changedReservations = new Set<ReservationRecord>();
  readonly adjustments: UsageAdjusted[] = [];
  readonly newIdempotencyRecords: IdempotencyRecord[] = [];
  /** By reservation id. */
  readonly callEntries = new Map<string, CallEntry>();

  /** The key as it stands in this batch; `undefined` if it no longer works. */
  confirm(key: ResolvedKey, tenant: TenantState): ResolvedKey | undefined {
    const holds = key.jwt ? this.jwtHolds(key, tenant) : key.keyVersion === tenant.keyVersion;
    const current = holds ? key : this.reloadedKeys.get(key.digest);
    return current?.id === key.id && (current.expiresAt ?? Infinity) > tenant.now ? current : undefined;
  }

  /** A member that was erased and created again has another uid. */
  private jwtHolds({ jwt, member = '', countersId }: ResolvedKey, tenant: TenantState): boolean {
    return jwt?.holdsFor(tenant) === true && this.members.find(tenant.tenantId, member)?.uid === countersId;
  }
}

export function idempotencyId(tenantId: string, idempotencyKey: string): string {
  return tenantId + idempotencyKey;
}
