import type { ResolvedKey, ServiceToken } from '../access/credentials.js';
import type { Actor } from '../access/actor.js';
import type { CallResult, CallStart } from '../calls/call-entry.js';
import { newDeadline } from '../database/answer-deadline.js';
import type { Amounts } from '../limits/amounts.js';
import type { FlexibleCost } from '../limits/flexible-cost.js';
import type { Cost } from '../limits/spending.js';

/** For a cost that was worked out from shared configuration, such as a route rule. */
export interface Conditions {
  /** What the configuration was read under. With any other version in force, the call is `catalog_changed`. */
  catalogVersion: number;
  /** Only tenants on these plans may go on. */
  plans?: string[];
  /** The tenant must have been granted each of these. */
  entitlements?: string[];
}

export interface SpendCommand {
  kind: 'spend';
  cost: Cost;
  idempotencyKey?: string;
  conditions?: Conditions;
  /** The work is done already, so no limit refuses it. Without a time, it counts now. */
  record?: { occurredAt?: number };
}

/** What decides whether a reservation is granted, and how large it is. */
export interface ReservationSpec {
  cost: Cost;
  conditions?: Conditions;
  /** Meters of `cost` and `flexible` that are left out, not refused, unless a limit of the tenant, key or member names them. */
  optionalMeters?: string[];
  /**
   * A limit of the tenant must name one of these, or the call is `meter_not_in_plan` for the first. With `tokens` and `usd_micros`
   * both here and optional, either kind of budget will do, and a tenant with neither is refused.
   */
  needsOneOf?: [string, ...string[]];
  /** Says what part of the call has no price. It is the detail of `model_not_priced`, under a cap on money. */
  unpriced?: string;
  /** Added to `cost`, with as many units as every quota and rate limit covers. The outcome's `held` says how many. */
  flexible?: FlexibleCost;
  /** The most that a proxied call may cost beyond all that. Quotas hold it too, as `worstCase` explains. */
  unseen?: Amounts;
  /**
   * Makes it a proxied call: it enters the call log however it ends, rate limits get back what it did not use, no
   * tenant's key can close it, and a refusal may be `isRetryable`.
   */
  call?: CallStart;
}

export interface ReserveCommand extends ReservationSpec {
  kind: 'reserve';
  reservationId: string;
  ttlSeconds: number;
  idempotencyKey?: string;
}

/** Asks whether a reservation would be refused. */
export interface TrialCommand extends ReservationSpec {
  kind: 'trial';
  /** It is decided under the lock after all, so that its refusal can be announced. */
  takesLock?: true;
}

/** Either a fixed time, or a lease that this replica renews until it settles, releases or defers the reservation. */
export type Lifetime =
  | { ttlSeconds: number; lease?: undefined }
  | {
      ttlSeconds?: undefined;
      lease: {
        /**
         * Stop the work: its reservation is no longer sure to be held. It could not be renewed, an operator freed
         * it, its tenant was deleted, or 12 hours have passed. Close it as usual afterwards. Must not throw.
         */
        onLapse: () => void;
      };
    };

export type ReservationRequest = Omit<ReserveCommand, 'kind' | 'reservationId' | 'ttlSeconds'> & Lifetime;

export interface SettleCommand {
  kind: 'settle';
  reservationId: string;
  /** A meter that is left out costs what was held. */
  actual: Amounts;
  result?: CallResult;
}

export interface ReleaseCommand {
  kind: 'release';
  reservationId: string;
  result?: CallResult;
}

/** Keeps those that are open for at least `ttlSeconds` more. */
export interface RenewCommand {
  kind: 'renew';
  reservationIds: string[];
  ttlSeconds: number;
}

/** Asks what a spend would be told. */
export interface CheckCommand {
  kind: 'check';
  cost: Cost;
  entitlement?: string;
}

/** The cost's amounts are signed. */
export interface AdjustCommand {
  kind: 'adjust';
  cost: Cost;
  idempotencyKey?: string;
  actor: Actor;
}

export type Command =
  | SpendCommand
  | ReserveCommand
  | SettleCommand
  | ReleaseCommand
  | RenewCommand
  | CheckCommand
  | TrialCommand
  | AdjustCommand
  | { kind: 'rights'; feature: string | undefined }
  | { kind: 'read' }
  | { kind: 'roll over' };

interface AnyCaller {
  tenantId: string;
  /** By when it is owed an answer, if its wait began earlier with a look-up. */
  deadline?: number;
  /** The id of the member that the call names. Without one, a key that is bound to a member acts as that. */
  member?: string;
}

export interface KeyCaller extends AnyCaller {
  kind: 'key';
  key: ResolvedKey;
  /** The service token of a backend that passed the key on. */
  token?: ServiceToken;
  /** If the secret now stands for another tenant or member, the call is refused with that `replacement`, not repeated. */
  keepsOwner?: true;
}

/** An operator acting for a tenant with no key, under the tenant's limits and suspension. */
export interface OperatorCaller extends AnyCaller {
  kind: 'operator';
  /** The name by which the tenant was found. If it is no longer the tenant's, the call is `tenant_unknown`. */
  externalId?: string;
  /** A service token that nothing has confirmed yet. If it was revoked, the call is `token_revoked`. */
  token?: ServiceToken;
}

/** Tallygate itself acting for the tenant, which neither revocation nor suspension stops. It cannot spend. */
export interface SystemCaller extends AnyCaller {
  kind: 'system';
}

export type Spender = KeyCaller | OperatorCaller;
export type Caller = Spender | SystemCaller;

export function keyCaller(key: ResolvedKey, deadline?: number, member?: string): KeyCaller {
  return { kind: 'key', tenantId: key.tenantId, key, deadline, member };
}

export function systemCaller(tenantId: string, deadline?: number, member?: string): SystemCaller {
  return { kind: 'system', tenantId, deadline, member };
}

export interface Call {
  tenantId: string;
  caller: Caller;
  command: Command;
  /** On the monotonic clock. Look-ups, the queue and the transaction all have to fit before it. */
  deadline: number;
}

export function callOf(caller: Caller, command: Command): Call {
  return { tenantId: caller.tenantId, caller, command, deadline: caller.deadline ?? newDeadline() };
}
